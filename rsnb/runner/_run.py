"""A run of several notebooks. Everything is built aside and moved into the output folder at the end."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rsnb.report import _files
from rsnb.report._claims import Claim, tally, why_not_compared
from rsnb.runner import _records, _results, _signals
from rsnb.runner._jobs import Job, executed, one_line
from rsnb.runner._own import OwnNotebook


def built(build: Callable[[], None]) -> bool:
    """Whether the pages could be built."""
    try:
        build()
    except Exception as error:  # whatever went wrong, it must not cost the computed results
        print(f"The results are kept, but their pages could not be built: {one_line(error)}", file=sys.stderr)
        return False
    return True


def install(sources: list[Path], out: Path) -> None:
    """Move all that the staging folders hold into `out`, which must be locked."""
    staged = {
        path.relative_to(folder).as_posix(): path
        for folder in sources
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
    for notice in _files.install(staged, out):
        print(notice, file=sys.stderr)


def how_to_read(claims: list[Claim]) -> str:
    """What follows a tally, so that a paper's known slip is not taken for a failure of the run."""
    differing = [claim for claim in claims if claim.verdict == "differs"]
    explained = differing and not any(claim.unexpected for claim in differing)
    known = " Each difference has a known cause, which the notebook's verdicts give." if explained else ""
    return known + why_not_compared(claims)


def report_verdicts(claims: dict[str, list[Claim]]) -> bool:
    """Print the tally. True if every difference has a known cause."""
    unexpected = [(label, claim) for label, each in claims.items() for claim in each if claim.unexpected]
    for label, claim in unexpected:
        print(f"{label}: unexpected difference in {claim.place}: {claim.what}", file=sys.stderr)
    if every := [claim for each in claims.values() for claim in each]:
        print(f"Verdicts: {tally(every)}.{how_to_read(every)}")
    return not unexpected


def report_failures(failures: dict[str, str]) -> None:
    if failures:
        print(f"Failed, with any earlier results kept: {', '.join(failures)}.", file=sys.stderr)


def _publish(fresh: dict[str, Path], staging: Path, out: Path, pages: bool) -> tuple[dict[str, list[Claim]], bool]:
    """Build the pages of all that `out` will hold, and move everything in. Returns the claims, and if there are pages.

    The folder is locked throughout, or the index would leave out what another run adds meanwhile.
    """

    def build() -> None:
        from rsnb.runner import _site

        _site.build(results, staging / ".pages")
        _site.write_assets(staging / ".pages")

    with _files.locked(out):
        _results.separate_files(fresh, out)
        results = _results.gather(_results.homes(fresh, out))
        has_pages = pages and built(build)
        _signals.stop_if_asked()
        with _signals.uninterrupted():
            install([*fresh.values(), *([staging / ".pages"] if has_pages else [])], out)
    return {name: result.claims for name, result in results.items()}, has_pages


def run(
    plan: dict[str, dict[str, Any]],
    out: Path,
    jobs: int,
    *,
    own: Mapping[str, OwnNotebook] | None = None,
    only_changed: bool = False,
    pages: bool = True,
    what: str = "notebooks",
) -> bool:
    """Execute the notebooks of `plan` with their values, and rebuild the `pages` of `out`. True if all went well.

    A name means a built-in notebook unless it is in `own`.
    """
    todo = {
        name: Job(name, values, (own or {}).get(name))
        for name, values in plan.items()
        if not (only_changed and _records.current(name, values, out))
    }
    count = f"{len(todo)} of {len(plan)}" if only_changed else len(todo)
    print(f"Running {count} {what.removesuffix('s') if count == 1 else what}.", flush=True)
    with executed(todo, out, jobs, pages=pages) as outcome:
        if len(outcome.failures) == len(plan):
            return False
        claims, has_pages = _publish(outcome.folders, outcome.staging, out, pages)

    report_failures(outcome.failures)
    as_expected = report_verdicts({name: claims.get(name, []) for name in plan if name not in outcome.failures})
    if has_pages:
        print(f"Open {out / (next(iter(plan)) if len(plan) == 1 else 'index')}.html")
    return has_pages == pages and not outcome.failures and as_expected
