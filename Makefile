PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet
RUN := $(BIN)/pilecharts run
STUDIES := examples/lgp30.toml examples/plug-grid.toml examples/ono-beta.toml examples/embedment.toml \
	examples/size-a-pile.toml examples/eurocode-7.toml $(wildcard examples/nomograms/*.toml)
RESULTS := $(STUDIES:examples/%.toml=results/%)

.PHONY: all papers report large test test-all test-lowest bench validate survey lint types docs gallery audit clean $(RESULTS)

all: .venv/installed
	$(MAKE) --no-print-directory -j2 $(RESULTS)
	$(MAKE) --no-print-directory papers report

$(RESULTS): results/%: .venv/installed
	$(RUN) examples/$*.toml -o $@

papers: .venv/installed
	$(BIN)/pilecharts papers -o results/papers

report: .venv/installed
	$(BIN)/pilecharts report examples/size-a-pile.toml -o results/size-a-pile

large: .venv/installed
	$(RUN) examples/envelope.toml -o results/envelope

# Many tests start a new Python. Where it may not write bytecode, each would compile the source again.
test: SELECTED = -m "not slow"
test test-all: .venv/installed-dev
	$(BIN)/python -m compileall -q pilecharts kernels sweeps charts
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal $(SELECTED)

# Each direct dependency at its declared lower bound. TESTS="tests/cli -k run" chooses some of the tests.
test-lowest: build/lowest/installed
	OPENBLAS_NUM_THREADS=1 build/lowest/bin/pytest -q -n auto --maxprocesses 4 --dist worksteal $(TESTS)

# The test tools come second, at their newest. The whole dev extra would upgrade rich.
build/lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python -m pip install --quiet uv
	build/lowest/bin/uv pip install --quiet --python build/lowest --resolution lowest-direct --editable '.[cluster,zarr]'
	build/lowest/bin/uv pip install --quiet --python build/lowest build hypothesis mpmath playwright pypdf pytest pytest-xdist 'setuptools>=77'
	touch $@

bench: .venv/installed-bench build/peers/installed
	$(BIN)/python benchmarks/run.py

# openpile needs NumPy 1 and pandas 2. geotech-staff-engineer asks for NumPy 2, but its solver runs on 1.
build/peers/installed:
	$(PYTHON) -m venv build/peers
	build/peers/bin/python -m pip install --quiet groundhog==0.15.0 openpile==1.0.3 'pandas<3' jinja2 plotly pyproj requests
	build/peers/bin/python -m pip install --quiet --no-deps geotech-staff-engineer==5.33.0
	touch $@

validate: .venv/installed
	$(BIN)/python validation/run.py "$(DATA)"

survey: .venv/installed
	$(BIN)/python validation/survey.py "$(DATA)" $(OPTIONS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

types: .venv/installed-dev
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/python -c 'from pathlib import Path; from pilecharts.sweeps.models.reference import markdown; \
		Path("docs/reference/models.md").write_text(markdown(), encoding="utf-8")'
	$(BIN)/python docs/generator/build.py

gallery: .venv/installed-dev
	$(BIN)/python docs/generator/pictures.py

audit: papers
	cp results/papers/audit.csv results/

clean:
	rm -rf build $(filter-out results/audit.csv,$(wildcard results/*))

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@ .venv/installed
