"""The `rsnb` command, from an empty folder."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from rsnb.report._files import LEDGER
from rsnb.runner import _catalogue, _records, _run, _site

QUICK, RANDOM = "table2_constant_error", "regimes_table2_bernoulli"


def test_list(command):
    assert all(name in command("list").stdout for name in (QUICK, "start_here", "Dong and Zhu"))
    assert "nu: float = 10\n      degrees of freedom" in command("list", QUICK).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "table2_constant_eror"], f"Did you mean '{QUICK}'?"),
        (["list", "figure3"], "Did you mean 'figure3_optimal_nu'?"),
        (["run", QUICK, "-p", "Nu", "4"], "There is no parameter 'Nu'. Did you mean 'nu'?"),
        (["run", RANDOM, "-p", "alpha", "0,05"], "got '0,05'"),
        (["run", "-p", "replications", "1e15"], "Parameter replications must be in"),
        (["run", QUICK, "-p", "output_dir", "x"], "--out"),
        (["run", QUICK, "-f", "missing.yaml"], "'missing.yaml': No such file"),
        (["run", QUICK, "-b", "?"], "base64"),
        (["run", QUICK, "-p", "nu"], "requires 2 arguments"),
        (["run", QUICK, "--jobs", "0"], "--jobs"),
        (["run", QUICK, "--out", __file__], "is not a folder"),
    ],
)
def test_a_mistake_gets_one_line(refused, arguments, message):
    assert message in refused(*arguments)


def test_a_setting_for_every_notebook_is_not_refused_on_account_of_the_foundations():
    plan = _catalogue.assign_to_all({"p": "0.55", "ratio": "2"})
    assert list(plan) == _catalogue.NAMES and plan["start_here"] == {"p": 0.55}
    assert plan["foundations_two_stage"] == {} and plan["foundations_deviations"] == {"ratio": 2}
    with pytest.raises(_catalogue.UsageError, match="foundations_two_stage: Parameter p must be in"):
        _catalogue.assign(["foundations_two_stage"], {"p": "0.55"})


def test_another_part_can_keep_its_own_values(monkeypatch):
    monkeypatch.setattr(_catalogue, "PARTS_WITH_OWN_VALUES", [*_catalogue.PARTS_WITH_OWN_VALUES, "Introduction"])
    plan = _catalogue.assign_to_all({"p": "0.55"})
    assert plan["start_here"] == {} and {"p": 0.55} in plan.values()


READS_A_FILE = """# %% [markdown]
# # A reader

# %% tags=["parameters"]
data: str = ""  # a file
output_dir: str = ""

# %%
import colorsys, pathlib, tqdm.contrib
pathlib.Path(output_dir, "copy.csv").write_text(pathlib.Path(data).read_text())
"""


@pytest.mark.slow
def test_a_built_in_notebook_finds_a_path_from_where_the_command_was_typed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_catalogue, "source", lambda name: READS_A_FILE)
    users = {"2024": "x\n1\n"} | dict.fromkeys(["random.py", "colorsys.py", "tqdm.py"], "1 / 0")
    for file, text in users.items():
        (tmp_path / file).write_text(text)
    assert _run.run(_catalogue.assign([QUICK], {"data": "2024"}), tmp_path / "out", 1)
    assert (tmp_path / "out" / "copy.csv").read_text() == users["2024"]
    assert _records.read(QUICK, tmp_path / "out")["parameters"] == {"data": "2024"}
    assert {path.name for path in tmp_path.iterdir()} == {*users, "out"}


def test_a_module_in_the_users_folder_does_not_break_the_command(command, tmp_path):
    (tmp_path / "random.py").write_text("1 / 0")
    assert QUICK in command("-m", "rsnb", "list", program="python").stdout


@pytest.mark.parametrize("own", ["index.html", f"{QUICK}.json"])
def test_a_users_own_file_is_not_overwritten(command, tmp_path, own):
    (tmp_path / own).write_text("{}")
    assert "would be lost" in command("run", QUICK, "--out", ".").stderr and (tmp_path / own).read_text() == "{}"


@pytest.mark.slow
def test_two_runs_give_the_same_bytes_whatever_the_folder_kernel_or_spelling(command, tmp_path, contents):
    first = command("run", QUICK, RANDOM, "-p", "nu", "4", "-p", "replications", "1e4", "--jobs", "1")
    assert first.returncode == 0 and first.stdout.endswith("cannot test that claim.\nOpen rsnb-results/index.html\n")

    wrong = tmp_path / "jupyter" / "kernels" / "python3"
    wrong.mkdir(parents=True)
    (wrong / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    (tmp_path / "p.yaml").write_bytes("replications: 10000\r\nnu: 9\r\n".encode("utf-16"))
    odd = "o {x} 'é' <b>"
    second = command(
        "run", RANDOM, QUICK, "-f", "p.yaml", "-p", "nu", "4.0", "--out", odd, JUPYTER_PATH=str(wrong.parents[1])
    )
    assert second.returncode == 0, second.stderr

    files = contents(tmp_path / "rsnb-results")
    assert files == contents(tmp_path / odd)
    assert {path.suffix for path in files if path.stem == QUICK} == {".ipynb", ".html", ".png", ".pdf", ".csv", ".json"}
    assert not any(str(tmp_path).encode() in content or sys.prefix.encode() in content for content in files.values())
    record = json.loads((tmp_path / odd / f"{QUICK}.json").read_text())
    assert record["parameters"] == {"nu": 4, "ps": [0.5, 0.95], "k_max": 10**7} and "scipy" in record["versions"]


@pytest.mark.slow
def test_a_failure_keeps_earlier_results_and_the_others_go_on(command, tmp_path, contents):
    out = tmp_path / "rsnb-results"
    assert command("run", RANDOM).returncode == 0
    before = contents(out)
    done = command("run", RANDOM, QUICK, "-p", "q", "0.5", "-p", "nu", "4")
    assert done.returncode == 1 and "Parameter c must be more" in done.stderr and "Traceback" not in done.stderr
    after = contents(out)
    assert all(after[path] == before[path] for path in before if path.stem == RANDOM and path.suffix != ".html")
    assert set(pd.read_csv(out / f"{QUICK}.csv").nu) == {4}
    assert all(f"{name}.html" in (out / "index.html").read_text() for name in (QUICK, RANDOM))


def test_an_edited_copy_of_a_notebook_survives_a_run_into_its_folder(root, command, tmp_path):
    edited = (root / "notebooks" / f"{QUICK}.ipynb").read_bytes().replace(b"nu: float = 10", b"nu: float = 4")
    (tmp_path / f"{QUICK}.ipynb").write_bytes(edited)
    done = command("run", QUICK, "--out", ".", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and len([path for path in tmp_path.rglob("*") if path.is_file()]) < 24
    assert f"as {QUICK}.kept.ipynb" in done.stderr and (tmp_path / f"{QUICK}.kept.ipynb").read_bytes() == edited


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_a_console_that_lacks_greek(command, encoding):
    assert "the first also for h~" in command("list", "figure3_optimal_nu", PYTHONIOENCODING=encoding).stdout


def test_help_and_lists_load_no_numerical_library():
    for arguments in (["--help"], ["--version"], ["list"], ["list", QUICK], ["run", "--help"]):
        done = subprocess.run([sys.executable, "-X", "importtime", "-m", "rsnb", *arguments], capture_output=True)
        assert done.returncode == 0 and b"click" in done.stderr and b"numpy" not in done.stderr


@pytest.mark.slow
def test_results_are_kept_when_their_pages_fail(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_site, "build", lambda *_: 1 / 0)
    assert not _run.run({QUICK: {}}, tmp_path, 1) and "pages could not be built" in capsys.readouterr().err
    assert len(_records.read(QUICK, tmp_path)["claims"]) == 28


@pytest.mark.slow
def test_a_folder_without_a_ledger_is_rerun_in_place(command, tmp_path):
    out = tmp_path / "rsnb-results"
    assert command("run", QUICK, RANDOM).returncode == 0
    (out / LEDGER).unlink()
    (out / f"{RANDOM}.csv").write_text("edited")
    earlier = (out / f"{QUICK}.csv").read_bytes()
    assert (
        command("run", QUICK, "-p", "nu", "4").returncode == 0 and (out / f"{QUICK}.kept.csv").read_bytes() == earlier
    )
    assert f"{RANDOM}.html" in (out / "index.html").read_text()
    assert command("run", QUICK, "-p", "nu", "5").stderr == ""  # only once
    assert command("run", RANDOM).returncode == 0 and (out / f"{RANDOM}.kept.csv").read_text() == "edited"


@pytest.mark.slow
def test_make_reruns_only_what_changed_and_fails_on_an_unexpected_difference(tmp_path, monkeypatch, capsys):
    def run():
        return _run.run({QUICK: {}}, tmp_path, 1, only_changed=True), capsys.readouterr()

    assert [(ok, printed.out[:10]) for ok, printed in (run(), run())] == [(True, "Running 1 "), (True, "Running 0 ")]
    source = _catalogue.source
    monkeypatch.setattr(_catalogue, "source", lambda name: source(name).replace("0.975,", "0.875,"))
    ok, printed = run()
    assert not ok and "unexpected difference in Table 2" in printed.err


def test_a_notebook_depends_on_what_it_uses():
    solvers, sampling = (
        {path.name for path in _records.dependencies(name)} for name in (QUICK, "good_selection_sequential")
    )
    assert {"_two_stage.py", "_student.py", "_rinott_integral.py", "rsnb.mplstyle"} <= solvers
    assert "_race.py" in sampling - solvers
