PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench docs lock

demo: $(VENV)/.installed
	$(BIN)/fairsched demo

test: $(VENV)/.installed-dev
	$(BIN)/fairsched compile
	$(BIN)/pytest -n 3 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	! grep -n '://' requirements.lock requirements-dev.lock

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks --write

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.reference

# Needs uv. These locks hold names and versions only, so they work with any package index.
LOCK := uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 pyproject.toml
lock:
	$(LOCK) -o requirements.lock
	$(LOCK) --extra dev -c requirements.lock -o requirements-dev.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fairsched needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: requirements.lock pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-deps -r requirements.lock -e .
	touch $@

$(VENV)/.installed-dev: requirements-dev.lock $(VENV)/.installed
	$(BIN)/pip install --quiet --no-deps -r requirements-dev.lock
	touch $@
