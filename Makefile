PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The lock file is a constraint, so each target installs only what it needs.
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable
SHIPPED := subsonde/store/shipped

.PHONY: install demo browser check test images-test lint benchmark weights lock

install: $(VENV)/.installed

$(VENV)/.installed: pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	touch $@

$(VENV)/.dev: $(VENV)/.installed
	$(INSTALL) ".[dev]"
	touch $@

demo: install
	mkdir -p demo/inbox
	cp -p examples/surveys/synthetic-aquifer.csv examples/surveys/synthetic-coast.csv demo/inbox/
	$(BIN)/subsonde run examples/recipes/sounding-demo.toml --store demo
	@echo "These surveys are synthetic. Their reports are under demo/results/."

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The web page is tested in a real browser.
browser:
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { test "$$(id -u)" = 0 && apt-get update -qq \
			&& DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium; } \
		|| echo "Chromium is missing and could not be installed, so the web page's tests will skip."

# Each of the two workers gets one core: PyTorch's idle threads would spin on the other's.
# They take the files in the order that tests/conftest.py gives.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

check: lint
	$(PYTEST) -m "not slow"

test: lint browser
	$(PYTEST)

# Builds the three images and runs them. See docs/containers.md for what it needs.
images-test: $(VENV)/.dev
	$(BIN)/pytest --capture=no tests/deploy/images*.py

benchmark: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

weights: install
	rm -rf build/weights/models
	set -e; for name in $(or $(ONLY),$(notdir $(wildcard $(SHIPPED)/*))); do \
		$(BIN)/subsonde simulate $(SHIPPED)/$$name/recipe.toml --store build/weights; \
		$(BIN)/subsonde train $(SHIPPED)/$$name/recipe.toml --store build/weights; \
		cp build/weights/models/$$name/1/card.json build/weights/models/$$name/1/weights.safetensors $(SHIPPED)/$$name/; \
	done

lock:
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python tools/lock.py

# Inverts every survey in SUBSONDE_FIELD_DATA, into build/field. ONLY=text takes the paths that
# contain it, WORKERS=1 uses one core, and AGAINST=table.csv names the sweep to compare with.
.PHONY: field
field: install
	$(BIN)/python -m tools.field --only "$(ONLY)" $(if $(WORKERS),--workers $(WORKERS)) $(if $(AGAINST),--against "$(AGAINST)")
