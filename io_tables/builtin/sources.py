"""The data files of the built-in tables, and the two things that come from them unchanged."""

import csv
from importlib.resources import files

import numpy as np

from io_tables.table import Table
from io_tables.table.labels import Labels

UNIT = "million kroner"
YEAR = 1967

Record = dict[str, str]


def records(name: str) -> list[Record]:
    """The lines of the data file `name`, by column heading."""
    text = files("io_tables.builtin").joinpath("data", f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def number(record: Record, key: str) -> float:
    """A figure of a record. An empty cell is zero."""
    return float(record.get(key) or 0)


def aukrust_1967() -> Table:
    """Table 1 of Aukrust, *PRIM I* (1969): Norway in 1967, in six industries coded "1" to "6" and million kroner.

    Deliveries within an industry are netted out, and taxes collected in trade are paid by industry 2. The paper has
    one column for public consumption and capital formation, which has the role `investment` here, and one row for
    indirect taxes, which has the role `quantity_tax`. Subsidies are negative.
    """
    roles, names, *lines = records("aukrust_1967")
    codes = list(roles)[3:]
    return Table(
        Labels(*([line[key] for line in lines] for key in ("code", "role", "name"))),
        Labels(codes, [roles[code] for code in codes], [names[code] for code in codes]),
        np.array([[number(line, code) for code in codes] for line in lines]),
        title="Norway 1967 in six industries",
        unit=UNIT,
        year=YEAR,
        notes=("Table 1 of O. Aukrust, PRIM I, Central Bureau of Statistics of Norway, IO 69/10, 1969.",),
    )


def prim_groups() -> dict[str, str]:
    """PRIM II's industry, "0" to "6", for each sector of the reconstruction. In PRIM I, "0" is part of "2"."""
    return {sector["code"]: sector["prim"] for sector in records("sectors")}
