PYTHON ?= python3
# make SOLUTIONS=no leaves the worked solutions out of the book and the PDF.
SOLUTIONS ?= yes
BIN := .venv/bin
# The pins have wheels up to Python 3.14. A newer one would have to compile them, so it gets the current versions.
PINS = $(shell $(BIN)/python -c 'import sys; print("--constraint constraints.txt" * (sys.version_info < (3, 15)))' 2>/dev/null)
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)
PYTEST := -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: all slides pdf help test test-slow lint test-pages test-lowest bench lab clean
.NOTPARALLEL:

all: .venv/has-book  ## run the notebooks that a change affects; write notebooks/, figures/ and the book in site/
	@$(BIN)/python -m rsnb.runner._checkout
	@$(BIN)/python -m book --solutions $(SOLUTIONS)

slides: all  ## the same, since the book includes a deck for each lesson
	@echo "Open site/slides/index.html"

pdf: all .venv/has-browser  ## print the course to build/course.pdf with Chromium, found on PATH or in CHROMIUM
	@$(BIN)/python -m book.pdf

help:  ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "make %-12s %s\n", $$1, $$2 }'

test: lint  ## lint, check types, and run the tests, except the slow ones and those that need a browser
	$(BIN)/python $(PYTEST)

test-slow: .venv/has-book .venv/has-test,dask  ## the slow tests: most notebooks, every exercise and solution, installation, and whole runs of the command
	$(BIN)/python $(PYTEST) -m slow

lint: .venv/has-book .venv/has-test,dask  ## ruff on all code and notebook sources, mypy and numpydoc on the package
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m book.public

test-pages: all .venv/has-test,browser  ## open the book, the slides and a run's pages in Chromium, found on PATH or in CHROMIUM
	$(BIN)/python $(PYTEST) -m browser tests

test-lowest: .venv-lowest/ready  ## on the lowest version of every dependency: the numerical tests, and notebooks to their pages
	.venv-lowest/bin/python $(PYTEST) tests/solvers tests/theory tests/simulation tests/observations tests/suite/test_lowest.py -m 'not browser'

bench: .venv/has-book .venv-peers/ready  ## measure speed and memory against the targets
	$(BIN)/python -m benchmarks .venv-peers

lab: .venv/has-lab  ## open the notebooks in JupyterLab
	PATH="$(CURDIR)/$(BIN):$$PATH" JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab notebooks/start_here.ipynb --notebook-dir .

clean: .venv/has-rsnb  ## remove our files from site/ and build/, so that the next make runs everything
	@$(BIN)/python -m rsnb.runner._checkout --clean

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rsnb needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-rsnb: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

.venv/has-%: .venv/has-rsnb
	$(INSTALL) --editable '.[$*]'
	@touch $@

.venv-lowest/ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check pytest pytest-xdist hypothesis mpmath \
		--editable . $$(sed -nE '/^dependencies/,/^]/s/^ *"(.+)>=(.+)",/\1==\2/p' pyproject.toml)
	@touch $@

.venv-peers/ready: | .venv/has-rsnb
	$(INSTALL) --no-deps --upgrade --target .venv-peers PyPRS==1.0.0 sim-tools==1.3.0
	@touch $@
