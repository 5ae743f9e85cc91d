PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests of one file share their servers, so a file stays on one process.
PYTEST := $(BIN)/python -m pytest --numprocesses auto --dist loadfile

.PHONY: demo quick test kernels lint soak

demo: $(VENV)/.installed
	$(BIN)/pickplan demo

quick: kernels
	$(PYTEST) -m "not servers"

test: kernels
	$(PYTEST)

# Compiles once, where each process of the tests would otherwise do it for itself.
kernels: $(VENV)/.installed-dev
	$(BIN)/python -c "from pickplan.planner import warm_up; warm_up()"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

soak: $(VENV)/.installed
	$(BIN)/python -m benchmarks.loop_soak
	$(BIN)/python -m benchmarks.soak

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pickplan needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --constraint constraints.txt --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@ $(VENV)/.installed
