PYTHON ?= python3
BIN := .venv/bin
STUBS := micropython-rp2-rpi_pico_w-stubs==1.29.0.post1

.PHONY: demo setup test lint format bench year mutants home-assistant wheels release

demo: .venv/installed
	$(BIN)/toneout simulate --scenario demo/day
	@echo
	$(BIN)/toneout simulate --scenario demo/night

setup: .venv/installed-dev .typings/installed

test: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy --config-file firmware/mypy.ini firmware
	$(BIN)/mypy host_tools/toneout_host benchmarks

format: .venv/installed-dev
	$(BIN)/ruff format .

# The figures in the docs, but for `year` and `mutants`. It is slow; one part is, for example, `make bench PARTS=sensitivity`.
PARTS := everyday sensitivity false_alarms decode_speed divider signalling county listen \
	board hearing_board signalling_board store network_board wizard_board lost_phone web_saving
sensitivity_OPTIONS := --plot docs/images/sensitivity.png
everyday_OPTIONS := --seed 11

bench: .venv/installed-dev
	@status=0; $(foreach part,$(PARTS),echo "== $(part)"; \
		OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.$(part) $($(part)_OPTIONS) || status=1;) exit $$status

year: .venv/installed-dev
	$(BIN)/python -m benchmarks.year

mutants: .venv/installed-dev
	$(BIN)/python -m benchmarks.mutants

# Every board's files, in dist/, which git ignores. MicroPython comes from the cache or from micropython.org.
release: .venv/installed
	$(BIN)/python -m toneout_host.image.release dist/release

# Fails if a user on Windows or a Mac would need a compiler. The esp32 extra has two plain-Python source packages.
wheels: .venv/installed-dev
	@set -e; for system in x86_64-pc-windows-msvc aarch64-apple-darwin; do for python in 3.11 3.12 3.13 3.14; do \
		resolve="$(BIN)/uv pip compile pyproject.toml --quiet --system-certs --only-binary :all: \
			--python-platform $$system --python-version $$python"; \
		$$resolve >/dev/null; \
		$$resolve --extra esp32 --no-binary esptool --no-binary blkinfo >/dev/null; \
		echo "$$system, Python $$python: resolved"; \
	done; done

# The MQTT link against the real Home Assistant: a large install, in an environment of its own.
HOME_ASSISTANT ?= $(HOME)/.cache/toneout/home-assistant
HOME_ASSISTANT_BASE ?= python3.13

home-assistant: .venv/installed-dev
	test -x $(HOME_ASSISTANT)/bin/python || $(HOME_ASSISTANT_BASE) -m venv $(HOME_ASSISTANT)
	$(HOME_ASSISTANT)/bin/python -m pip install --quiet homeassistant==2026.2.3 paho-mqtt==2.1.0
	HOME_ASSISTANT_PYTHON=$(HOME_ASSISTANT)/bin/python $(BIN)/pytest tests/links/try_home_assistant.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

# mypy wants MicroPython's standard library apart from its other modules.
.typings/installed: | $(BIN)/python
	rm -rf .typings
	$(BIN)/python -m pip install --quiet --target .typings/modules $(STUBS)
	mkdir .typings/typeshed
	mv .typings/modules/stdlib .typings/modules/stubs .typings/typeshed
	touch $@
