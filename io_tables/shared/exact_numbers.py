"""Numbers that come back from a workbook as they were written."""


class ExactFloat(float):
    """XlsxWriter formats numbers with 16 digits, and some need 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()
