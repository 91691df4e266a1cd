"""LibreOffice, as the tests' second opinion on workbooks."""

import shutil
import subprocess

import pytest


def resaved(*workbooks):
    """The workbooks as LibreOffice calculates and saves them, in a new folder beside them."""
    if not (office := shutil.which("soffice") or shutil.which("libreoffice")):
        pytest.skip("LibreOffice is not on PATH")
    folder = workbooks[0].parent
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    arguments = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "resaved", *workbooks]
    subprocess.run(arguments, check=True, capture_output=True, timeout=180)
    return [folder / "resaved" / workbook.name for workbook in workbooks]
