"""A run of several notebooks. Everything is built aside and moved into the output folder at the end."""

import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from papermill import PapermillExecutionError
from tqdm import tqdm

from rsnb.report._claims import tally
from rsnb.report._notebook import unusable_folder
from rsnb.runner import _catalogue, _records, _site
from rsnb.runner._execution import Kernels, execute

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _uninterrupted() -> Iterator[None]:
    before = [signal.signal(stop, signal.SIG_IGN) for stop in _STOPS]
    try:
        yield
    finally:
        for stop, earlier in zip(_STOPS, before, strict=True):
            signal.signal(stop, earlier)


def _check_folder(out: Path, names: list[str]) -> None:
    if problem := unusable_folder(out):
        raise _catalogue.UsageError(f"--out must be a folder: {problem}.")
    for page in (out / "index.html", out / "scorecard.html"):
        if page.exists() and not (page.is_file() and b'<meta name="generator" content="rsnb">' in page.read_bytes()):
            raise _catalogue.UsageError(
                f"{str(page)!r} is not a page of rsnb's, and would be lost. Choose another --out."
            )
    for name in names:
        if (out / f"{name}.json").exists() and b'"fingerprint"' not in (out / f"{name}.json").read_bytes():
            raise _catalogue.UsageError(
                f"{str(out / name)!r}.json is not a run record, and would be lost. Choose another --out."
            )


def _one(name: str, values: dict[str, Any], folder: Path, kernels: Kernels) -> str:
    began = time.monotonic()
    folder.mkdir()
    notebook, warnings = execute(name, values, folder, kernels)
    (folder / f"{name}.ipynb").write_bytes(f"{nbformat.writes(notebook)}\n".encode())
    _records.write(name, values, notebook, folder)
    return f"{time.monotonic() - began:.0f} s" + "".join(f"\n  warning: {each}" for each in dict.fromkeys(warnings))


def _execute_all(plan: dict[str, dict[str, Any]], staging: Path, jobs: int) -> list[str]:
    """Run each notebook in its own folder of `staging`. Returns the names of those that succeeded."""
    kernels, succeeded, pool = Kernels(), [], ThreadPoolExecutor(jobs)
    futures = {}
    try:
        for name, values in plan.items():
            futures[pool.submit(_one, name, values, staging / name, kernels)] = name
        for number, future in enumerate(tqdm(as_completed(futures), total=len(plan), leave=False, disable=None), 1):
            name, error = futures[future], future.exception()
            if error is None:
                succeeded.append(name)
                tqdm.write(f"[{number}/{len(plan)}] {name}: {future.result()}")
            else:
                cause = error.evalue if isinstance(error, PapermillExecutionError) else str(error)
                kind = getattr(error, "ename", type(error).__name__)
                tqdm.write(f"[{number}/{len(plan)}] {name} failed: {kind}: {' '.join(cause.split())}", file=sys.stderr)
    finally:
        with _uninterrupted():
            running = [future for future in futures if not future.cancel()]
            while wait(running, timeout=0.1).not_done:  # again and again, since a kernel may be just starting
                kernels.kill()
            pool.shutdown()
    return succeeded


def _gather(homes: dict[str, Path]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The notebooks and claims of the results that are whole, in reading order."""
    notebooks, claims = {}, {}
    for name, home in homes.items():
        if record := _records.read(name, home):
            try:
                notebooks[name], claims[name] = nbformat.read(home / f"{name}.ipynb", 4), record["claims"]
            except ValueError:
                print(f"{name}.ipynb is damaged, so it is left out of the pages. Run it again.", file=sys.stderr)
    return notebooks, claims


def _publish(folders: list[Path], out: Path) -> None:
    moves = [
        (path, out / path.relative_to(folder)) for folder in folders for path in folder.rglob("*") if path.is_file()
    ]
    for _, target in moves:
        if target.is_dir():
            raise _catalogue.UsageError(f"{str(target)!r} is a folder, where a file must go. Nothing was written.")
        target.parent.mkdir(parents=True, exist_ok=True)
    with _uninterrupted():
        for path, target in moves:
            path.replace(target)


def run(plan: dict[str, dict[str, Any]], out: Path, jobs: int, *, only_changed: bool = False) -> bool:
    """Execute the notebooks of `plan` with their values, and rebuild the pages of `out`. True if all went well."""
    _check_folder(out, list(plan))
    todo = {name: values for name, values in plan.items() if not (only_changed and _records.current(name, values, out))}
    print(f"Running {len(todo)} of {len(_catalogue.NAMES)} notebooks.", flush=True)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".rsnb-", dir=out.absolute()) as temporary:
        staging = Path(temporary)
        succeeded = _execute_all(todo, staging, jobs)
        failed = [name for name in todo if name not in succeeded]
        if len(failed) == len(plan):
            return False
        notebooks, claims = _gather({name: staging / name if name in succeeded else out for name in _catalogue.NAMES})
        (staging / "site").mkdir()
        _site.build(notebooks, claims, staging / "site")
        _publish([staging / name for name in (*succeeded, "site")], out)

    current = {name: claims.get(name, []) for name in plan if name not in failed}
    unexpected = [(name, claim) for name, each in current.items() for claim in each if claim.unexpected]
    for name, claim in unexpected:
        print(f"{name}: unexpected difference in {claim.place}: {claim.what}", file=sys.stderr)
    if failed:
        print(f"Failed, with any earlier results kept: {', '.join(failed)}.", file=sys.stderr)
    print(f"Verdicts: {tally(claim for each in current.values() for claim in each)}.")
    print(f"Open {out / (next(iter(plan)) if len(plan) == 1 else 'index')}.html")
    return not failed and not unexpected
