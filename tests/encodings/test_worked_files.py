import pytest

from tests.support import ROOT

WORKED = ROOT / "encodings" / "worked"


@pytest.mark.parametrize("name", ["shuttle.cnf", "shuttle.wcnf"])
def test_the_worked_files_are_what_encode_writes(cli, tmp_path, name):
    assert cli("encode", WORKED / "shuttle.txt", "-o", name).code == 0
    assert (tmp_path / name).read_text() == (WORKED / name).read_text()


def test_the_folder_cannot_shadow_the_standard_library():
    assert not list((ROOT / "encodings").rglob("*.py"))
