PYTHON ?= python3
BIN := .venv/bin
PILECHARTS := $(BIN)/pilecharts

.PHONY: lint types
lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow setuptools' package-dir, so it checks a linked copy of the installed layout.
types:
	rm -rf build/typing/pilecharts && mkdir -p build/typing/pilecharts
	ln -s $(abspath $(filter-out %__pycache__,$(wildcard pilecharts/*)) kernels sweeps charts) build/typing/pilecharts/
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p pilecharts
