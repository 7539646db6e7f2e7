"""The repository's own promises: layers, light imports, dependency lists, sizes and documents."""

import ast
import csv
import re
import subprocess
import sys
import tomllib
from contextlib import suppress
from importlib import metadata

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import rsnb
from rsnb import report
from rsnb.report import _files
from rsnb.report._claims import KINDS, Claim
from rsnb.runner import _catalogue
from rsnb.runner._records import claims_in
from rsnb.runner._scorecard import counts, scorecard

LAYERS = ["numerics", "theory", "simulation", "procedures", "observations", "report", "runner"]


def test_a_layer_imports_only_from_those_before_it(root):
    for height, layer in enumerate(LAYERS):
        for path in (root / "rsnb" / layer).glob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            modules = [
                f"{node.module}.{each.name}"
                for node in nodes
                if isinstance(node, ast.ImportFrom)
                for each in node.names
            ]
            modules += [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
            used = {f"{module}.runner".split(".")[1] for module in modules if module.split(".")[0] == "rsnb"}
            assert used <= set(LAYERS[: height + 1]), path


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys; from rsnb import *; rinott_h(5, n0=9, pcs=0.9); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"matplotlib", "pandas", "papermill", "seaborn", "tqdm", "IPython", "scipy.stats"}


def test_the_three_dependency_lists_agree(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]

    def bounds(lines):
        return {canonicalize_name(Requirement(line).name): Requirement(line).specifier for line in lines}

    *conda, nested = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    assert conda[0] == f"python{project['requires-python']}" and conda[-1] == "pip"
    assert bounds(conda[1:-1] + nested["pip"][:-1]) == bounds(project["dependencies"] + extras["lab"])
    lines = [line.split("==") for line in (root / "constraints.txt").read_text().splitlines()[1:]]
    pins = {canonicalize_name(name): version for name, version in lines}
    for name, allowed in bounds(project["dependencies"] + [line for each in extras.values() for line in each]).items():
        assert pins[name] in allowed
    assert yaml.safe_load((root / "CITATION.cff").read_text())["version"] == project["version"] == rsnb.__version__


def test_every_installed_pin_admits_the_lowest_python_that_we_claim(root):
    """A pin can only be asked once it is installed. `make test-slow` asks the package index about all of them."""
    claimed = tomllib.loads((root / "pyproject.toml").read_text())["project"]["requires-python"]
    lowest, asked = claimed.removeprefix(">="), []
    for name, version in (line.split("==") for line in (root / "constraints.txt").read_text().splitlines()[1:]):
        with suppress(metadata.PackageNotFoundError):
            if metadata.version(name) == version:
                asked.append((name, SpecifierSet(metadata.metadata(name).get("Requires-Python", ""))))
    if not asked:
        pytest.skip("this environment has other versions than the pins")
    assert [name for name, admitted in asked if lowest not in admitted] == []
    assert f"Python {lowest} or later" in (root / "README.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("python", ["3.11.0", "3.14.0"])
def test_every_pin_has_a_wheel_for_the_pythons_on_which_make_uses_it(root, tmp_path, python):
    pip = [sys.executable, "-m", "pip", "install", "--dry-run", "--no-deps", "--only-binary=:all:", "--quiet"]
    options = ["--python-version", python, "--target", tmp_path, "--requirement", root / "constraints.txt"]
    done = subprocess.run([*pip, *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


def test_committed_results_stay_under_20_mb(root):
    assert sum(path.stat().st_size for path in [*root.glob("notebooks/**/*.ipynb"), *root.glob("figures/*")]) < 20e6


@pytest.fixture(scope="module")
def claims(root):
    notebooks = {name: nbformat.read(root / "notebooks" / f"{name}.ipynb", 4) for name in _catalogue.NAMES}
    return {name: list(map(Claim.from_record, claims_in(notebook))) for name, notebook in notebooks.items()}


def test_the_scorecard_and_the_readme_counts_follow_from_the_notebooks(root, claims):
    every = [claim for each in claims.values() for claim in each]
    assert (root / "docs" / "scorecard.md").read_text(encoding="utf-8") == scorecard(claims)
    readme = " ".join((root / "README.md").read_text(encoding="utf-8").split())
    assert " ".join(counts(every).split()) in readme
    assert f"{sum(bool(claim.erratum) for claim in every)} errata" in readme


def test_every_claim_has_a_kind_and_our_findings_quote_no_paper(claims):
    for claim in (claim for each in claims.values() for claim in each):
        assert claim.kind in KINDS and bool(claim.printed) == (claim.kind != "finding")


def test_no_control_shows_our_own_value_as_the_one_that_fails(claims):
    every = [claim for each in claims.values() for claim in each]
    assert [claim.what for claim in every if claim.control.endswith(f"({claim.ours})")] == []


def test_the_committed_results_are_as_make_wrote_them(root):
    for folder in ("notebooks", "notebooks/solutions", "figures", "docs"):
        generated = set(_files.ledger(root / folder))
        assert _files.untouched(root / folder, generated) == generated != set(), "run make"


def test_the_manual_names_all_of_report_and_its_links_work(root):
    text = (root / "docs" / "adding-a-notebook.md").read_text(encoding="utf-8")
    assert [name for name in report.__all__ if not re.search(rf"`(report\.)?{name}\b", text)] == []
    for path in [root / "README.md", *root.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!https:)([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / link).exists(), (path, link)
    assert all(name in (root / "docs" / "teaching.md").read_text(encoding="utf-8") for name in _catalogue.NAMES)


def test_the_manuals_table_of_costs_follows_from_the_notebook(root):
    with (root / "figures" / "frontier_growth.csv").open(encoding="utf-8") as file:
        costs = {
            (row["procedure"].replace("–", ""), row["configuration"], int(row["k"])): float(row["cost"])
            for row in csv.DictReader(file)
        }
    manual = (root / "docs" / "api.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (?:un)?known \| \w+ \| `(\w+)` \| (.*) \| .* \|$", manual, re.MULTILINE)
    assert rows
    for name, cells in rows:
        pairs = [(costs[name, "slippage", k], costs[name, "spread", k]) for k in (10, 100, 1000, 10_000)]
        assert cells == " | ".join(f"{slippage:.0f}/{spread:.0f}" for slippage, spread in pairs), name
