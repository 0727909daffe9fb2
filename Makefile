# Every target sets up .venv first. Each key=value on the make line goes to the command:
#   make train conf=3d policy=lookahead minutes=5

PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

VARIABLES := PYTHON TAPDIST_% RAY_% MLFLOW_% CUDA_% PYTEST_%
KEYS := $(filter-out $(VARIABLES),$(sort $(foreach KEY,$(.VARIABLES), \
	$(if $(filter command,$(origin $(KEY))),$(KEY)))))
# Values go on exactly as typed: neither make nor the shell expands them.
unexport $(KEYS)
AS_WORDS = $(foreach KEY,$(1),'$(KEY)=$(subst ','\'',$(value $(KEY)))')
AS_FLAGS = $(foreach KEY,$(1),--$(call AS_WORDS,$(KEY)))

.PHONY: help setup cluster-up cluster-status cluster-down train sweep reproduce bench test lint

help:
	@echo 'make setup                                    install into .venv'
	@echo 'make cluster-up|cluster-status|cluster-down   Ray, Redis and MLflow'
	@echo 'make train conf=3d [key=value ...]            train and register a model'
	@echo 'make sweep conf=2d [key=value ...]            search for better settings'
	@echo "make reproduce [table=N]                      the paper's tables"
	@echo 'make bench                                    quality and speed'
	@echo 'make test|lint'

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@test -x $(BIN)/pip || { \
		$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tapdist needs Python 3.11 or later: add PYTHON=python3.11")' \
		&& $(PYTHON) -m venv .venv; }
	@echo 'Installing into .venv, which takes a few minutes the first time' >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]' >&2
	@touch $@

cluster-up cluster-status cluster-down: cluster-%: $(INSTALLED)
	@exec $(BIN)/tapdist cluster $* $(if $(filter train sweep reproduce bench,$(MAKECMDGOALS)),,$(call AS_FLAGS,$(KEYS)))

train sweep bench: $(INSTALLED)
	@exec $(BIN)/tapdist $@ $(call AS_WORDS,$(KEYS))

reproduce: $(INSTALLED)
	@exec $(BIN)/tapdist $@ $(call AS_FLAGS,$(filter table,$(KEYS))) $(call AS_WORDS,$(filter-out table,$(KEYS)))

test: $(INSTALLED)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
