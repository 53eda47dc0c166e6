PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: run test lint lab export outputs docs docs-check bench help

run: $(VENV)/.run  ## Compute the embedded example
	$(BIN)/wasserstein-line --example

test: lint docs  ## Every check: ruff, mypy, the site, pytest (export and wheel too), the notebooks
	$(BIN)/pytest -q
	$(BIN)/nbdev-test --timing

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(VENV)/.dev  ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab nbs

export: $(VENV)/.dev  ## Write wasserstein_line/ from the notebooks
	$(BIN)/ruff format -q nbs
	$(BIN)/nbdev-export

outputs: export  ## Run the notebooks and store their outputs
	$(BIN)/nbdev-test --save
	$(BIN)/nbdev-clean

docs: $(VENV)/.dev  ## Build the site into _docs/ and check its links
	$(BIN)/python scripts/build_docs.py

docs-check: docs $(VENV)/.browser  ## Open every page in headless Chromium
	$(BIN)/pytest -q tests/browser_check.py

bench: $(VENV)/.dev  ## Run the benchmark and redraw its pages; ARGS="pairs memory" names sections
	PYTHONPATH=nbs/benchmarks$${PYTHONPATH:+:$$PYTHONPATH} $(BIN)/python -m harness \
		--out nbs/benchmarks/results $(ARGS)
	$(BIN)/nbdev-test nbs/benchmarks --save
	$(BIN)/nbdev-clean --fname nbs/benchmarks

help:  ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "%-12s %s\n", $$1, $$2}' Makefile

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ $(VENV)/.run

$(VENV)/.browser: | $(BIN)/python
	$(BIN)/python -m pip install -q playwright
	touch $@
