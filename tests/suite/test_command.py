"""The `rsnb` command, from an empty folder."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from rsnb.runner import _catalogue, _records, _run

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
def test_a_mistake_gets_one_line(command, tmp_path, arguments, message):
    done = command(*arguments)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("own", ["index.html", f"{QUICK}.json"])
def test_a_users_own_file_is_not_overwritten(command, tmp_path, own):
    (tmp_path / own).write_text("{}")
    assert "would be lost" in command("run", QUICK, "--out", ".").stderr and (tmp_path / own).read_text() == "{}"


def test_two_runs_give_the_same_bytes_whatever_the_folder_kernel_or_spelling(command, tmp_path, contents):
    first = command("run", QUICK, RANDOM, "-p", "nu", "4", "-p", "replications", "1e4", "--jobs", "1")
    assert first.returncode == 0 and first.stdout.endswith("not compared.\nOpen rsnb-results/index.html\n")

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


@pytest.mark.parametrize(("stop", "delay"), [(signal.SIGINT, 0), (signal.SIGINT, 4), (signal.SIGTERM, 4)])
def test_an_interrupted_run_leaves_earlier_results_and_no_kernel(command, tmp_path, contents, stop, delay):
    assert command("run", RANDOM).returncode == 0
    before = contents(tmp_path)
    process = subprocess.Popen(
        [sys.executable, "-m", "rsnb", "run", RANDOM, "regimes_table1_exponential", "-p", "replications", "1e9"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it as ignored
    )
    kernels = []
    while not kernels and process.poll() is None:
        time.sleep(0.05)
        with contextlib.suppress(psutil.Error):
            kernels = [
                each for each in psutil.Process(process.pid).children() if "ipykernel_launcher" in each.cmdline()
            ]
    time.sleep(delay)
    kernels += psutil.Process(process.pid).children()
    process.send_signal(stop)
    assert process.communicate(timeout=60)[1].strip() == "Interrupted. Earlier results are as they were."
    assert process.returncode == 130 and contents(tmp_path) == before
    assert psutil.wait_procs(kernels, timeout=5)[1] == []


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
