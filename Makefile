PYTHON ?= python3
BIN := .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet

# The tests that compare kernels with slow twins, and those that run whole methods on them.
KERNEL_TESTS := tests/model tests/kernels/test_bits.py tests/uncertainty/test_lanes.py \
	tests/solvers/test_closure.py tests/solvers/test_construction.py \
	tests/local_search/test_evaluator.py tests/local_search/test_reinsertion.py \
	tests/cutting_planes/test_cuts.py tests/cutting_planes/test_linear_program.py \
	tests/budgeted/test_greedy.py tests/paper/test_programs.py
METHOD_TESTS := tests/released/test_answers.py tests/measures/test_small_graphs.py

.PHONY: demo test test-slow coverage test-without-jit test-with-bounds-checks check docs wheel-check clean

demo: .venv/installed
	$(BIN)/otss demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -m slow

# Compiled code cannot be traced, so the kernels' tests run once more as plain Python.
coverage: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup --cov=otss_graphdb --cov-report=
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -q $(KERNEL_TESTS) --cov=otss_graphdb --cov-append \
		--cov-report=term:skip-covered --cov-report=html:build/coverage

test-without-jit: .venv/installed-dev
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -q $(KERNEL_TESTS)

test-with-bounds-checks: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q $(KERNEL_TESTS) $(METHOD_TESTS)

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

wheel-check: .venv/installed-dev
	scripts/check_wheel.sh $(BIN)/python

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else \
		"Python 3.11 to 3.14 is needed; name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed

clean:
	rm -rf .venv .coverage .hypothesis .mypy_cache .pytest_cache .ruff_cache
