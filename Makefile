# Every target sets up .venv first. Without make: pip install -e ".[book]", then `ecgnb --help`.
# The pinned packages have wheels for Python 3.11 to 3.13. A name on PATH may be an empty shim.
SUITS := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null
PYTHON ?= $(shell for name in python3.11 python3.12 python3.13 python3; do \
	$$name $(SUITS) && echo $$name && break; done)
BIN := .venv/bin
READY := .venv/.ready

# pip compiles nothing, so let Python keep what it compiles, or each chapter waits for TensorFlow.
unexport PYTHONDONTWRITEBYTECODE

# One worker to a core, each with one thread. A notebook's cells must share a worker.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

.PHONY: book lab test mutate lint reproduce setup

book: $(READY)
	$(BIN)/ecgnb book $(ARGS)

lab: $(READY)
	$(BIN)/ecgnb lab $(ARGS)

test: $(READY)
	$(PYTEST) --dist loadfile --no-loadscope-reorder $(ARGS)

mutate: $(READY)
	$(BIN)/ecgnb data fetch
	ECGNB_MUTATE=all $(PYTEST) -v tests/mutations $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reproduce: $(READY)
	$(BIN)/ecgnb reproduce $(ARGS)

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(or $(PYTHON),false) $(SUITS) || \
		{ echo "Python 3.11, 3.12 or 3.13 is needed: make PYTHON=/path/to/python3.11" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e ".[book,dev,formats]"
	touch $@
