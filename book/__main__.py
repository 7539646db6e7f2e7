"""The last step of `make`: build the book around the results in site/, unless nothing in it has changed."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from importlib import metadata
from pathlib import Path

import click

from rsnb.report import _files
from rsnb.runner import _catalogue, _signals
from rsnb.runner._cli import exit_after

SITE, DOCS, BOOK = Path("site"), Path("docs"), Path(__file__).parent
SOLUTIONS, DRAWINGS, DECKS = Path("notebooks", "solutions"), Path("build", "drawings"), BOOK.parent / "slides"
_TOOLS = ("sphinx", "myst-nb", "sphinx-book-theme", "numpydoc", "plotly", "sphinx-revealjs")


def _fingerprint(solutions: bool) -> str:
    code = (path for folder in (BOOK, DECKS, _catalogue.PACKAGE) for path in folder.rglob("*") if path.is_file())
    inputs = [*(SITE / f"{name}.ipynb" for name in _catalogue.NAMES), *DOCS.glob("*.md"), *code]
    inputs += SOLUTIONS.glob("*.ipynb") if solutions else []
    digest = hashlib.sha256(repr([metadata.version(tool) for tool in _TOOLS]).encode())
    for path in sorted(path for path in inputs if path.suffix != ".pyc"):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


def _book(folder: Path, solutions: bool = True) -> None:
    from book import explorer, quoting, slides, sources

    source, trees, standalone = (folder.with_name(name) for name in ("source", "doctrees", "standalone"))
    sources.write(SITE, DOCS, source, solutions=SOLUTIONS if solutions else None, drawings=DRAWINGS)
    options = ["--quiet", "--fail-on-warning", "--jobs", "auto", "--conf-dir", BOOK, "--doctree-dir", trees]
    with subprocess.Popen([sys.executable, "-m", "sphinx", *options, source, folder]) as sphinx:
        # Meanwhile, since Sphinx starts on one core.
        explorer.build(standalone)
        slides.build(quoting.Runs(SITE, SITE), DRAWINGS, standalone / "slides")
    if sphinx.returncode:
        raise OSError("Sphinx reported the faults above. The pages in site/ are as they were.")
    shutil.copytree(standalone, folder, dirs_exist_ok=True)


def _remove(files: Iterable[str]) -> None:
    for file in _files.untouched(SITE, files):
        (SITE / file).unlink()
        for folder in Path(file).parents[:-1]:
            with suppress(OSError):  # not empty yet
                (SITE / folder).rmdir()


def refresh(build: Callable[[Path], None], fingerprint: str) -> None:
    """Build aside and move into site/, unless that holds the unedited result of the same inputs."""
    stamp, last = SITE / ".book.json", {"fingerprint": "", "files": []}
    if _files.untouched(SITE, [stamp.name]):
        last = json.loads(stamp.read_bytes())
    if last["fingerprint"] == fingerprint and _files.untouched(SITE, last["files"]) == set(last["files"]):
        return
    print("Building the book.", flush=True)
    with tempfile.TemporaryDirectory(prefix=".rsnb-", dir=SITE.absolute()) as staging:
        folder = Path(staging, "pages")
        build(folder)
        staged = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}
        (folder / stamp.name).write_text(json.dumps({"fingerprint": fingerprint, "files": list(staged)}))
        with _files.locked(SITE), _signals.uninterrupted():
            for notice in _files.install(staged | {stamp.name: folder / stamp.name}, SITE):
                print(notice, file=sys.stderr)
            # The light pages of `rsnb run` have now been replaced, so their assets go too.
            light = {file for file in _files.ledger(SITE) if file.startswith("rsnb-assets/")}
            _remove({*last["files"], *light} - set(staged))


@click.command()
@click.option(
    "--solutions", type=bool, default=True, metavar="yes|no", help="Whether the book has the worked solutions."
)
def _make(solutions: bool) -> int:
    refresh(partial(_book, solutions=solutions), _fingerprint(solutions))
    print(f"Open {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    exit_after(_make)
