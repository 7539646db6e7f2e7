"""A paper's claims, the verdicts on them, and their table."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from rsnb.report._display import markdown_table


@dataclass(frozen=True)
class Claim:
    """All Markdown. `cause` is empty unless the verdict is a difference that is understood."""

    place: str
    what: str
    printed: str
    ours: str
    tolerance: str
    verdict: str
    cause: str

    @property
    def unexpected(self) -> bool:
        return self.verdict == "differs" and not self.cause

    @property
    def label(self) -> str:
        if self.verdict != "differs":
            return self.verdict
        return "**differs** (unexpected)" if self.unexpected else "**differs**"


def tally(claims: Iterable[Claim]) -> str:
    """The verdict counts, as in "22 reproduced, 6 differ"."""
    counts = Counter(claim.verdict for claim in claims)
    parts = [f"{counts['reproduced']} reproduced", f"{counts['differs']} differ" + "s" * (counts["differs"] == 1)]
    return ", ".join(parts + [f"{counts['not compared']} not compared"] * (counts["not compared"] > 0))


def verdict_table(claims: list[Claim]) -> str:
    rows = [(claim.place, claim.what, claim.printed, claim.ours, claim.tolerance, claim.label) for claim in claims]
    return markdown_table(["place", "claim", "printed", "ours", "tolerance", "verdict"], rows)


def explanations(claims: list[Claim]) -> list[str]:
    """One paragraph for each cause of a difference."""
    places: dict[str, dict[str, None]] = {}
    for claim in claims:
        if claim.verdict == "differs":
            places.setdefault(claim.cause or "This difference has no known cause.", {})[claim.place] = None
    return [f"**{'; '.join(where)}.** {cause}" for cause, where in places.items()]
