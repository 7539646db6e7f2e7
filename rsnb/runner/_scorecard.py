"""The scorecard: every claim with its verdict, and then the differences explained."""

from rsnb.report._claims import Claim, explanations, tally, verdict_table
from rsnb.runner import _catalogue


def scorecard(claims: dict[str, list[Claim]]) -> str:
    """Markdown for the claims of the given notebooks, with links as seen from `docs/`."""
    every = [claim for each in claims.values() for claim in each]
    scope = "the three papers" if len(claims) == len(_catalogue.NAMES) else "the notebooks that were run here"
    listed = [
        "# Scorecard",
        f"The claims of {scope} that a computation can test, each held against a freshly computed value: "
        f"**{tally(every)}**. "
        "Each cell of a printed table is one claim. A theorem is *reproduced* when the numbers agree with it at the "
        "notebook's settings, which is evidence and not a proof. A claim is *not compared* when a rerun leaves the "
        "setting that it was made for. The last part explains each difference. "
        "This page is generated from the notebooks' verdict tables.",
    ]
    explained = []
    for part, names in _catalogue.PARTS.items():
        present = [name for name in names if name in claims]
        listed += [f"## {part}"] * bool(present)
        for name in present:
            link = f"[{_catalogue.title(name)}](../notebooks/{name}.ipynb)"
            listed += [f"### {link}", verdict_table(claims[name])]
            if causes := explanations(claims[name]):
                explained += [f"### {part}: {link}", *causes]
    return "\n\n".join([*listed, "## The differences explained", *(explained or ["There are none."])]) + "\n"
