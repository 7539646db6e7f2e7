"""A sweep: one notebook over several settings, each in a folder of its own, with the results brought together."""

import csv
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rsnb.report import _files
from rsnb.runner import _results, _run, _signals
from rsnb.runner._jobs import Job, Outcome, executed
from rsnb.runner._results import Result
from rsnb.runner._stacking import Table, stack

_Settings = dict[str, dict[str, Any]]


def _stack_tables(name: str, settings: _Settings, runs: dict[str, Result], folder: Path) -> tuple[dict[str, str], bool]:
    """Write sweep.csv, and sweep.X.csv for each further table. Returns what each stacks, and whether all could be."""
    files = {file for run in runs.values() for file in run.files if file.lower().endswith(".csv")}
    stacked, complete = {}, True
    folder.mkdir()
    for position, file in enumerate(sorted(files, key=lambda file: (file != f"{name}.csv", file))):
        target = f"sweep.{file}" if position else "sweep.csv"
        tables = [Table(run.home / file, settings[label]) for label, run in runs.items() if file in run.files]
        try:
            stack(tables, list(tables[0].setting), folder / target)
            stacked[target] = file
        except (ValueError, csv.Error) as error:
            (folder / target).unlink(missing_ok=True)
            print(f"Cannot stack {file}, which must be a table in UTF-8 with a header: {error}.", file=sys.stderr)
            complete = False
    if not files:
        print(f"There is no sweep.csv, as {name} saves no CSV in its output_dir.", file=sys.stderr)
    return stacked, complete


def _write_pages(
    job: Job, settings: _Settings, results: dict[str, dict[str, Result]], tables: dict[str, str], outcome: Outcome
) -> None:
    from rsnb.runner import _site, _sweep_page

    pages, runs = outcome.staging / ".pages", {label: each[job.name] for label, each in results.items()}
    for label, each in results.items():
        _site.build(each, outcome.staging / ".pages of runs" / label, in_sweep=True)
    _site.write_assets(pages)
    _sweep_page.write(job, settings, runs, outcome.failures, tables, pages)


def _remove_earlier_summary(out: Path, fresh: list[Path]) -> None:
    """What an earlier sweep stacked must not pass for a result of this one."""
    stale = {file for file in _files.ledger(out) if file.startswith("sweep.")}
    stale -= {path.name for folder in fresh for path in folder.iterdir()}
    for file in _files.untouched(out, stale):
        (out / file).unlink()


def _publish(job: Job, settings: _Settings, outcome: Outcome, out: Path) -> tuple[dict[str, Result], bool, bool]:
    """Returns the results by their folders, whether all tables are stacked, and whether there are pages."""
    staging, results = outcome.staging, {}
    with ExitStack() as locks:
        locks.enter_context(_files.locked(out))
        for label, folder in outcome.folders.items():
            (out / label).mkdir(exist_ok=True)
            locks.enter_context(_files.locked(out / label))
            _results.separate_files({job.name: folder}, out / label)
            results[label] = _results.gather(_results.homes({job.name: folder}, out / label))
        runs = {label: each[job.name] for label, each in results.items()}
        tables, stacked = _stack_tables(job.name, settings, runs, staging / ".tables")
        has_pages = _run.built(partial(_write_pages, job, settings, results, tables, outcome))
        summary = [staging / ".tables", *([staging / ".pages"] if has_pages else [])]
        _signals.stop_if_asked()
        with _signals.uninterrupted():
            for label, folder in outcome.folders.items():
                _run.install([folder, *([staging / ".pages of runs" / label] if has_pages else [])], out / label)
            _remove_earlier_summary(out, summary)
            _run.install(summary, out)
    return runs, stacked, has_pages


def sweep(job: Job, settings: _Settings, out: Path, at_a_time: int) -> bool:
    """Run `job` with each of the `settings`, into the folder of `out` that is its key. True if all went well."""
    print(f"Running {job.name} with {len(settings)} setting{'s' * (len(settings) > 1)}.", flush=True)
    jobs = {label: replace(job, values=job.values | setting) for label, setting in settings.items()}
    with executed(jobs, out, at_a_time) as outcome:
        if not outcome.folders:
            return False
        runs, stacked, has_pages = _publish(job, settings, outcome, out)

    _run.report_failures(outcome.failures)
    as_expected = _run.report_verdicts({label: run.claims for label, run in runs.items()})
    if has_pages:
        print(f"Open {out / 'sweep.html'}")
    return stacked and has_pages and not outcome.failures and as_expected
