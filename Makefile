PYTHON ?= python3
PYTHONS ?= 3.12 3.13
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
SUITES := knapsack knapsack-general netlib infeasible feasibility-large contingency lp qp mip conic-generated
PACKAGES := problems algorithms harness results reports

.PHONY: run test test-oldest test-pythons lint site gate baseline wheel quick-runs

run: .venv/installed
	$(BIN)/bench run --suite knapsack $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	sed -n '/^dependencies/,/^dev/s/.*"\([a-z0-9-]*\)>=\([0-9.]*\)".*/\1==\2/p' pyproject.toml > build/oldest/bounds.txt
	build/oldest/bin/pip install --quiet --disable-pip-version-check -c build/oldest/bounds.txt -e '.[dev]'
	build/oldest/bin/pytest $(ARGS)

test-pythons: $(PYTHONS:%=test-python-%)

# pyenv's shims run only the version that is selected, so uv is also shown the others.
test-python-%: .venv/installed-dev
	PATH="$$PATH$$(printf ':%s' "$${PYENV_ROOT:-$$HOME/.pyenv}"/versions/*/bin)" \
	$(BIN)/uv venv --quiet --allow-existing --python $* build/python$*
	$(BIN)/uv pip install --quiet --python build/python$* -c constraints.txt -e '.[dev]'
	build/python$*/bin/pytest -p no:cacheprovider $(ARGS)

# mypy does not follow an editable install, so it gets the checkout under the package's name.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	link=$$(mktemp -d) && ln -s "$(CURDIR)" "$$link/rhotau" && cd "$$link" && \
	"$(CURDIR)/$(BIN)/mypy" --strict --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" \
	$(PACKAGES:%=-p rhotau.%); status=$$?; rm -r "$$link"; exit $$status

site: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# The slack allows for another processor's rounding.
gate: quick-runs
	status=0; for suite in $(SUITES); do \
	$(BIN)/bench compare tests/baseline.jsonl runs/quick/$$suite --iteration-slack 15% || status=1; done; exit $$status

baseline: quick-runs
	$(BIN)/bench export $(SUITES:%=runs/quick/%) --format baseline --out tests/baseline.jsonl

quick-runs: .venv/installed
	rm -rf runs/quick
	for suite in $(SUITES); do \
	$(BIN)/bench run --suite $$suite --scale quick --repeats 1 --out runs/quick/$$suite > /dev/null || exit 1; done

wheel: .venv/installed-dev
	bash .ci/check-package "$(CURDIR)/$(BIN)/python"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rhotau needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing rhotau into .venv"
	$(INSTALL) -e .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing rhotau and its test tools into .venv"
	$(INSTALL) -e '.[dev]'
	@touch .venv/installed $@
