PYTHON ?= python3
BIN := .venv/bin
# The demo needs the package alone, which installs much sooner than the development tools.
PACKAGE := .venv/package-installed
READY := .venv/installed
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable
CODE := --n 1024 --k 512
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

# Packages are installed without bytecode, so it must be kept when they are first imported.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-extended test-slow docs lint typecheck bench clean

demo: $(PACKAGE)
	$(BIN)/polarforge generate $(CODE) --core encoder --out build/demo
	$(BIN)/polarforge generate $(CODE) --core decoder --out build/demo
	$(BIN)/polarforge cosim $(CODE) --core encoder --verilog build/demo/polar_encoder.v
	$(BIN)/polarforge cosim $(CODE) --core decoder --verilog build/demo/polar_decoder.v
	$(BIN)/polarforge compare $(CODE) --verilog build/demo/polar_decoder.v \
		--ebn0 1:3:0.5 --out build/demo

test: $(READY)
	$(PYTEST)

test-extended: $(READY)
	$(PYTEST) -m 'extended and not slow'

test-slow: $(READY)
	$(PYTEST) -m slow

docs: $(READY)
	$(BIN)/python docs/write_reference.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: $(READY)
	$(BIN)/pyright

bench: $(READY)
	$(INSTALL) '.[bench]'
	$(BIN)/python benchmarks/speed.py

clean:
	rm -rf build

$(PACKAGE): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("polarforge needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	@touch $@

$(READY): $(PACKAGE)
	$(INSTALL) '.[dev]'
	@touch $@
