PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile
DEMO := --board icebreaker --size vga --format yuv422
SLOW := slow or system_tools or captures

.PHONY: demo test test-slow test-all lint bitstreams bench pictures mutate clean tools
.NOTPARALLEL:

demo: $(INSTALLED)
	mkdir -p build
	$(BIN)/ov7670 sim $(DEMO) --out build/screen.png
	$(BIN)/ov7670 build $(DEMO) --out-dir build/icebreaker

test: tools
	$(PYTEST) -m "not ($(SLOW))"

# Needs the Debian packages that .ci/run names, and apt for the Linux guest's parts.
test-slow: tools
	$(PYTEST) -m "$(SLOW)"

test-all: test test-slow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bitstreams: $(INSTALLED)
	$(BIN)/ov7670 build --board icebreaker --out-dir build/icebreaker
	$(BIN)/ov7670 build --board ulx3s-85f --out-dir build/ulx3s-85f

bench: $(INSTALLED)
	$(PIP_INSTALL) --group peers
	$(BIN)/python -m benchmarks

pictures: $(INSTALLED)
	$(BIN)/python -m docs.pictures

mutate: $(INSTALLED)
	$(BIN)/python -m tests.mutate

clean:
	rm -rf build .venv

# Each compiles itself on first use, which two tests must not start at once.
tools: $(INSTALLED)
	@for tool in yosys nextpnr-ice40 nextpnr-ecp5; do $(BIN)/yowasp-$$tool -V > /dev/null || exit; done

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
		"Simulation needs Python 3.11 to 3.14: name one, as in make PYTHON=python3.14")'
	@echo "Installing the tools into .venv; this takes a few minutes, once."
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) "pip>=25.1"
	$(PIP_INSTALL) --editable . --group dev
	touch $@
