PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint setup browser

run: setup
	$(BIN)/pesp-sat solve instances/prague -o timetable.csv --certificate proof.json
	$(BIN)/pesp-sat verify instances/prague proof.json

test: setup
	@command -v chromium >/dev/null || echo "The report's tests in a browser are skipped: 'make browser' installs Chromium."
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: .venv/installed

# Debian's package, for the tests of the report.
browser: SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
browser:
	command -v chromium || { $(SUDO) apt-get update -qq && $(SUDO) apt-get install -qq -y --no-install-recommends chromium; }

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pesp_sat.warm_up
	touch $@
