PYTHON ?= python3
BIN := .venv/bin
# Two workers with a thread each: more threads than cores make BLAS wait on itself.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile
# Modules are compiled as they are first used, which is quicker than compiling every dependency.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-fast lint docs bench

run: .venv/run.ok
	$(BIN)/python -m streamlit run app.py

test: .venv/dev.ok
	$(PYTEST)

test-fast: .venv/dev.ok
	$(PYTEST) --ignore tests/browser -m "not slow"

lint: .venv/dev.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint --quiet
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --check --quiet
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# The pages of the API reference are made afresh, so that a removed name leaves none behind.
docs: .venv/dev.ok
	rm -rf site docs/reference/api
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site

bench: .venv/bench.ok
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ruvcore needs Python 3.11+. Try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/run.ok: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev.ok: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/run.ok

.venv/bench.ok: .venv/dev.ok
	$(BIN)/python -m pip install --quiet spams-bin
	touch $@
