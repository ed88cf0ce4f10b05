PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
MANAGE := $(BIN)/python manage.py
CATALOGUE := config/locale/pl/LC_MESSAGES/django
# The demo overrides every setting that could point at real data.
APART := env -u DJANGO_SETTINGS_MODULE -u DATABASE_URL -u CELERY_BROKER_URL -u PLOMYK_DOCUMENTS_DIR \
	-u PLOMYK_STORAGE_BACKEND -u PLOMYK_STORAGE_OPTIONS PLOMYK_SITE_URL=http://127.0.0.1:$(PORT) EMAIL_URL=
DEMO := $(APART) PLOMYK_DATA_DIR=.demo $(MANAGE)
DEV := $(APART) PLOMYK_DATA_DIR=.dev
# In the order that tests/conftest.py gives.
IN_PARALLEL := -n auto --dist loadfile --no-loadscope-reorder

.PHONY: setup demo dev test test-quick test-servers test-wheel bench simulate lint messages pango

setup: .venv/dev $(CATALOGUE).mo

demo: .venv/runtime $(CATALOGUE).mo pango
	rm -rf .demo
	@$(DEMO) fill_demo
	@$(DEMO) serve --port $(PORT)

dev: .venv/runtime $(CATALOGUE).mo pango
	@test -e .dev/filled || { $(DEV) $(MANAGE) fill_demo && touch .dev/filled; }
	@$(DEV) $(MANAGE) migrate
	@$(DEV) PLOMYK_DEBUG=1 $(BIN)/python -m config.dev $(PORT)

test: setup pango
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

test-quick: setup pango
	$(BIN)/pytest $(IN_PARALLEL) -m 'not long' $(ARGS)

test-servers: setup pango
	$(BIN)/python -m tests.servers $(BIN)/pytest $(IN_PARALLEL) $(ARGS)

test-wheel: setup pango
	$(BIN)/pytest tests/installation/wheel_proof.py $(ARGS)

bench: setup pango
	$(BIN)/python -m tests.benchmarks $(ARGS)

simulate: setup
	$(BIN)/python -m tests.simulation $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --lint --check
	$(BIN)/lint-imports
	@scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && export PLOMYK_DATA_DIR=$$scratch && set -x && \
		$(BIN)/mypy && $(MANAGE) makemigrations --check --dry-run && $(BIN)/python -m config.catalogue check

messages: .venv/runtime
	$(BIN)/python -m config.catalogue update

pango: .venv/runtime
	@$(BIN)/python -m config.common.pango

$(CATALOGUE).mo: $(CATALOGUE).po .venv/runtime
	$(BIN)/python -m config.catalogue compile

.venv/runtime: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed; name one with PYTHON=")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/dev: .venv/runtime
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@
