PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
CODE := --n 1024 --k 512

.PHONY: demo test test-slow lint typecheck bench clean

demo: $(READY)
	$(BIN)/polarforge generate $(CODE) --core encoder --out build/demo
	$(BIN)/polarforge generate $(CODE) --core decoder --out build/demo
	$(BIN)/polarforge cosim $(CODE) --core encoder --verilog build/demo/polar_encoder.v
	$(BIN)/polarforge cosim $(CODE) --core decoder --verilog build/demo/polar_decoder.v
	$(BIN)/polarforge compare $(CODE) --verilog build/demo/polar_decoder.v \
		--ebn0 1:3:0.5 --out build/demo

test: $(READY)
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: $(READY)
	$(BIN)/pyright

bench: $(READY)
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python benchmarks/speed.py

clean:
	rm -rf build

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("polarforge needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
