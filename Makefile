PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
NODE_READY := vscode-extension/node_modules/.ready

.PHONY: setup demo test lint extension playground lint-extension test-editors test-bundled benchmark clean

setup: $(READY)

$(READY): pyproject.toml requirements-dev.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tip-lsp needs Python 3.11 or newer: run make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt -e .
	$(BIN)/python -m compileall -q analyses tip_lsp
	@touch $@

$(NODE_READY): vscode-extension/package-lock.json
	cd vscode-extension && npm ci --no-audit --no-fund
	@touch $@

# The tour has faults on purpose, so `show` exits with 1.
demo: $(READY)
	@$(BIN)/tip-lsp show examples/tour.tip || test $$? -eq 1

test: $(READY)
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 8

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

extension: $(READY) $(NODE_READY)
	cd vscode-extension && PYTHON=$(abspath $(BIN))/python npm run package

playground: extension
	cd vscode-extension && node scripts/playground.mjs ../build/playground

lint-extension: $(NODE_READY)
	cd vscode-extension && npm run check

test-editors: test-bundled playground
	PYTHON=$(abspath $(BIN))/python tests/editors/run

# The tests that go over the wire, against the Pyodide that the extension carries.
test-bundled: extension
	TIP_RUNTIME=bundled $(BIN)/pytest -q tests/server tests/*/test*_wire.py

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(PARTS)

clean:
	rm -rf $(VENV) build vscode-extension/node_modules vscode-extension/dist vscode-extension/*.vsix
