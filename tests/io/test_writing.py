"""Where files go, and what becomes of those that were there."""

import os
import stat
import sys
from pathlib import Path

import pandas as pd
import pytest

import ruvcore
from ruvcore import InputError
from ruvcore.io.write.atomic import write_files
from ruvcore.io.write.text import number_rows

TABLE = pd.DataFrame([[1.5, 2], [3, 5], [4, 1]], ["a, 1", "b;2", "#c"], ["A,B", '5"UTR'], float)
NEW = {"new.csv": b"new", "a.csv": b"new", "locked.html": b"new", "z.json": b"new"}
OLD = {"a.csv": b"old", "locked.html": b"old", "z.json": b"old"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_when(monkeypatch, fails, error):
    replace = Path.replace

    def failing(source, target):
        if fails(source, target):
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)


@pytest.mark.parametrize("links", [True, False], ids=["hard links", "a disk without"])
@pytest.mark.parametrize(
    ("error", "told"),
    [(PermissionError(13, "In use"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_locked_file_leaves_every_file_as_it_was(tmp_path, monkeypatch, links, error, told):
    def no_link(*_, **__):
        raise OSError

    write_files(tmp_path, OLD, overwrite=False)
    fail_when(monkeypatch, lambda _, target: target.name == "locked.html", error)
    if not links:
        monkeypatch.setattr(os, "link", no_link)
    with pytest.raises(told) as refusal:
        write_files(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path) == OLD
    assert told is KeyboardInterrupt or refusal.match(r"Nothing was written.*locked\.html.*In use")


def test_files_that_cannot_be_put_back_are_not_lost(tmp_path, monkeypatch):
    write_files(tmp_path, OLD, overwrite=False)
    fail_when(monkeypatch, lambda s, t: "locked" in t.name or s.read_bytes() == b"old", OSError())
    with pytest.raises(InputError, match=r"'a\.csv' could not be put back"):
        write_files(tmp_path, NEW, overwrite=True)
    assert [path.read_bytes() for path in tmp_path.glob("*/a.csv")] == [b"old"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_a_replaced_file_keeps_its_mode(tmp_path):
    write_files(tmp_path, OLD, overwrite=False)
    (tmp_path / "a.csv").chmod(0o600)
    write_files(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path) == NEW
    assert stat.S_IMODE((tmp_path / "a.csv").stat().st_mode) == 0o600


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    study = ruvcore.Study(TABLE)
    ruvcore.save_study(study, "~/study.zip")
    ruvcore.save_recipe(study, Path("~/recipe.json"))
    ruvcore.write_expression(TABLE, "~/table.csv")
    ruvcore.write_expression(TABLE, "~$draft.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["home", "~$draft.csv"]
    assert ruvcore.load_study("~/study.zip").raw.equals(TABLE)
    assert ruvcore.load_recipe("~/recipe.json", "~/table.csv").raw.equals(TABLE)
    assert ruvcore.read_expression("~$draft.csv").data.equals(TABLE)


def test_gct_ids_survive_a_split_on_tabs(tmp_path):
    ruvcore.write_expression(TABLE, path := tmp_path / "table.gct")
    header, *rows = (line.split("\t") for line in path.read_text().splitlines()[2:])
    assert (header[2:], [row[0] for row in rows]) == (list(TABLE.index), list(TABLE))
    pd.testing.assert_frame_equal(ruvcore.read_expression(path).data, TABLE)


def test_a_folder_that_may_not_be_written_to_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tried = []

    def denied(path, mode=0o777):
        tried.append(mode)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    with pytest.raises(InputError, match="Access is denied"):
        write_files(tmp_path, NEW, overwrite=False)
    assert tried == [0o777]  # on Windows, 0o700 would make the results unreadable to others


def test_a_table_with_no_columns_has_blank_rows():
    assert list(number_rows(TABLE.iloc[:, :0].to_numpy(), ",")) == ["", "", ""]
