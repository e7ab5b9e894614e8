# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := pip install --quiet --disable-pip-version-check
LOCKED := --constraint requirements.lock
# uv is the quicker installer, and is given pip's index. Where it fails, pip does the work.
install = @echo 'Installing into .venv ...'; \
	index=$${PIP_INDEX_URL:-$$($(BIN)/pip config get global.index-url 2>/dev/null)}; \
	[ -z "$$index" ] || export UV_DEFAULT_INDEX="$$index"; \
	{ [ -x $(BIN)/uv ] || $(BIN)/$(PIP_INSTALL) $(LOCKED) uv; } \
	&& $(BIN)/uv pip install --quiet --python $(BIN)/python $(LOCKED) --editable $(1) \
	|| $(BIN)/$(PIP_INSTALL) $(LOCKED) --editable $(1)
# The tests start many processes, each of which would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile
BENCHMARKS := last_byte multigraph metropolis auto scale turns peers legal_paths build reading osmnx_check \
	pareto constrained elementary plans days bills working_day vroom_files time_limits sides traffic osrm regions load chaos

.PHONY: run test test-slow lint lock reference benchmarks clean

run: .venv/installed
	$(BIN)/roadfront serve --example $(ARGS)

test: .venv/installed-test
	$(BIN)/roadfront compile
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: .venv/installed-test
	$(BIN)/roadfront compile
	$(PYTEST) -m slow $(ARGS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows, by name and version alone.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/$(PIP_INSTALL) uv '.[test,lint,benchmarks]'
	(echo '# Written by `make lock`.' && build/lock/bin/pip list --format freeze \
		--exclude roadfront --exclude pip --exclude setuptools) > requirements.lock

reference: .venv/installed-test
	$(BIN)/python docs/make_reference.py

benchmarks: .venv/installed-test .venv/installed-benchmarks
	missed=; for name in $(BENCHMARKS); do \
		$(BIN)/python -m benchmarks.$$name || missed="$$missed $$name"; \
	done; \
	[ -z "$$missed" ] || { echo "These failed or missed a target:$$missed"; exit 1; }

clean:
	rm -rf .venv

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Roadfront needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/pip
	$(call install,.)
	@touch $@

.venv/installed-%: pyproject.toml requirements.lock | $(BIN)/pip
	$(call install,'.[$*]')
	@touch $@
