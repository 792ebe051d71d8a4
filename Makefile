# Each target installs what it needs into $(VENV). Python 3.11 or later and make are enough.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# The tests start hundreds of processes, and without cached bytecode each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test soak lint kernels prebid axe openapi constraints

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-12s %s\n", $$1, $$2 }' Makefile

demo: $(VENV)/.has-app ## Serve a solved week of a news site; ARGS="--port 8001" passes flags
	$(BIN)/slotwise demo $(ARGS)

# More processes than two cores have, since many tests wait for a server or a lease.
test: $(VENV)/.has-test kernels ## Run the tests; ARGS="tests/sheets" picks some
	$(BIN)/pytest --numprocesses 4 --dist loadfile $(ARGS)

soak: $(VENV)/.has-test kernels ## Run the long fault, fuzz and install tests
	$(BIN)/pytest -m soak --hypothesis-profile soak --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.has-lint ## Check style, types, the direction of imports and the migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	data=$$(mktemp -d) && trap 'rm -rf "$$data"' EXIT && unset SLOTWISE_DATABASE_URL && \
	export SLOTWISE_DATA_DIR="$$data" && $(BIN)/slotwise migrate && $(BIN)/alembic check

# Ahead of the tests, or each test process would compile the kernels for itself.
kernels: $(VENV)/.has-test
	$(BIN)/slotwise compile

prebid: $(VENV)/prebid.js ## Fetch Prebid.js with npm, for the tests that bid through it

axe: $(VENV)/axe.js ## Fetch axe-core with npm, for the test of the dashboard's accessibility

$(VENV)/prebid.js: | $(BIN)/python
	$(call from_npm,prebid.js@11.36.0,dist/not-for-prod/prebid.js)

$(VENV)/axe.js: | $(BIN)/python
	$(call from_npm,axe-core@4.14.1,axe.min.js)

from_npm = pack=$$(mktemp -d) && trap 'rm -rf "$$pack"' EXIT && (cd "$$pack" && npm pack --silent $(1)) && \
	tar -xzf "$$pack"/*.tgz -C "$$pack" package/$(2) && mv "$$pack/package/$(2)" $@

openapi: $(VENV)/.has-test ## Write docs/openapi.json again, unless the change would break clients
	$(BIN)/python -m tests.compatibility.openapi

constraints: $(BIN)/python ## Pin the dependencies again; ARGS=--upgrade takes the newest
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make constraints" --output-file constraints.txt $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Slotwise needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.has-app: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Slotwise into $(VENV). The first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: $(VENV)/.has-app
	$(INSTALL) --editable ".[$*]"
	@touch $@
