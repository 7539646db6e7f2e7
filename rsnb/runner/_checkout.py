"""What `make` does in a checkout: run what has changed into site/, and refresh the committed results from there."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click
import nbformat

from rsnb.report import _files, _pictures
from rsnb.report._claims import Claim
from rsnb.runner import _catalogue, _drift, _records
from rsnb.runner._cli import default_jobs, exit_after
from rsnb.runner._run import run
from rsnb.runner._scorecard import scorecard

SITE, NOTEBOOKS, FIGURES, DOCS = Path("site"), Path("notebooks"), Path("figures"), Path("docs")
# Outside site/, which a teacher may hand out whole.
FRESH_SOLUTIONS, DRAWINGS = Path("build", "solutions"), Path("build", "drawings")


def _moved(files: list[str]) -> list[str]:
    """Those of one notebook's fresh files that must replace the committed ones."""
    intact = _files.untouched(FIGURES, files) | _files.untouched(NOTEBOOKS, files)

    def still_good(file: str) -> bool:
        if file not in intact:
            return False
        stem, kind = os.path.splitext(file)
        if kind == ".pdf":
            return still_good(f"{stem}.png")
        old, new = ((folder / file).read_bytes() for folder in (NOTEBOOKS if kind == ".ipynb" else FIGURES, SITE))
        same = {".csv": _drift.same_table, ".png": _drift.same_picture, ".ipynb": _drift.same_notebook}[kind]
        return old == new or same(old, new)

    moved = [file for file in files if not still_good(file)]
    # When the numbers really move, the notebook that shows them goes along, though its rounded text may look alike.
    return files if any(file.endswith(".csv") and file in intact for file in moved) else moved


def refresh(names: list[str]) -> list[str]:
    """Bring the committed results of these notebooks, and the scorecard, up to date. Returns what to tell the user."""
    notices, claims = [], {}
    for name in names:
        for file in _moved((_records.read(name, SITE) or {})["files"]):
            home = NOTEBOOKS if file.endswith(".ipynb") else FIGURES
            notices += _files.write({file: (SITE / file).read_bytes()}, home)
        committed = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
        claims[name] = [Claim.from_record(claim) for claim in _records.claims_in(committed)]
    return notices + _files.write({"scorecard.md": scorecard(claims).encode()}, DOCS)


def refresh_solutions() -> list[str]:
    notices, home = [], NOTEBOOKS / "solutions"
    for file in (f"{name}.ipynb" for name in _catalogue.SOLUTIONS):
        fresh = (FRESH_SOLUTIONS / file).read_bytes()
        if not (_files.untouched(home, [file]) and _drift.same_notebook((home / file).read_bytes(), fresh)):
            notices += _files.write({file: fresh}, home)
    return notices


def _drawings_of(name: str) -> set[str]:
    pictures = (file for file in (_records.read(name, SITE) or {})["files"] if file.endswith(".png"))
    return {_pictures.drawing_file((SITE / file).read_bytes()) for file in pictures}


def _remove_drawings(keep: Iterable[str] = ()) -> None:
    """With each goes what the book has redrawn from it, which has the same digest for its name."""
    digests = {file.partition(".")[0] for file in keep}
    for path in DRAWINGS.glob("*"):
        if re.fullmatch(r"[0-9a-f]{64}", digest := path.name.partition(".")[0]) and digest not in digests:
            path.unlink()


def _run_and_keep_drawings() -> bool:
    DRAWINGS.mkdir(parents=True, exist_ok=True)
    os.environ[_pictures.DRAWINGS] = str(DRAWINGS.absolute())
    if not run({name: {} for name in _catalogue.NAMES}, SITE, default_jobs(), only_changed=True, pages=False):
        return False
    needed, kept = {name: _drawings_of(name) for name in _catalogue.NAMES}, set(os.listdir(DRAWINGS))
    _remove_drawings(keep=(file for files in needed.values() for file in files))
    # A result in site/ can be current and lack them, as after `rsnb run --out site`.
    lacking: dict[str, dict] = {name: {} for name, files in needed.items() if files - kept}
    return not lacking or run(lacking, SITE, default_jobs(), pages=False)


def clean(folder: Path) -> None:
    """Remove from a folder what rsnb wrote, and then the folders that this leaves empty."""
    present = (path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    for file in (*_files.untouched(folder, present), _files.LEDGER):
        (folder / file).unlink(missing_ok=True)
    for inner, _, _ in os.walk(folder, topdown=False):
        with suppress(OSError):
            os.rmdir(inner)
    if folder.exists():
        print(f"{folder}/ still holds files that may not be rsnb's. Remove it by hand if you do not need them.")


@click.command()
@click.option("--clean", "cleaning", is_flag=True)
def _make(cleaning: bool) -> int:
    if cleaning:
        clean(SITE)
        clean(FRESH_SOLUTIONS)
        _remove_drawings()
        clean(DRAWINGS)
        return 0
    if not _run_and_keep_drawings():
        return 1
    notices = refresh(_catalogue.NAMES)
    solutions: dict[str, dict] = {name: {} for name in _catalogue.SOLUTIONS}
    if solved := run(solutions, FRESH_SOLUTIONS, default_jobs(), only_changed=True, pages=False, what="solutions"):
        notices += refresh_solutions()
    for notice in notices:
        click.echo(notice, err=True)
    return 0 if solved else 1


if __name__ == "__main__":
    exit_after(_make)
