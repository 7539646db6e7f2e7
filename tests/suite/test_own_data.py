"""The report on a user's file, and the helpers that keep its names text."""

import math
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from nbconvert.filters import markdown2html
from papermill import PapermillExecutionError

import rsnb
from rsnb import report
from rsnb.report._display import markdown_table
from rsnb.runner import _catalogue, _records
from rsnb.runner._execution import Kernels, execute
from rsnb.runner._progress import Activity

NAME = "your_own_data"
AWKWARD = [
    "=1+1",
    "<b>",
    "$x$",
    "a|b",
    "*x*",
    "`c`",
    "[a](b)",
    "_hidden",
    r"\(y\) \|",
    "&amp; ~~z~~",
    "www.a.org",
    "病院",
]


def write(path, columns):
    pd.DataFrame({name: pd.Series(values) for name, values in columns.items()}).to_csv(path, index=False)
    return str(path)


def normal(means, n, seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.normal(mean, 1, n).round(6) for name, mean in means.items()}


@pytest.fixture
def run(tmp_path):
    """Gives the text of the outputs, the printed command's parameters, and the saved table."""

    def run(**given):
        values = _catalogue.assign([NAME], {"trials": 500} | given)[NAME]
        folder = tmp_path / f"out{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        with Kernels() as kernels:
            notebook, warnings = execute(NAME, values, folder, kernels, Activity(NAME))
        assert warnings == []
        outputs = _records.outputs(notebook)
        text = " ".join(" ".join(each.get("data", {}).get("text/markdown", "") for each in outputs).split())
        words = shlex.split("".join(each.get("text", "") for each in outputs))[3:]
        return text, dict(zip(words[1::3], words[2::3], strict=True)), pd.read_csv(folder / f"{NAME}.csv")

    return run


@pytest.mark.parametrize("name", AWKWARD)
def test_a_literal_makes_no_element_but_a_span(name):
    from bs4 import BeautifulSoup

    text = report.literal(name)
    page = BeautifulSoup(markdown2html(f"**{text}**\n\n{markdown_table(['h'], [[text]])}"), "html.parser")
    for element in (page.strong, page.td):
        assert element.get_text() == name and {each.name for each in element.find_all()} <= {"span"}


def test_saved_text_is_no_formula_and_numbers_stay(tmp_path):
    namespace = {"In": ['output_dir: str = ""'], "output_dir": str(tmp_path)}
    columns = {"@x": [-1.5, 2.0], "printed": ["-0.03", "-1+1"], "mixed": [-1, "+a"]}
    frame = pd.DataFrame(columns, index=pd.Index(["=1+1", "a"], name="name"))
    report.Notebook("t", namespace).save(frame)
    assert (tmp_path / "t.csv").read_text() == "name,'@x,printed,mixed\n'=1+1,-1.5,-0.03,-1\na,2.0,'-1+1,'+a\n"
    assert list(frame["printed"]) == columns["printed"]


def test_only_this_notebook_depends_on_the_example():
    assert "clinic_runs.csv" in {path.name for path in _records.dependencies(NAME)}
    assert "clinic_runs.csv" not in {path.name for path in _records.dependencies("table2_constant_error")}


def test_every_reading_option_is_a_parameter():
    assert set(rsnb.read_observations.__kwdefaults__) <= set(_catalogue.parameters(NAME))


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
def test_the_printed_command_completes_the_selection(run, tmp_path, paired):
    """With unequal counts, and a gap beyond the end of the shortest column."""
    future = normal({"a": 0, "b": 0.1, "c": 0.2}, 5000)
    future["b"][[3, 17]] = np.nan
    lengths = {"a": 15, "b": 25, "c": 20}
    path = write(tmp_path / "my runs.csv", {name: future[name][:n] for name, n in lengths.items()})
    text, again, first = run(data=path, delta=0.2, common_random_numbers=paired)
    assert "The largest mean is taken as the best" in text and ("leaves out 16 runs" in text) == paired
    assert f"trails the best by at most {report.typeset(-first.lead_low[first['mean'].idxmax()])}." in text

    more = dict(zip(first.system, first.further_runs, strict=True))
    write(path, {name: future[name][: n + more[name]] for name, n in lengths.items()})
    text, nothing, second = run(**again)
    assert "procedure is complete" in text and not nothing and not second.further_runs.any()
    assert text.index("procedure is complete") < text.index("Who is out after") and "so far" not in text
    assert second.selected.sum() == 1 and second.final_mean.idxmax() == second.selected.idxmax()
    assert list(second.final_runs) == list(second.runs - ([2, 0, 2] if paired else 0))


@pytest.mark.slow
def test_the_example_says_what_the_file_in_its_command_stands_for(run):
    text, again, _ = run()
    assert f"`{again['data']}` stands for the clinic's file" in text


@pytest.mark.slow
def test_a_noisy_rival_is_named_and_a_good_enough_leader_may_stop(run, tmp_path):
    swing = np.resize([1.0, -1.0], 20)
    pd.DataFrame([10.5 + 0.1 * swing, 10.49 + 0.2 * swing, 10.25 + 5 * swing]).T.to_csv(
        tmp_path / "runs.csv", index=False, header=False
    )
    text, again, table = run(data=str(tmp_path / "runs.csv"), delta=2.2)
    assert table.on_shortlist.all() and "we number them from the left" in text
    assert "That bound is set by **System 3**" in text
    assert "You can stop here" in text and "To go on" not in text and again["n0"] == "20"


@pytest.mark.slow
def test_constant_columns_duplicates_and_two_runs(run, tmp_path):
    path = write(tmp_path / "runs.csv", {"a": [0.1, 0.1], "b": [0.1, 0.1], "c": [0.3, 0.3]})
    text, _, table = run(data=path, best="smallest")
    assert list(table.on_shortlist) == [True, True, False] and math.isclose(table.lead_low[2], -0.2)
    assert "find zero variance" in text and "too few to check" in text and "You gave no tolerance" in text


@pytest.mark.slow
def test_the_checks_find_what_was_planted(run, tmp_path):
    rng = np.random.default_rng(0)
    shared = rng.lognormal(size=200)
    path = write(tmp_path / "runs.csv", {"a": shared, "b": shared + rng.random(200), "c": np.sort(rng.random(200))})
    text, _, _ = run(data=path, common_random_numbers=False)
    assert "find skewness, correlation between systems and correlation between runs." in text


@pytest.mark.slow
def test_reading_options_are_typed_as_the_messages_name_them(run, tmp_path):
    path = tmp_path / "runs.txt"
    path.write_text("title\nx\t2020\ta, b\tc\n" + "".join(f"{i}\t{i % 3},5\t{i % 4}\t1\n" for i in range(1, 9)))
    options = {"header": "2", "value": "['2020', 'a, b', 4]", "replication": "x", "separator": "tab", "decimal": ","}
    options["layout"] = "wide"  # the third column cycles, as the numbers of systems would
    _, again, table = run(data=str(path), delta=0.01, **options)
    assert list(table.system) == ["2020", "a, b", "c"] and options.items() <= again.items()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "There is no file"),
        ("a,b\n1,2\n3,oops\n4,5\n", "row 3, column 2"),
        ("Scenario,Wait,Cost\nA,1,2\nA,2,3\nB,1,2\nB,3,3\n", "write value=X as -p value X"),
        ("a,b\n1.5,2\n3.5,\n", "'b' has 1"),
        ("a,b\n1.5,\n3.5,\n,1\n,2\n", "-p common_random_numbers false"),
        ("\n".join(",".join([cell] * 3001) for cell in ("1.5", "2.5")), "from 2 to 3,000 systems"),
    ],
    ids=["missing", "text", "ambiguous", "one run", "no pairs", "too many"],
)
def test_a_bad_file_is_refused_in_words(run, tmp_path, content, message):
    if content:
        (tmp_path / "runs.csv").write_text(content)
    with pytest.raises(PapermillExecutionError) as caught:
        run(data=str(tmp_path / "runs.csv"))
    assert caught.value.ename == "ParameterError" and message in caught.value.evalue


@pytest.mark.browser
def test_names_and_the_path_stay_text_on_the_page(command, phone, tmp_path):
    file = "$a$ *b* <i> `c`.csv"
    write(tmp_path / file, normal(dict.fromkeys(AWKWARD, 0), 20))
    done = command("run", NAME, "-p", "data", file, "-p", "delta", "0.5", "-p", "trials", "500", "--out", "out")
    assert done.returncode == 0 and "warning" not in done.stdout, done.stderr
    phone.goto((tmp_path / "out" / f"{NAME}.html").as_uri())
    phone.evaluate("MathJax.startup.promise")
    cells = phone.locator("table:has-text('may be the best') td:nth-child(2)")
    assert sorted(cells.all_inner_texts()) == sorted(AWKWARD) and cells.locator("a, b, em, code, .MathJax").count() == 0
    assert f"The file {file} has" in phone.locator("main").inner_text()
    assert list(pd.read_csv(tmp_path / "out" / f"{NAME}.csv").system) == ["'=1+1", *AWKWARD[1:]]


@pytest.fixture
def answer(command, root, tmp_path):
    """Gives what the terminal says, and the text of the page above the lecture."""

    def answer(file, *words):
        from bs4 import BeautifulSoup

        path = file if "/" in str(file) else root / "tests" / "observations" / "cases" / file
        done = command("run", NAME, "-p", "data", path, "-p", "trials", "500", *words)
        assert done.returncode == 0 and "warning:" not in done.stdout, done.stdout + done.stderr
        page = BeautifulSoup((tmp_path / "rsnb-results" / f"{NAME}.html").read_bytes(), "html.parser")
        top, whole = (" ".join(each.get_text().split()) for each in (page.select_one(".prose"), page.main))
        return " ".join(done.stdout.split()), top, whole

    return answer


def test_without_a_direction_both_answers_come_first(answer):
    terminal, top, _ = answer("waits.csv", "-p", "delta", "0.5")
    for text in (terminal, top):
        assert re.search("If the largest is: With 95% confidence, the best is Two staff, with a mean of 11.5", text)
        assert re.search("If the smallest is: [^:]* The leader is Three staff, with a mean of 8.146", text)
        assert (
            "No row or column is skipped" in text and "by their order in the file" in text and "Take care" not in text
        )


@pytest.mark.slow
def test_with_a_direction_there_is_one_answer_and_a_doubt_is_beside_it(answer):
    terminal, top, _ = answer("currency.csv", "-p", "best", "largest")
    for text in (terminal, top):
        assert "If the smallest" not in text and "Provided that the file was read as you meant" in text
        assert "The response is 'Customers'" in text and "Skipped: the column 'Profit'" in text
    terminal, _, _ = answer("currency.csv", "-p", "best", "largest", "-p", "value", "Profit")
    assert "With 95% confidence, the best is Premium, with a mean of 987.5" in terminal


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "words", "cause"),
    [
        ("rare_event.csv", "-p best smallest -p delta 0.02 -p n0 20", "A rare event may not have happened yet"),
        ("mesa_one_seed.csv", "-p system share -p value Wealth -p replication false", "identical copies of one run"),
        ("netlogo_steps.csv", "-p header 7 -p system feed -p value biomass", "last='[step]'"),
    ],
)
def test_where_the_data_carry_no_promise_none_is_made(answer, file, words, cause):
    terminal, top, whole = answer(file, *words.split())
    assert all("No winner is claimed" in text and cause in text for text in (terminal, top))
    assert "ith 95% confidence" not in terminal + whole.split("Look at the runs")[0]


@pytest.mark.slow
def test_the_last_step_can_be_named_in_a_command(answer):
    words = "-p header 7 -p system feed -p value biomass -p last [step]"
    terminal, _, _ = answer("netlogo_steps.csv", *words.split())
    assert "10, with a mean of 20.99" in terminal


@pytest.mark.slow
def test_a_large_offset_costs_no_digit_and_is_no_zero_variance(answer, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, (2, 30))
    noise -= noise.mean(axis=1, keepdims=True)
    path = write(tmp_path / "runs.csv", {"a": 1e12 + 0.25 + noise[0], "b": 1e12 + 0.5 + noise[1]})
    terminal, _, _ = answer(path)
    assert "b, with a mean of 1,000,000,000,000.50" in terminal and "a, with a mean of 1,000,000,000,000.25" in terminal
    assert "zero" not in terminal


@pytest.mark.slow
def test_running_means_get_no_winner_and_blanks_are_counted_in_the_answer(answer, tmp_path):
    walks = {name: values.cumsum() for name, values in normal({"a": 0, "b": 0.5}, 60).items()}
    walks["b"][[3, 17]] = np.nan
    terminal, _, _ = answer(write(tmp_path / "runs.csv", walks))
    assert "No winner is claimed" in terminal and "much like the one before" in terminal
    assert "has 2 blanks" in terminal and "leaves out 2 runs" in terminal
