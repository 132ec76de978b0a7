PYTHON ?= python3
EXTRAS ?= dev,fpga,cluster
BIN := .venv/bin
BENCHMARKS ?= generation scale area campaigns emulator proofs decoder_rates decoder_cores floors faulty_votes memories codecs_for_memories folded soft_input user_data auto rules min_sum layered
DEMO := majlogic-out/demo

.PHONY: setup demo test test-grids lint docs bench

# uv reinstalls only when pyproject.toml or a source file has changed.
setup: $(BIN)/uv
	@$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '.[$(EXTRAS)]'
	@$(BIN)/python -m compileall -q build/__editable__*

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

demo: EXTRAS = dev
demo: setup
	@echo "== Generate a fault-injecting decoder for the (21,11) projective-plane code"
	@$(BIN)/majlogic generate pg:2 --probe -o $(DEMO)
	@printf '\n== Run its regression on Verilator\n'
	@$(BIN)/majlogic verify $(DEMO)/majlogic_decoder.json --rtl $(DEMO)/majlogic_decoder.v -o $(DEMO)/verify
	@printf '\n== Synthesize it with Yosys\n'
	@$(BIN)/majlogic synth $(DEMO)/majlogic_decoder.json --overhead -o $(DEMO)/synth
	@printf '\n== Generated, verified and synthesized. The files are in $(DEMO).\n'

test: setup
	$(BIN)/pytest -n auto --dist worksteal $(PYTEST_ARGS)

test-grids: setup
	$(BIN)/pytest -n auto --full-grids -m 'grid or hypothesis' $(PYTEST_ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup
	$(BIN)/python docs/write_reference.py

bench: setup
	status=0; for script in $(BENCHMARKS); do $(BIN)/python benchmarks/$$script.py || status=1; done; exit $$status
