"""One table and the whole suite into an empty folder, whether a second run gives the same bytes, and the book."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from benchmarks.measure import best_times, target
from rsnb.report._pictures import DRAWINGS


def _run(out: Path, *names: str) -> tuple[float, dict[Path, bytes]]:
    command = [sys.executable, "-m", "rsnb", "run", *names, "--jobs", "2"]
    began = time.perf_counter()
    subprocess.run([*command, "--out", out], check=True, capture_output=True)
    seconds = time.perf_counter() - began
    return seconds, {path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def _build_book(folder: Path) -> float:
    """Around the results in folder/site."""
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "book"], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def _start_up() -> bool:
    def command(*arguments: str) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    listing, importing = best_times(
        lambda: command("-m", "rsnb", "list"), lambda: command("-c", "from rsnb import *"), repeat=5
    )
    print(f"rsnb list: {listing:.2f} s, against {importing:.2f} s to import all of the package")
    return target("its share of that", listing / importing, "", most=0.3)


def _one_table() -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as folder:
        runs = [_run(Path(folder, str(attempt)), "table2_constant_error") for attempt in range(3)]
    yield target("one table, from the command to its page", min(seconds for seconds, _ in runs), " s", most=5)
    yield target("the files that it writes", len(runs[0][1]), "", most=36)


def run(peers: Path) -> Iterator[bool]:
    yield _start_up()
    yield from _one_table()
    with tempfile.TemporaryDirectory() as folder:
        (drawings := Path(folder, "build", "drawings")).mkdir(parents=True)
        with mock.patch.dict(os.environ, {DRAWINGS: str(drawings)}):  # as `make` does, for the book
            first, before = _run(Path(folder, "site"))
        second, after = _run(Path(folder, "another"))
        for needed in ("docs", "notebooks/solutions"):
            shutil.copytree(needed, Path(folder, needed))
        fresh_book, same_book = _build_book(Path(folder)), _build_book(Path(folder))
    yield target("the book", fresh_book, " s", most=45)
    yield target("the book, when nothing has changed", same_book, " s", most=1)
    yield target("the whole suite, two at a time, the slower of two runs", max(first, second), " s", most=240)
    different = [path for path in before | after if before.get(path) != after.get(path)]
    yield target(f"files that differ between the runs, of {len(before)}", len(different), "", most=0)
