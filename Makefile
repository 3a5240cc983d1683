PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Packages are installed uncompiled, so with this set every process would compile them anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint test-quick test-slow test-oldest docs bench

demo: $(READY)
	$(BIN)/perishlab validate --out out/demo

# Side by side, since the linters use one core.
test: $(READY)-dev
	$(MAKE) --jobs=2 lint test-quick

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-quick: $(READY)-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(READY)-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

# All the tests, with every dependency at the lowest release that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) tests/oldest.py > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --no-compile --constraint .venv-oldest/bounds.txt --editable ".[dev]"
	.venv-oldest/bin/lint-imports
	.venv-oldest/bin/pytest -q -n auto --dist worksteal

docs: $(READY)-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: $(READY)-dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

$(READY)-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[docs]"
	touch $(READY) $@

# uv takes a quarter of pip's time, but does not read pip's settings, so pip takes over if it fails.
$(READY)-dev: pyproject.toml | $(BIN)/python
	($(BIN)/python -m pip install --quiet uv && $(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]") \
		|| $(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $(READY) $@
