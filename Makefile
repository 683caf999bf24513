# Each target sets up what it needs in .venv; it takes Python 3.11+ and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find hybrid modify -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
# cython-lint calls pycodestyle by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test lint clean

run: .venv/built
	$(BIN)/hybrid solve examples/plan.mps --overwrite
	$(BIN)/hybrid solution plan.run

test: .venv/built .venv/test-tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

lint: .venv/built .venv/test-tools .venv/lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv build dist *.egg-info
	find hybrid modify \( -name '*.c' -o -name '*.so' \) -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'pip>=25.1'

.venv/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%-tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
