PYTHON ?= python3
CORES ?= all
WORKERS ?= auto
TESTS ?= not system and not slow
AGAINST ?= a314439
NOTEBOOK ?= force
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: paper quick test verify lint docs keys lowest newest wine bench bench-sweep

paper: .venv/installed
	$(BIN)/pggsweep sweep config/config.yaml --cores $(CORES)

quick: .venv/installed
	$(BIN)/pggsweep sweep config/quick.yaml --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal -m '$(TESTS)'

verify: .venv/installed-dev .venv/slurm-plugin
	$(MAKE) test TESTS='system or slow'
	$(MAKE) lowest
	$(MAKE) newest
	$(MAKE) wine
	$(BIN)/python benchmarks/imitation_table.py
	$(BIN)/python benchmarks/games_table.py
	$(BIN)/python benchmarks/exact_table.py
	$(BIN)/python benchmarks/boundary.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The manual, built afresh so that every link is checked. NOTEBOOK=off does not run the tutorial.
docs: .venv/installed-docs
	rm -rf build/docs
	$(BIN)/sphinx-build -M html . build/docs --conf-dir docs --quiet --fail-on-warning \
		--define nb_execution_mode=$(NOTEBOOK)
	@echo Open build/docs/html/index.html

# Rewrite the lists of keys in config/README.md and in the signatures that editors read.
keys: .venv/installed-dev
	$(BIN)/python tests/api/write_keys.py

# A tiny study, in an environment with the lowest declared version of every dependency.
lowest:
	$(PYTHON) tests/lowest.py

# Tests of an installed wheel on the newest Python, from conda-forge.
newest: .venv/installed-dev
	$(BIN)/python tests/platforms/newest.py

# A sweep in Python for Windows, under Wine.
wine: .venv/installed-dev
	$(INSTALL) uv
	$(BIN)/python tests/platforms/wine.py

bench: .venv/installed-dev
	$(BIN)/python benchmarks/against.py $(AGAINST)
	$(BIN)/python benchmarks/compiling.py $(AGAINST)
	$(BIN)/python benchmarks/fast_paths.py
	$(BIN)/python benchmarks/single_runs.py
	$(BIN)/python benchmarks/own_rules.py
	$(BIN)/python benchmarks/imitation_speed.py
	$(BIN)/python benchmarks/games_speed.py
	$(BIN)/python benchmarks/fixation_speed.py
	$(BIN)/python benchmarks/estimates.py

bench-sweep: .venv/installed-dev
	$(BIN)/python benchmarks/sweeps.py $(AGAINST)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pggsweep needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) --editable '.[dev,cluster]'
	touch $@

.venv/installed-docs: .venv/installed
	$(INSTALL) --editable '.[docs]'
	touch $@

# For the Slurm test only. In the environment itself, it would make every start call scontrol.
.venv/slurm-plugin: .venv/installed
	$(INSTALL) --no-deps --upgrade --target $@ \
		snakemake-executor-plugin-slurm snakemake-executor-plugin-slurm-jobstep
	touch $@
