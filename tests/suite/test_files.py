"""rsnb never destroys bytes that it did not write, and `make` leaves alone what has not really changed."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread, imsave

from rsnb import report
from rsnb.report import _files
from rsnb.runner import _checkout, _drift, _records

NAME = "table2_constant_error"
RESULTS = [f"{NAME}.{kind}" for kind in ("png", "pdf", "csv", "ipynb")]


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != _files.LEDGER}


def test_our_own_files_are_replaced_and_all_others_kept(tmp_path):
    (tmp_path / "b.csv").write_text("theirs")
    assert len(_files.write({"a.csv": b"1", "b.csv": b"1"}, tmp_path)) == 1
    assert _files.write({"a.csv": b"2", "b.csv": b"2"}, tmp_path) == []
    (tmp_path / "b.csv").write_text("edited")
    (notice,) = _files.write({"a.csv": b"3", "b.csv": b"2"}, tmp_path)
    assert "b.kept-2.csv" in notice
    assert texts(tmp_path) == {"a.csv": "3", "b.csv": "2", "b.kept.csv": "theirs", "b.kept-2.csv": "edited"}
    assert subprocess.run(["sha256sum", "--check", _files.LEDGER], cwd=tmp_path).returncode == 0


def test_a_link_a_folder_and_a_damaged_ledger(tmp_path):
    _files.write({"a": b"1", "b": b"1"}, tmp_path)
    (tmp_path / _files.LEDGER).write_bytes(b"\xff nonsense")
    (tmp_path / "c").symlink_to("nowhere")
    assert len(_files.write({"a": b"2", "c": b"2"}, tmp_path)) == 2 and (tmp_path / "c.kept").is_symlink()
    (tmp_path / "d").mkdir()
    with pytest.raises(IsADirectoryError, match="Nothing was written"):
        _files.write({"a": b"3", "d": b"3"}, tmp_path)
    assert (tmp_path / "a").read_text() == "2"


def test_a_notebook_saves_by_the_same_rule(tmp_path):
    notebook = report.Notebook("mine", {"In": ["", 'output_dir: str = ""'], "output_dir": tmp_path})
    for value in (1, 2):
        notebook.save(pd.DataFrame({"x": [value]}))
    (tmp_path / "mine.csv").write_text("edited")
    with pytest.warns(UserWarning, match=r"mine\.kept\.csv"):
        notebook.save(pd.DataFrame({"x": [3]}))
    assert texts(tmp_path) == {"mine.csv": "x\n3\n", "mine.kept.csv": "edited"}


def test_a_further_table_is_saved_beside_the_main_one(tmp_path):
    notebook = report.Notebook("mine", {"In": ["", 'output_dir: str = ""'], "output_dir": tmp_path})
    notebook.save(pd.DataFrame({"x": [1]}))
    notebook.save(pd.DataFrame({"y": [2]}), suffix="more")
    assert texts(tmp_path) == {"mine.csv": "x\n1\n", "mine_more.csv": "y\n2\n"}


def test_in_a_folder_without_a_ledger_a_file_that_changes_is_kept_once(tmp_path):
    (tmp_path / "same.csv").write_text("1")
    (tmp_path / "other.csv").write_text("earlier")
    assert len(_files.write({"same.csv": b"1", "other.csv": b"1"}, tmp_path)) == 1
    assert _files.write({"same.csv": b"2", "other.csv": b"2"}, tmp_path) == []
    assert texts(tmp_path) == {"same.csv": "2", "other.csv": "2", "other.kept.csv": "earlier"}


@pytest.mark.parametrize(
    ("new", "same"),
    [
        ("22 of 28 cells, 0.4644 and 3.4e-15", True),
        ("22 of 28 cells, 0.4645 and -1.1e-16", True),
        ("22 of 28 cells, 0.4646 and 3.4e-15", False),
        ("23 of 28 cells, 0.4644 and 3.4e-15", False),
        ("22 of 28 rows, 0.4644 and 3.4e-15", False),
        ("22 of 28 cells, nan and 3.4e-15", False),
    ],
)
def test_text_that_differs_only_by_rounding(new, same):
    assert _drift.same_text("22 of 28 cells, 0.4644 and 3.4e-15", new) == same


@pytest.fixture
def checkout(root, tmp_path, monkeypatch):
    """One committed notebook, and a site/ that holds the same results."""
    monkeypatch.chdir(tmp_path)
    for file in RESULTS:
        home = "notebooks" if file.endswith(".ipynb") else "figures"
        for folder in (home, "site"):
            _files.write({file: (root / home / file).read_bytes()}, Path(folder))
    monkeypatch.setattr(_records, "read", lambda name, folder: {"files": RESULTS})
    _checkout.refresh([NAME])

    def changed(expected_notices=0):
        paths = [path for folder in ("notebooks", "figures", "docs") for path in Path(folder).glob("[!.]*")]
        before = {path: path.read_bytes() for path in paths}
        assert len(_checkout.refresh([NAME])) == expected_notices
        return {path.suffix for path in paths if path.read_bytes() != before[path]}

    return changed


def alter(kind, change):
    path = Path("site", f"{NAME}.{kind}")
    altered = change(path.read_bytes())
    assert altered != path.read_bytes()
    path.write_bytes(altered)


def scale_numbers(factor):
    numbers = pd.read_csv(f"site/{NAME}.csv")
    numbers.assign(h=numbers.h * factor).to_csv(f"site/{NAME}.csv", index=False)


def test_make_keeps_results_that_moved_only_in_their_last_digits(checkout):
    scale_numbers(1 + 1e-8)
    alter("pdf", lambda content: content + b"\n")
    alter("ipynb", lambda content: content.replace(b"0.9754", b"0.9755"))
    imsave(f"site/{NAME}.png", np.clip(imread(f"site/{NAME}.png") - 2 / 255, 0, 1))
    assert checkout() == set()
    scale_numbers(1 + 1e-5)
    assert checkout() == {".csv", ".png", ".pdf", ".ipynb", ".md"}


def test_make_replaces_what_shows_a_changed_source_or_picture(checkout):
    alter("ipynb", lambda content: content.replace(b"b.axhline(0.0005", b"b.axhline(0.0006"))
    assert checkout() == {".ipynb"}
    picture = imread(f"site/{NAME}.png")
    picture[0, 0, :3] = 0
    imsave(f"site/{NAME}.png", picture)
    alter("pdf", lambda content: content + b"\n")
    assert checkout() == {".png", ".pdf"}


def test_make_keeps_what_was_edited_in_jupyter(checkout):
    path = Path("notebooks", f"{NAME}.ipynb")
    edited = path.read_bytes().replace(b"nu: float = 10", b"nu: float = 4")
    path.write_bytes(edited)
    assert checkout(expected_notices=1) == {".ipynb"}
    assert Path("notebooks", f"{NAME}.kept.ipynb").read_bytes() == edited


def test_make_clean_removes_only_our_files(checkout):
    Path("site", f"{NAME}.csv").write_text("edited")
    Path("site", "notes.txt").write_text("mine")
    _checkout.clean(Path("site"))
    assert texts(Path("site")) == {f"{NAME}.csv": "edited", "notes.txt": "mine"}
