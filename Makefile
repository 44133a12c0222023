# Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
PYTEST := pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: install demo test test-lowest lint accuracy speed

install: .venv/.installed

demo: .venv/.installed
ifdef AUDIO
	@$(BIN)/spkr diarize -- "$$AUDIO"
else
	@$(BIN)/python egs/demo/synthesise.py egs/demo/data/conversation.wav
	@$(BIN)/spkr diarize egs/demo/data/conversation.wav
endif

test: .venv/.test
	$(BIN)/$(PYTEST)

# Every lower bound in pyproject.toml becomes an exact version, in an environment of its own.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[a-z.-]+>=[0-9.]+"' pyproject.toml | sed 's/"//g; s/>=/==/' >$(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/pins.txt --editable '.[test]'
	$(LOWEST)/bin/$(PYTEST)

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/shellcheck --external-sources --source-path=SCRIPTDIR .ci/run $(wildcard egs/*.sh egs/*/*.sh)

accuracy speed: .venv/.benchmark
	$(BIN)/python -m benchmarks.$@ $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "spkr needs Python 3.11 or later. Name one with PYTHON=...")'
	@$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing spkr into .venv" >&2
	@$(INSTALL) . >&2
	@touch $@

.venv/.test .venv/.lint .venv/.benchmark: .venv/.%: pyproject.toml | $(BIN)/python
	@echo "Installing spkr and its $* tools into .venv" >&2
	@$(INSTALL) '.[$*]' >&2
	@touch $@ .venv/.installed
