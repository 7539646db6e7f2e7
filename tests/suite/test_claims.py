"""Claims, checks and controls: nothing passes by accident."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rsnb import Estimate, report
from rsnb.report._claims import Claim, tally
from rsnb.runner._run import how_to_read
from rsnb.runner._scorecard import scorecard

CELL = 'output_dir: str = ""'


@pytest.fixture
def notebook():
    return report.Notebook("test", {"In": ["", CELL], "output_dir": ""})


def only(notebook):
    (claim,) = notebook._claims.values()
    return claim


def estimate(value, error):
    return Estimate(value, error, value - 1.959964 * error, value + 1.959964 * error)


@pytest.mark.parametrize("holds", [np.nan, pd.NA, [True, np.nan], [], pd.Series([], dtype=bool)])
def test_a_failed_computation_is_an_unexpected_difference_whatever_the_cause(notebook, holds):
    notebook.claim("a", "b", printed="1", ours="?", holds=holds, tolerance="none", cause="Rounding.")
    assert only(notebook).unexpected


@pytest.mark.parametrize(
    ("holds", "verdict"),
    [
        (1, "reproduced"),
        (np.ones(2, bool), "reproduced"),
        ([False], "differs"),
        (map(bool, [0]), "differs"),
        (None, "differs"),
    ],
)
def test_what_counts_as_holding(notebook, holds, verdict):
    notebook.claim("a", "b", printed="1", ours="1", holds=holds, tolerance="none")
    assert only(notebook).verdict == verdict


@pytest.mark.parametrize("holds", ["False", np.ones(2).all])
def test_text_or_a_method_is_no_truth_value(notebook, holds):
    with pytest.raises(ValueError, match="holds must be true or false"):
        notebook.claim("a", "b", printed="1", ours="1", holds=holds, tolerance="none")


@pytest.mark.parametrize(
    ("printed", "inside", "outside"),
    [("1.2e3", 1249, 1251), ("1.20E-3", 0.001204, 0.001206), ("−0.030", -0.0304, -0.0306), ("1,320", 1320.4, 1321)],
)
def test_printed_numbers(notebook, printed, inside, outside):
    for ours, verdict in [(inside, "reproduced"), (outside, "differs"), (np.nan, "differs")]:
        notebook.claim_number("a", "b", printed=printed, ours=ours, cause="Known.")
        assert (only(notebook).verdict, only(notebook).unexpected) == (verdict, np.isnan(ours))


@pytest.mark.parametrize("printed", ["5%", "0,050", "nan", "about 3"])
def test_printed_text_that_is_no_number(notebook, printed):
    with pytest.raises(ValueError, match="printed must be one number"):
        notebook.claim_number("a", "b", printed=printed, ours=1)


def test_no_check_skips_nan():
    for values in ([np.nan, 1], [1, np.nan], [estimate(1, 0.1), estimate(np.nan, 0.1)], [estimate(1, np.inf)]):
        assert not any(check(values, 1).holds for check in (report.at_least, report.at_most, report.close_to))
    for exact in ([np.nan, 1], [1, np.nan]):
        assert np.isnan(report.largest_gap([estimate(1, 0.1)] * 2, exact))
    with pytest.raises(ValueError, match="missing"):
        report.proportion([1, np.nan])
    with pytest.raises(ValueError, match="empty"):
        report.proportion([])


def test_the_edges_of_the_checks():
    assert report.largest_gap([estimate(1, 0.1), estimate(5, 0)], [1.3, 5]) == approx(3)
    assert [report.at_least(estimate(value, 0.01), 0.95).holds for value in (0.911, 0.909)] == [True, False]
    assert [report.at_most([0, value], 1, slack=0.1).holds for value in (1.09, 1.11)] == [True, False]
    assert [report.close_to([-2, value], [-2, 1]).holds for value in (1.009, 0.989)] == [True, False]


def test_extrapolation_finds_a_limit_that_no_term_is_near():
    n = np.geomspace(1e10, 1e100, 6)
    sequences = np.column_stack([2 + 5 / np.log(n) ** 0.5, 3 - 40 / np.log(n)])
    assert report.extrapolate(sequences, np.log(n) ** -0.5, 1 / np.log(n)) == approx([2, 3])
    with pytest.raises(ValueError, match="needs 3 values"):
        report.extrapolate([1, 2], [1, 2], [1, 4])


@pytest.mark.parametrize(
    ("value", "wrong", "verdict", "control"),
    [(1, 2, "reproduced", "fails"), (1, 1, "not compared", "passes too"), (2, 1, "differs", "passes too")],
)
def test_a_check_counts_only_if_its_control_fails(notebook, value, wrong, verdict, control):
    notebook.claim_checked(
        "a", "b", kind="theorem", check=report.close_to(value, 1), control=("twice", report.close_to(wrong, 1))
    )
    assert (only(notebook).verdict, only(notebook).control) == (verdict, f"twice: {control} ({wrong})")


def test_a_control_must_be_the_same_check(notebook):
    stricter = ("x", report.close_to(1.001, 1, relative=1e-9))
    with pytest.raises(ValueError, match="its check's tolerance"):
        notebook.claim_checked("a", "b", kind="theorem", check=report.close_to(1, 1), control=stricter)


def test_a_control_with_a_wrong_target_names_that_target(notebook):
    control = ("half the limit", report.close_to([2.001, 4], [1, 2]))
    notebook.claim_checked("a", "b", kind="theorem", check=report.close_to([2.001, 4], [2, 4]), control=control)
    assert only(notebook).control == "half the limit: fails (2.001, 4, against 1, 2)"


def test_a_check_still_unpacks_into_a_claim(notebook):
    notebook.claim("a", "b", printed="1", **asdict(report.close_to(1, 1)))
    assert only(notebook).verdict == "reproduced"


def test_a_tally_reassures_only_where_nothing_has_failed():
    known, unknown = (Claim("a", "b", "", "", "", "differs", cause, "number") for cause in ("A slip.", ""))
    assert "known cause" in how_to_read([known]) and how_to_read([known, unknown]) == how_to_read([]) == ""


def test_corrections_other_works_and_our_findings_are_counted_apart():
    def claim(kind, verdict="reproduced", **more):
        return Claim("a", "b", "", "", "", verdict, "", kind, **more)

    findings = [claim("finding")] * 2 + [claim("finding", "not compared")] * 3
    assert tally([claim("number", "not compared")] * 28) == "28 not compared"
    assert tally(findings) == "our own findings: 2 supported, 3 not compared"
    claims = [claim("number"), claim(""), claim("theorem", corrected=True), claim("guarantee", source="Hsu (1984)")]
    assert tally([*claims, claim("finding", "differs")]) == (
        "2 reproduced, 1 holds as corrected, 0 differ; other works: 1 reproduced; our own findings: 1 differs"
    )
    card = scorecard({"limits_of_maxima": claims})
    assert "| theorem illustrated | 0 | 1 |\n" in card and "| claim of another work | 1 | 0 |\n" in card


def test_a_claim_of_an_older_record_opens_whole():
    stored = json.loads(
        '{"place": "Eq. 3.7", "what": "w", "printed": "p", "ours": "o", "tolerance": "t", "verdict": "differs", '
        '"cause": "A sign."}'
    )
    card = scorecard({"limits_of_maxima": [Claim.from_record(stored)]})
    assert "| Eq. 3.7 | w | p | o | t | **differs** |" in card and "A sign." in card and "no kind recorded | 1" in card
