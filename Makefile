PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PEERS := dora-rs dora-rs-cli eclipse-zenoh psutil pyarrow pykka ray

.PHONY: install demo test test-long test-hosts bench lint docs clean

install: .venv/installed

.venv/installed: pyproject.toml
	$(if $(PYTHON),,$(error Covey needs Python 3.11 or later))
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dashboard,ros]'
	touch $@

.venv/tools: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[dev,docs]'
	touch $@

demo: install
	$(BIN)/covey run tether --record demo/tether.mcap --plot demo/tether.png --force

# The tests start hundreds of processes, which must not each compile the package again.
test: .venv/tools
	$(BIN)/python -m compileall -q covey
	$(BIN)/python -m pytest -n 2 -m "not long and not hosts"

test-long: .venv/tools
	$(BIN)/python -m pytest -n 2 -m long

# These make network namespaces, so they need root, and they wait out real outages.
test-hosts: .venv/tools
	$(BIN)/python -m pytest -m hosts

# The peers get an environment of their own, and no network, since some of them probe it.
.venv/peers/installed: pyproject.toml
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --editable . $(PEERS)
	touch $@

bench: .venv/peers/installed
	.venv/peers/bin/python -m compileall -q covey
	unshare $(if $(filter 0,$(shell id -u)),,--map-root-user) --net sh -c \
		'ip link set lo up && .venv/peers/bin/python benchmarks/speed $(PARTS)'

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/tools
	$(BIN)/python -m mkdocs build --strict

clean:
	rm -rf .venv build demo dist
