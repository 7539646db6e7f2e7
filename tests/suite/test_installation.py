"""The command, installed in a new environment outside the checkout. These tests download the dependencies."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

pytestmark = pytest.mark.slow


def check(*words, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}  # it may name the checkout
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_runs_a_notebook(root, tmp_path, origin):
    project, empty = tmp_path / "project", tmp_path / "empty"
    for folder in ("rsnb", "notebooks/source"):
        shutil.copytree(root / folder, project / folder, ignore=shutil.ignore_patterns("__pycache__", "tex-svg*"))
    for file in ("pyproject.toml", "README.md", "LICENSE", "hatch_build.py", ".gitignore"):
        shutil.copy(root / file, project)
    if origin == "wheel":
        check(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ".", cwd=project)
        (requirement,) = tmp_path.glob("rsnb-*.whl")
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
        for words in (["init"], ["add", "."], [*identity, "commit", "--message", "test"]):
            check("git", *words, cwd=project)
        requirement = f"git+{project.as_uri()}"

    check(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    programs = tmp_path / "env" / "bin"
    check(
        programs / "pip", "install", "--no-compile", "--constraint", root / "constraints.txt", requirement, cwd=tmp_path
    )
    shutil.rmtree(project)
    empty.mkdir()

    assert "good_selection_bayesian" in check(programs / "rsnb", "list", cwd=empty)
    assert "28 reproduced" in check(programs / "rsnb", "run", "table2_constant_error", cwd=empty)
    assert (empty / "rsnb-results" / "rsnb-assets" / "mathjax.js").stat().st_size > 1e6
    assert "sphinx" not in check(programs / "pip", "list", cwd=empty).lower()
    if origin == "wheel":
        check(programs / "rsnb", "new", "mine", "--from", "table2_constant_error", cwd=empty)
        assert "28 reproduced" in check(programs / "rsnb", "run", "mine.ipynb", cwd=empty)
        check(programs / "rsnb", "run", "mine.ipynb", "--sweep", "nu", "4,20", "--out", "swept", cwd=empty)
        assert set(pd.read_csv(empty / "swept" / "sweep.csv").nu) == {4, 20}
        assert "nu%3D20/mine.png" in (empty / "swept" / "sweep.html").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "env")
