import os
import random
from dataclasses import replace

import h5py
import numpy as np
import openpyxl
import pytest

from io_tables import InputError, Labels, read_mapping, read_table, write_table
from io_tables.formats import hdf5
from io_tables.formats.files import read_group_names
from io_tables.shared.atomic import refuse_overwrite, replacing
from tests.conftest import ROOT

DATA = ROOT / "tests" / "io_tables" / "data"


def contents(table):
    return table.checksum, table.rows, table.columns, table.title, table.unit, table.year, table.notes


@pytest.fixture
def table(small):
    return read_table(small / "table.csv")


def rewritten(small, old, new):
    path = small / "table.csv"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return path


def test_the_small_case(table):
    frame = table.to_frame()
    assert (frame.loc["METAL", "STOCK"], frame.loc["WAGES", "SERV"], frame.shape) == (-12, 520, (18, 18))
    assert (table.rows.names[0], table.columns.roles[-1]) == ("Farming", "exports")


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".h5"])
def test_a_table_comes_back_exactly(table, tmp_path, ending):
    def awkward(labels):
        codes = ["01", "1", "=A1", "name", "role", 'a,"b"', "Øl", "code", *labels.codes[8:]]
        return Labels(codes, labels.roles, ["-x", "two\nlines", "곡물", *labels.names[3:]])

    table = replace(table, rows=awkward(table.rows), columns=awkward(table.columns), flows=table.flows / 7e-3)
    table = replace(table, title="=cmd; a, b", unit="mill. kr", year=2019, notes=("First, a note.", "+ another"))
    write_table(table, tmp_path / f"table{ending}")
    assert contents(read_table(tmp_path / f"table{ending}")) == contents(table)


def test_text_is_never_written_as_a_formula(table, tmp_path):
    for ending in (".xlsx", ".csv"):
        write_table(replace(table, title="=1+1"), tmp_path / f"t{ending}")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx").active["B1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "title,'=1+1\n" in (tmp_path / "t.csv").read_text(encoding="utf-8")


def test_order_case_and_remarks_do_not_matter(table, small):
    lines = [line.split(",") for line in (small / "table.csv").read_text().splitlines()]
    lines[0][3] = "farm"
    lines = [[line[0], line[1].replace("_", " ").upper(), *line[2:], "seen"][::-1] for line in lines]
    (small / "other.csv").write_text("\n".join(map(";".join, [lines[0], *lines[:0:-1]])))
    frame = table.to_frame()
    other = read_table(small / "other.csv")
    assert other.flows.shape == frame.shape
    assert other.to_frame().loc[frame.index, frame.columns].equals(frame)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("WAGES,wages", "WAGES,wage", "line 15, column role: unknown row role 'wage'; did you mean 'wages'"),
        ("WAGES,wages", "WAGES,", "line 15, column role: the row has no role"),
        ("WAGES,wages", ",wages", "line 15, column code: the row has no code"),
        ("WAGES,wages", "DEPR,wages", "line 16: the code 'DEPR' is already used at line 15"),
        (",government,", ",goverment,", "line 2, column GOV: unknown column role 'goverment'"),
        (",government,", ",,", "line 2, column GOV: the column has no role"),
        ("Farming,40", "Farming,forty", "line 4, column FARM: 'forty' is not a number"),
        ("Farming,40", "Farming,40%", "line 4, column FARM: .* percentage"),
        ("\nrole,", "\nrolle,", "no row gives the columns' roles"),
        (",WEAR,", ",FOOD,", "the header: codes used more than once: FOOD"),
        ("code,role", "kode,rolle", "line 2: the header has no column 'code'.*`modis import`"),
    ],
)
def test_faults_in_the_plain_format(small, old, new, message):
    with pytest.raises(InputError, match=rf"table\.csv: {message}"):
        read_table(rewritten(small, old, new))


@pytest.mark.parametrize(("code", "notes"), [("011", 0), ("11", 1)])
def test_codes_that_lost_their_leading_zeros_are_pointed_out_once(tmp_path, code, notes):
    path = tmp_path / "t.csv"
    path.write_text(f"code,role,{code},C\nrole,,sector,consumption\n{code},sector,1,9\nM_011,import,9,2\n")
    write_table(read_table(path), path)
    assert ["sectors 11 seem to have lost" in note for note in read_table(path).notes] == [True] * notes


def test_a_missing_file_has_a_nearest_name(small):
    with pytest.raises(InputError, match=r"tabel\.csv: there is no such file; did you mean 'table\.csv'"):
        read_table(small / "tabel.csv")


def test_format_version_1_can_still_be_read(table):
    stored = read_table(DATA / "table-v1.h5")
    assert contents(stored) == contents(replace(table, title="The small case", year=2024, notes=("A note.",)))


def test_damage_never_gives_another_table(tmp_path):
    whole, expected = (DATA / "table-v1.h5").read_bytes(), contents(read_table(DATA / "table-v1.h5"))
    chance, refused = random.Random(1), 0
    for trial in range(100):
        data, at = bytearray(whole), chance.randrange(len(whole))
        data[at] ^= chance.randrange(1, 256)
        (tmp_path / "t.h5").write_bytes(data if trial % 10 else whole[:at])
        try:
            assert contents(read_table(tmp_path / "t.h5")) == expected
        except InputError as error:
            refused += "t.h5: " in str(error)
    assert refused > 50


def swapped(make):
    def edit(file):
        del file["flows/data"]
        make(file)

    return edit


def external_link(file):
    file["flows/data"] = h5py.ExternalLink("other.h5", "/flows/data")


def stray_index(file):
    file["flows/indices"][0] = 10**6


def other_number(file):
    file["flows/data"][0] += 1


def huge_labels(file):
    del file["rows/names"]
    file.create_dataset("rows/names", (18,), "S100000000")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: file.attrs.modify("format_version", 2), "format version 2, .* upgrade"),
        (lambda file: hdf5.write_attribute(file, "format", "modis results"), "this is a modis results file"),
        (lambda file: file.attrs.pop("format"), "not written by modis"),
        (other_number, "does not agree with its checksum"),
        (stray_index, "point outside the table"),
        (huge_labels, "too large"),
        (swapped(lambda file: None), "'flows/data' is missing"),
        (swapped(external_link), "is a link"),
        (swapped(lambda file: file.create_dataset("flows/data", (9,), "f8", external=[("x", 0, 72)])), "another file"),
        (swapped(lambda file: file.create_dataset("flows/data", (10**12,), "f8", chunks=(10,))), "too large"),
        (swapped(lambda file: file.create_dataset("flows/data", (99,), "f8", chunks=(10,))), "never written"),
    ],
)
def test_hdf5_files_that_are_refused(table, tmp_path, edit, message):
    write_table(table, tmp_path / "t.h5")
    with h5py.File(tmp_path / "t.h5", "r+") as file:
        edit(file)
    with pytest.raises(InputError, match=rf"t\.h5: .*{message}"):
        read_table(tmp_path / "t.h5")


@pytest.mark.parametrize("shape", [(0, 3), (5,), (3, 2, 200_001)])
def test_arrays_of_any_shape(tmp_path, shape):
    array = np.random.default_rng(0).random(shape)
    with hdf5.created(tmp_path / "a.h5", "test", 1) as file:
        hdf5.write_array(file, "a", array)
    with hdf5.opened(tmp_path / "a.h5", "test", 1) as file:
        np.testing.assert_array_equal(hdf5.read_array(file, "a", shape=shape), array)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a.csv") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "old")]


@pytest.mark.skipif(os.name != "posix", reason="links and permissions")
def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch()
    real.chmod(0o640)
    link.symlink_to(real)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)
    with pytest.raises(InputError, match="is an input"):
        refuse_overwrite([link], [real])


def test_places_that_cannot_be_written(table, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    for name, message in (("no/t.csv", "no folder"), ("folder.csv", "it is a folder"), ("t.ods", "must end in")):
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            write_table(table, tmp_path / name)
    with pytest.raises(InputError, match="named twice"):
        refuse_overwrite([tmp_path / "a.csv", tmp_path / "folder.csv" / ".." / "a.csv"], [])


def test_mappings(tmp_path):
    path = tmp_path / "groups.csv"
    path.write_text("Group;Code;Name\nP;01;Primary\nP;1;\nS;10.1;Services\n")
    assert read_mapping(path) == {"01": "P", "1": "P", "10.1": "S"}
    assert read_group_names(path) == {"P": "Primary", "S": "Services"}
    for rows, message in (("a,P\na,P", "line 3: the code 'a' is already given at line 2"), ("a,P\nb,", "no group")):
        path.write_text(f"code,group\n{rows}\n")
        with pytest.raises(InputError, match=message):
            read_mapping(path)
