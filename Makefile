PYTHON ?= python3
BIN := .venv/bin

.PHONY: example check lint test docs bench

example: .venv/.installed
	$(BIN)/thermogum uvalue examples/wall-simulated.csv

check: .venv/.developing
	$(MAKE) --jobs=2 lint docs
	$(MAKE) test

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Tests that start a process need bytecode, even where Python is told to write none.
test: .venv/.developing
	$(BIN)/python -m compileall -q thermogum
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

docs: .venv/.developing
	$(BIN)/python docs/build_site.py

bench: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[bench]"
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/run.py $(ONLY)

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
