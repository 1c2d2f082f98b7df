PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: setup demo test lint bench

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/.test-tools: .venv/.installed
	$(PIP) -e ".[test]"
	$(PIP) --no-deps gemseo-fmu
	touch $@

demo: setup
	$(BIN)/hybridbus run scenarios/hybrid.toml --out results/hybrid

lint: .venv/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q -n auto

bench: setup
	$(PIP) -e ".[bench,cluster]"
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/study_scaling.py
