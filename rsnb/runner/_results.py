"""The results that a folder holds, and how fresh ones join them."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsnb.report import _files
from rsnb.report._claims import Claim
from rsnb.runner import _catalogue, _records


@dataclass(frozen=True)
class Result:
    """One executed notebook, whose `files` are in `home`. It is the user's `own`, or built in."""

    title: str
    own: bool
    notebook: Any
    claims: list[Claim]
    files: list[str]
    home: Path
    parameters: dict[str, Any]


def _own_names(folder: Path) -> list[str]:
    """The user's notebooks that have left a record in `folder`."""
    names = [file.removesuffix(".json") for file in _files.ledger(folder) if file.endswith(".json") and "/" not in file]
    return [name for name in names if "source" in (_records.stored(name, folder) or {})]


def homes(fresh: dict[str, Path], out: Path) -> dict[str, Path]:
    """Where to look for each notebook's results, in reading order: in its `fresh` folder, or else in `out`."""
    own = sorted({*fresh, *_own_names(out)} - {*_catalogue.NAMES, *_catalogue.SOLUTIONS})
    return {name: fresh.get(name, out) for name in (*_catalogue.NAMES, *own)}


def gather(homes: dict[str, Path]) -> dict[str, Result]:
    """The results that are whole."""
    import nbformat  # slow, so not before the kernels have been started

    results = {}
    for name, home in homes.items():
        if record := _records.read(name, home):
            try:
                notebook = nbformat.read(home / f"{name}.ipynb", 4)
            except ValueError:
                print(f"{name}.ipynb is damaged, so it is left out of the pages. Run it again.", file=sys.stderr)
                continue
            own = "source" in record
            title = record.get("title", name) if own else _catalogue.title(name)
            parameters = record.get("parameters", {})
            results[name] = Result(title, own, notebook, record["claims"], record["files"], home, parameters)
    return results


def _free_name(file: str, name: str, taken: set[str]) -> str:
    """An edited copy of a built-in notebook still saves under the name of that one, which gives way to its own."""
    original = max((each for each in _catalogue.NAMES if file.startswith(each)), key=len, default="")
    if original and not (file.startswith(name) and len(name) >= len(original)):
        file = name + file.removeprefix(original)
    while file.casefold() in map(str.casefold, taken):  # as some disks ignore case
        file = f"{name}_{file}"
    return file


def separate_files(fresh: dict[str, Path], out: Path) -> None:
    """Rename what a user's notebook has saved where it would replace another's results. Several save results.csv."""
    records = {name: record for name, home in homes(fresh, out).items() if (record := _records.stored(name, home))}
    files = {name: {*record["files"], f"{name}.json", f"{name}.html"} for name, record in records.items()}
    for name, home in fresh.items():
        if "source" not in records.get(name, {}):
            continue
        others = {file for other in files if other != name for file in files[other]} | {"index.html", "scorecard.html"}
        for file in records[name]["files"]:
            new = _free_name(file, name, others | files[name] - {file})
            if new != file and file != f"{name}.ipynb":
                (home / file).rename(home / new)
                files[name] = files[name] - {file} | {new}
                print(f"{name}: saved {file} as {new}, since another result has that name.", file=sys.stderr)
        _records.list_files_again(name, home)
