PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint typecheck

demo: $(VENV)/has-ceedopt
	$(BIN)/ceedopt bench walters3 sinha13 gaing6 salim6 --out results/demo

test: $(VENV)/has-test
	$(BIN)/pytest -q -n 2 --dist worksteal

test-slow: $(VENV)/has-test
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

lint: $(VENV)/has-lint typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the four code folders laid out as the one package that they install as.
typecheck: $(VENV)/has-lint
	rm -rf build/typed && mkdir -p build/typed
	cp -R ceedopt build/typed && cp -R models heuristics benchmarks build/typed/ceedopt
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p ceedopt

$(VENV)/has-ceedopt: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/has-%: $(VENV)/has-ceedopt
	$(BIN)/pip install --quiet -e ".[$*]"
	touch $@
