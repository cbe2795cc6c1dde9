PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs

demo: $(VENV)/.core
	$(BIN)/skrf-zim reproduce --out demo

test: $(VENV)/.tools
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning, such as a broken link or a malformed docstring, fails the build.
docs: $(VENV)/.tools
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# NGSolve has no wheel for some machines. There the field solver's tests skip.
$(VENV)/.tools: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --editable ".[test,lint,docs]"
	$(BIN)/python -m pip install --quiet --only-binary :all: ngsolve || echo "No NGSolve wheel here."
	touch $@
