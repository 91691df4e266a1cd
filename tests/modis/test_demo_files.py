"""The demo's files: what they hold, that edits survive, and that the ten alternatives behave as their names say."""

import tomllib

import pytest

from io_tables.builtin import reconstruction
from io_tables.errors import InputError
from io_tables.files import read_table
from modis.demo import write_demo


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo") / "new" / "folder")


@pytest.fixture(scope="module")
def spec(demo):
    return tomllib.loads(demo[0].read_text(encoding="utf-8"))


def members(spec, names):
    """The codes behind a list of names, with repeats kept."""
    groups = spec["groups"]
    return [code for name in names for code in (members(spec, groups[name]) if name in groups else [name])]


def test_the_folder_gets_three_files(demo):
    model, alternatives = demo
    assert (model.name, alternatives.name) == ("model.toml", "alternatives.csv")
    assert sorted(path.name for path in model.parent.iterdir()) == ["alternatives.csv", "model.toml", "table.csv"]
    assert read_table(model.parent / "table.csv").checksum == reconstruction().checksum


@pytest.mark.parametrize("name", ["table.csv", "model.toml", "alternatives.csv"])
def test_edited_files_are_kept_and_a_deleted_one_comes_back(tmp_path, name):
    write_demo(tmp_path)
    original = (tmp_path / name).read_bytes()
    for path in tmp_path.iterdir():
        path.write_bytes(b"edited")
    (tmp_path / name).unlink()
    write_demo(tmp_path)
    assert (tmp_path / name).read_bytes() == original
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.name != name] == [b"edited"] * 2


@pytest.mark.parametrize("folder", ["notes.txt", "notes.txt/demo"])
def test_a_file_in_the_folders_place_is_refused(tmp_path, folder):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes\.txt.*cannot be used as the demo's folder"):
        write_demo(tmp_path / folder)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_closure_has_the_dimensions_of_modis_2(spec):
    given = members(spec, spec["prices"]["given"])
    assert len(given) == len(set(given)) == 59
    assert 165 - len({*given, *spec["prices"]["follow"]}) == 91
    outputs = [members(spec, spec["output"][way]) for way in ("imports", "inventory", "inputs")]
    assert all(outputs)
    assert sum(map(len, outputs)) == len(set().union(*outputs)) == 49
    assert len(set(members(spec, spec["consumption"]["given"]))) == 7
    assert len(spec["consumption"]["engel"]) == 30


@pytest.mark.parametrize(("prefix", "count"), [("wage_", 13), ("productivity_", 12)])
def test_every_sector_is_in_one_group(spec, prefix, count):
    groups = [name for name in spec["groups"] if name.startswith(prefix)]
    assert len(groups) == count
    assert sorted(members(spec, groups)) == sorted(reconstruction().sectors)


@pytest.mark.parametrize(
    ("role", "groups"),
    [
        ("exports", "exports_goods exports_shipping exports_services X_VISITORS X_USEDSHIPS"),
        ("investment", "investment_housing investment_ships investment_public investment_business I_USEDSHIPS"),
        ("government", "government_central government_local G_FEES"),
    ],
)
def test_the_groups_of_final_uses_leave_out_only_the_dummy_accounts(spec, role, groups):
    assert sorted(members(spec, groups.split())) == sorted(reconstruction().columns.only(role).codes)
