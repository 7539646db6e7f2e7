"""Putting together what Sphinx reads: the executed notebooks, the manual, the reference and two pages of our own."""

from pathlib import Path
from typing import Any

import nbformat

from book import lectures, links, pictures, reference, search, templating
from rsnb.report._claims import Claim
from rsnb.runner import _catalogue, _records, _scorecard

# In reading order. A page of docs/ that is missing here makes Sphinx warn, and so fails the build.
_MANUAL = [
    "api",
    "your-own-work",
    "data-files",
    "rerunning",
    "teaching",
    "explorer",
    "methods",
    "benchmarks",
    "adding-a-notebook",
    "adding-a-procedure",
]
_APPENDICES = ["glossary", "bibliography"]
# The front page opens with the three figures, each with its point, and goes on to a gallery.
_FIGURES = {
    "figure1_sample_size_slopes": "When the variance is known, the sample of each system grows like the logarithm of "
    "the number of systems. The slope depends on how many of them you select.",
    "figure2_efficiency_ratios": "When the variances are unknown, two classical procedures keep the same promise. With "
    "very many systems their costs differ by a fixed factor, which panels c and f show.",
    "figure3_optimal_nu": "Those procedures begin by estimating each variance. The best size of that first stage grows "
    "slowly with the number of systems, and with it the cost is logarithmic again.",
}
_GALLERY = [
    "open_question_rinott_constant",
    "open_question_first_stage",
    "regimes_table2_bernoulli",
    "good_selection_counterexample",
    "good_selection_bayesian",
    "frontier_growth",
]


def _own_pages(notebooks: dict[str, Any], shown: dict[str, pictures.Picture], solutions: bool) -> dict[str, str]:
    claims = {name: list(map(Claim.from_record, _records.claims_in(each))) for name, each in notebooks.items()}
    every = [claim for each in claims.values() for claim in each]
    context = {
        "parts": _catalogue.PARTS,
        "papers": [part for part, names in _catalogue.PARTS.items() if any(claims[name] for name in names)],
        "titles": {name: _catalogue.title(name) for name in notebooks},
        "figures": _FIGURES,
        "gallery": _GALLERY,
        "pictures": shown,
        "solutions": solutions,
        "manual": _MANUAL,
        "appendices": _APPENDICES,
        "reference": reference.GROUPS,
        "claims": claims,
        "every": every,
        "anchors": {name: lectures.claim_anchors(each) for name, each in notebooks.items()},
        "scorecard": _scorecard,
    }
    templates = {"index.md": "index.md", "scorecard.md": "scorecard.md"}
    if solutions:
        templates["solutions/index.md"] = "solutions.md"
    return {page: templating.render(template, **context) for page, template in templates.items()}


def write(results: Path, docs: Path, folder: Path, *, solutions: Path | None, drawings: Path | None) -> None:
    """Write the sources into `folder`, from the executed notebooks in `results`, and those in `solutions` if given."""
    notebooks = {name: nbformat.read(results / f"{name}.ipynb", 4) for name in _catalogue.NAMES}
    shown, pages = pictures.of(notebooks.values(), drawings), {}
    for name, each in notebooks.items():
        files = [path.name for path in results.glob(f"{name}*")]
        pages[f"{name}.ipynb"] = nbformat.writes(lectures.page(name, each, files, shown, solutions=bool(solutions)))
        if solutions:
            worked = nbformat.read(solutions / f"{name}_solutions.ipynb", 4)
            pages[f"solutions/{name}_solutions.ipynb"] = nbformat.writes(lectures.solution_page(name, worked))
    for path in docs.glob("*.md"):
        if ".kept" not in path.name:
            home = f"docs/{path.name}"
            pages[links.page_of(home)] = links.relink(path.read_text(encoding="utf-8"), home, bool(solutions))
    pages["manual/glossary.md"] = search.with_anchors(pages["manual/glossary.md"])
    pages |= _own_pages(notebooks, shown, bool(solutions)) | reference.pages()
    # These give the explorer and the slides a place in the sidebar and in a search. Their own pages then replace ours.
    pages["slides/index.md"] = "# Slides\n\nA deck for each lesson.\n"
    pages["explorer.md"] = "# Explorer\n\nSliders for the sample size, the three constants and the first stage.\n"

    contents = {name: text.encode() for name, text in pages.items()}
    contents |= {f"_beside/{each.narrow_file}": each.narrow for each in shown.values() if each.narrow}
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
