PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMOS := pallet-transfer pallet-locating knitting-cam sheet-delivery

.PHONY: demo test lint validate bench

demo: $(VENV)/installed
	@for name in $(DEMOS); do \
		$(BIN)/sim compare $$name && $(BIN)/sim animate $$name -o results/$$name.mp4 || exit 1; \
	done

test: $(VENV)/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(VENV)/installed
	$(BIN)/sim validate

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.peers

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
