"""A paper's claims, the verdicts on them, and their table."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from rsnb.report._display import markdown_table

KINDS = {
    "number": "printed number",
    "theorem": "theorem illustrated",
    "guarantee": "guarantee checked",
    "remark": "caption or remark",
    "conjecture": "conjecture",
    "finding": "our own finding",
}
ORIGINS = ("the papers", "other works", "our own findings")
OUTCOMES = ("reproduced", "holds as corrected", "supported", "differs", "not compared")


@dataclass(frozen=True, kw_only=True)
class Erratum:
    """A slip in a paper, for the scorecard's list of errata.

    Pass it to `Notebook.claim`, with a ``cause``. It is kept only if the claim differs. Each parameter is a read-only
    attribute.

    Parameters
    ----------
    correction : str
        What the paper should say, in a few words of Markdown.
    depends : str
        What depends on the slip, in a few words of Markdown.
    transcription : bool, default False
        Whether the slip may be that of our transcription of the paper, and not the authors'.

    See Also
    --------
    Notebook.claim : Record the claim that differs.

    Examples
    --------
    >>> import rsnb.report
    >>> slip = rsnb.report.Erratum(correction="$n - 1$ for $n$", depends="nothing: the limit is the same")
    >>> slip.transcription
    False
    """

    correction: str
    depends: str
    transcription: bool = False


@dataclass(frozen=True)
class Claim:
    """All Markdown. `cause` is empty unless the verdict is a difference that is understood.

    The fields with defaults are missing from older records.
    """

    place: str
    what: str
    printed: str
    ours: str
    tolerance: str
    verdict: str
    cause: str
    kind: str = ""
    control: str = ""  # what was made wrong, and what the check then found
    erratum: Erratum | None = None
    corrected: bool = False  # what was checked is our correction of the printed statement
    source: str = ""  # the work that makes the claim, if that is none of the three papers

    @classmethod
    def from_record(cls, stored: dict[str, Any]) -> Self:
        fields = dict(stored)
        erratum = fields.pop("erratum", None)
        return cls(**fields, erratum=Erratum(**erratum) if erratum else None)

    @property
    def unexpected(self) -> bool:
        return self.verdict == "differs" and not self.cause

    @property
    def origin(self) -> str:
        """Whose claim it is: one of `ORIGINS`."""
        return "our own findings" if self.kind == "finding" else "other works" if self.source else "the papers"

    @property
    def outcome(self) -> str:
        """The verdict in the words that fit this claim. Only what a paper printed can be reproduced."""
        if self.verdict != "reproduced":
            return self.verdict
        return "supported" if self.kind == "finding" else "holds as corrected" if self.corrected else "reproduced"

    @property
    def label(self) -> str:
        if self.verdict == "differs":
            return "**differs** (unexpected)" if self.unexpected else "**differs**"
        return self.outcome


def _counted(claims: list[Claim], always: tuple[str, ...] = ()) -> str:
    found = Counter(claim.outcome for claim in claims)
    plural = {"differs": "differ", "holds as corrected": "hold as corrected"}
    shown = [outcome for outcome in OUTCOMES if found[outcome] or outcome in always]
    return ", ".join(f"{found[each]} {each if found[each] == 1 else plural.get(each, each)}" for each in shown)


def tally(claims: Iterable[Claim]) -> str:
    """The verdict counts, as in "22 reproduced, 1 differs". Other works and our own findings are counted apart."""
    claims = list(claims)
    papers, *others = ([claim for claim in claims if claim.origin == origin] for origin in ORIGINS)
    # Where a rerun has left the paper's setting, "0 reproduced" would read as a failure.
    always = () if any(claim.verdict == "not compared" for claim in papers) else ("reproduced", "differs")
    parts = [_counted(papers, always)] if papers or not claims else []
    return "; ".join(parts + [f"{each[0].origin}: {_counted(each)}" for each in others if each])


def why_not_compared(claims: Iterable[Claim]) -> str:
    """A sentence to follow the tally, with its space, if any claim was not compared."""
    if all(claim.verdict != "not compared" for claim in claims):
        return ""
    return ' "Not compared" is no failure: these parameters cannot test that claim.'


def verdict_table(claims: list[Claim]) -> str:
    """A column that would be empty is left out."""
    columns = {
        "place": [claim.place for claim in claims],
        "claim": [claim.what for claim in claims],
        "kind": [KINDS.get(claim.kind, "") + ", from another work" * bool(claim.source) for claim in claims],
        "printed": [claim.printed for claim in claims],
        "ours": [claim.ours for claim in claims],
        "tolerance": [claim.tolerance for claim in claims],
        "control": [claim.control for claim in claims],
        "verdict": [claim.label for claim in claims],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells) or not claims}
    return markdown_table(shown, zip(*shown.values(), strict=True))


def explanations(claims: list[Claim]) -> list[str]:
    """One paragraph for each cause of a difference."""
    places: dict[str, dict[str, None]] = {}
    for claim in claims:
        if claim.verdict == "differs":
            places.setdefault(claim.cause or "This difference has no known cause.", {})[claim.place] = None
    return [f"**{'; '.join(where)}.** {cause}" for cause, where in places.items()]
