# Each target sets up .venv in the checkout and builds the kernels when it needs to.
PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
KERNELS := setup.py sknss/_kernels.pyx $(wildcard sknss/_native/*.* sknss/_native/*/*)

.PHONY: demo test lint bench test-portable test-asan test-wheel test-lowest

demo: .venv/.built
	$(BIN)/python examples/demo.py
	$(BIN)/sknss demo
	$(BIN)/sknss demo --cases

test: .venv/.dev
	OMP_WAIT_POLICY=passive $(BIN)/python -m pytest --numprocesses 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/cython-lint sknss/_kernels.pyx sknss/_native/*.pxi sknss/_native/*/*.pxi
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/memory.py
	$(BIN)/python benchmarks/reading.py

test-wheel test-portable test-asan test-lowest: .venv/.dev
	$(BIN)/python tests/other_builds.py $(@:test-%=%) $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.built: pyproject.toml $(KERNELS) | $(BIN)/python
	@echo "The first run installs sknss and compiles its kernels, which takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable ".[cli]"
	touch $@

# Only the tools: installing the project again would rebuild the kernels.
.venv/.dev: .venv/.built
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
	print(*(need for needs in extras.values() for need in needs if not need.startswith('sknss')), sep='\n')" > .venv/dev.txt
	$(BIN)/python -m pip install --quiet --requirement .venv/dev.txt
	touch $@
