PYTHON ?= python3
BIN := .venv/bin
KILLS ?= 1000

.PHONY: demo test lint accuracy prior constants faults fuzz bench soak vm home-assistant lowest generated

demo: .venv/installed
	$(BIN)/windmast demo

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

accuracy: .venv/installed-dev
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.climate
	$(BIN)/python -m benchmarks.forecasts

prior: .venv/installed-dev
	$(BIN)/python -m benchmarks.prior

constants: .venv/installed-dev
	$(BIN)/python -m benchmarks.constants

faults: .venv/installed-dev
	$(BIN)/python -m benchmarks.faults

fuzz: .venv/installed-dev
	WINDMAST_FUZZ=20000 $(BIN)/pytest -n 2 --timeout 7200 tests/adapters/test_fuzz.py

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.performance

soak: .venv/installed-dev
	WINDMAST_KILLS=$(KILLS) $(BIN)/pytest -n 2 --timeout 14400 tests/daemon/test_kills.py

vm: .venv/installed-dev
	$(BIN)/python -m tests.vm

home-assistant: .venv/installed-dev
	$(BIN)/python -m tests.home_assistant

lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip compile --quiet --python .venv/lowest --resolution lowest-direct --extra fleet \
	    pyproject.toml --output-file .venv/lowest/all.txt --no-annotate --no-header
	$(BIN)/uv pip install --quiet --python .venv/lowest -r .venv/lowest/all.txt --editable '.[dev]'
	.venv/lowest/bin/pytest -n 2 --dist loadfile -k 'not the_wheel'

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed

generated: .venv/installed-dev
	$(BIN)/python grafana/build.py
	$(BIN)/python -c 'from windmast.config.schema import json_schema as s; print(s())' > config/site.schema.json
