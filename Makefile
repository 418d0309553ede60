# Each target sets up what it needs in .venv. Only Python 3.11+ and a C++20 compiler must be there.
PYTHON ?= python3
VENV := .venv
BIN := $(abspath $(VENV))/bin
BUILD := build/core
export PATH := $(BIN):$(PATH)

CPP := $(shell find cpp examples tests -type f \( -name '*.cpp' -o -name '*.hpp' -o -name '*.h' -o -name '*.c' \))
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
REQUIREMENTS = $(BIN)/python scripts/requirements.py

.PHONY: demo test lint bench clean

demo: $(VENV)/.core $(VENV)/.extra-report
	$(BIN)/firerel solve examples/platform.toml --time 10000 --causes --report build/platform.html
	@echo "The report is in build/platform.html."

test: $(VENV)/.core $(VENV)/.extra-test $(VENV)/.extra-report $(VENV)/.extra-dask
	$(BIN)/pytest --numprocesses auto $(ARGS)

lint: $(VENV)/.core $(VENV)/.extra-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/python scripts/tidy.py $(BUILD)

bench: $(VENV)/.core $(VENV)/.extra-test $(VENV)/.extra-peers
	$(BIN)/python benchmarks/table.py $(ARGS)

clean:
	rm -rf $(VENV) build

$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(REQUIREMENTS) build | $(PIP) cmake ninja -r /dev/stdin
	touch $@

$(VENV)/.extra-%: $(VENV)/.tools
	$(REQUIREMENTS) $* | $(PIP) -r /dev/stdin
	touch $@

# Editable, so only a change to the C++ builds again.
$(VENV)/.core: $(VENV)/.tools CMakeLists.txt $(CPP) $(wildcard cmake/* examples/*.*)
	@echo "Compiling the core; the first time takes a few minutes."
	$(PIP) --no-build-isolation --editable . -Cbuild-dir=$(BUILD)
	touch $@
