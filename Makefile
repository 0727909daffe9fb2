# Every target sets up .venv first. Each key=value on the make line goes to the command:
#   make train conf=3d policy=lookahead minutes=5

PYTHON ?= python3
# The Pythons that every version in constraints.txt installs on. NetworkX excludes 3.14.1.
IS_SUPPORTED := -c 'import sys; v = sys.version_info; sys.exit(not (3, 11) <= v < (3, 15) or v[:3] == (3, 14, 1))'
BIN := .venv/bin
INSTALLED := .venv/.installed

VARIABLES := PYTHON TAPDIST_% RAY_% MLFLOW_% CUDA_% PYTEST_%
KEYS := $(filter-out $(VARIABLES),$(sort $(foreach KEY,$(.VARIABLES), \
	$(if $(filter command,$(origin $(KEY))),$(KEY)))))
# Values go on exactly as typed: neither make nor the shell expands them.
unexport $(KEYS)
AS_WORDS = $(foreach KEY,$(1),'$(KEY)=$(subst ','\'',$(value $(KEY)))')
AS_FLAGS = $(foreach KEY,$(1),--$(call AS_WORDS,$(KEY)))

.PHONY: help setup cluster-up cluster-status cluster-down train sweep reproduce bench test test-quick lint

help:
	@echo 'make setup                                    install into .venv, and compile'
	@echo 'make cluster-up|cluster-status|cluster-down   Ray, Redis and MLflow'
	@echo 'make train conf=3d [key=value ...]            train and register a model'
	@echo 'make sweep conf=2d [key=value ...]            search for better settings'
	@echo "make reproduce [table=N]                      the paper's tables"
	@echo 'make bench                                    quality and speed'
	@echo 'make test|test-quick|lint'

setup: $(INSTALLED)
	@$(BIN)/tapdist compile

# A .venv whose Python is gone or unsupported counts as out of date, and is made again.
UNUSABLE := $(shell test ! -e .venv || $(BIN)/python $(IS_SUPPORTED) 2>/dev/null || echo unusable)
.PHONY: unusable

$(INSTALLED): pyproject.toml constraints.txt $(UNUSABLE)
	@test -z '$(UNUSABLE)' -a -x $(BIN)/pip || { \
		$(PYTHON) $(IS_SUPPORTED) || { \
			echo "tapdist needs Python 3.11 to 3.14 (but not 3.14.1), and $(PYTHON) is $$($(PYTHON) -V 2>&1):" \
				'name another, as in make setup PYTHON=python3.11' >&2; exit 1; }; \
		test -z '$(UNUSABLE)' || echo 'Replacing .venv, whose Python is missing or not supported' >&2; \
		$(PYTHON) -m venv $(if $(UNUSABLE),--clear) .venv; }
	@echo 'Installing into .venv, which takes a few minutes the first time' >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]' >&2
	@touch $@

cluster-up cluster-status cluster-down: cluster-%: $(INSTALLED)
	@exec $(BIN)/tapdist cluster $* $(if $(filter train sweep reproduce bench,$(MAKECMDGOALS)),,$(call AS_FLAGS,$(KEYS)))

train sweep: $(INSTALLED)
	@exec $(BIN)/tapdist $@ $(call AS_WORDS,$(KEYS))

# A GPU host that has torch and Numba already can measure the learner with nothing installed.
HAS_LIBRARIES = $(shell $(PYTHON) -c 'import numba, torch; print(1)' 2>/dev/null)
NEEDS_NOTHING := $(if $(filter learner,$(value parts)$(wildcard $(INSTALLED))),$(HAS_LIBRARIES))

bench: $(if $(NEEDS_NOTHING),,$(INSTALLED))
	@exec $(if $(NEEDS_NOTHING),$(PYTHON) -m tapdist,$(BIN)/tapdist) $@ $(call AS_WORDS,$(KEYS))

reproduce: $(INSTALLED)
	@exec $(BIN)/tapdist $@ $(call AS_FLAGS,$(filter table,$(KEYS))) $(call AS_WORDS,$(filter-out table,$(KEYS)))

# With a build of the kernels that checks every index.
test: export NUMBA_BOUNDSCHECK = 1
test: $(INSTALLED)
	@$(BIN)/tapdist compile
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

test-quick: setup
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow'

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
