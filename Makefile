# Each target sets up what it needs in .venv. Only Python 3.11+ and a C++20 compiler must be there.
PYTHON ?= python3
VENV := .venv
BIN := $(abspath $(VENV))/bin
BUILD := build/core
COMMA := ,
export PATH := $(BIN):$(PATH)

CPP := $(shell find cpp examples tests -type f \( -name '*.cpp' -o -name '*.hpp' -o -name '*.h' -o -name '*.c' \))
PIP := $(BIN)/python -m pip install --no-compile --quiet --disable-pip-version-check
INSTALL_CORE = $(PIP) --no-build-isolation --editable . -Cbuild-dir=$(BUILD) $(CONFIG)
REQUIREMENTS = $(BIN)/python scripts/requirements.py

.PHONY: demo test lint docs bench asan tsan fuzz clang aarch64 mingw clean

demo: $(VENV)/.core $(VENV)/.extra-report
	$(BIN)/firerel solve examples/platform.toml --time 10000 --causes --report build/platform.html
	@echo "The report is in build/platform.html."

test: $(VENV)/.core $(VENV)/.extra-test $(VENV)/.extra-report $(VENV)/.extra-dask
	$(RUN) $(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

lint: $(VENV)/.core $(VENV)/.extra-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/python scripts/tidy.py $(BUILD)

# The manual as a site in build/site. It needs no core.
docs: $(VENV)/.extra-docs
	$(BIN)/mkdocs build

# A core that checks its invariants is built again without them.
bench: $(VENV)/.core $(VENV)/.extra-test $(VENV)/.extra-peers
	$(BIN)/python -c "from firerel_fast import _core; raise SystemExit(_core.asserts)" || \
		$(INSTALL_CORE) -Ccmake.define.FIREREL_ASSERTIONS=OFF
	$(BIN)/python benchmarks/table.py $(ARGS)

# Each sanitizer has its own environment and build. Python is not built with it, so its runtime is preloaded.
SANITIZED = $(MAKE) test VENV=build/$@/venv BUILD=build/$@/core CONFIG="-Ccmake.define.FIREREL_SANITIZE=$(1) -Cinstall.strip=false"
PRELOAD = LD_PRELOAD='$(shell $(CXX) -print-file-name=lib$@.so) $(shell $(CXX) -print-file-name=libstdc++.so)'

asan:
	$(call SANITIZED,address$(COMMA)undefined$(COMMA)float-cast-overflow) \
		RUN="$(PRELOAD) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1" ARGS="--capture=sys $(ARGS)"

tsan:
	$(call SANITIZED,thread) RUN="$(PRELOAD) TSAN_OPTIONS=halt_on_error=1" ARGS="--capture=sys -k thread $(ARGS)"

fuzz:
	FIREREL_FUZZ=$${FIREREL_FUZZ:-50} $(MAKE) test ARGS="tests/fuzz tests/test_entry_points.py tests/cpp $(ARGS)"

# Other platforms, each with a build of its own. docs/architecture.md lists what they need.
APART = $(MAKE) test VENV=build/$@/venv BUILD=build/$@/core CONFIG=-Ccmake.define.FIREREL_WERROR=ON
CLANG ?= clang-16

clang:
	CC=$(CLANG) CXX=$(subst clang,clang++,$(CLANG)) $(APART)

python3.%:
	$(APART) PYTHON=$@

CROSS = cmake -G Ninja --toolchain $(abspath cmake/$@.cmake) -DCMAKE_BUILD_TYPE=Release
EIGEN = $(shell find $(abspath $(VENV)) -name Eigen3Config.cmake -exec dirname {} \;)

aarch64 mingw: $(VENV)/.tools
	$(CROSS) -S . -B build/$@/core -DFIREREL_WERROR=ON -DFIREREL_ASSERTIONS=ON -DEigen3_DIR=$(EIGEN) \
		-DCMAKE_INSTALL_PREFIX=$(abspath build/$@) -DCMAKE_INSTALL_LIBDIR=lib
	cmake --build build/$@/core --target install
	$(CROSS) -S tests/cpp -B build/$@/tests -Dfirerel_DIR=$(abspath build/$@/lib/cmake/firerel)
	cmake --build build/$@/tests
	WINEPREFIX=$(abspath build/$@/wine) WINEDEBUG=-all ctest --test-dir build/$@/tests --output-on-failure $(ARGS)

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
$(VENV)/.core: $(VENV)/.tools CMakeLists.txt $(filter cpp/%,$(CPP)) $(wildcard cmake/* examples/*.*)
	@echo "Compiling the core; the first time takes a few minutes."
	$(INSTALL_CORE)
	touch $@
