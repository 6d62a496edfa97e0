BIN := .venv/bin

.PHONY: run serve test test-slow test-lowest lint bench pictures

run: .venv/installed
	$(BIN)/sparetwin run paper --integer --out results

serve: .venv/installed
	$(BIN)/sparetwin serve my-plant

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

# Workers, files, figures and every command, on the oldest libraries that we claim to support.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -q -n auto --dist worksteal tests/sparetwin tests/scenarios \
		tests/test_public.py tests/analysis/records tests/analysis/runtime tests/analysis/views

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pictures: .venv/installed
	$(BIN)/sparetwin trace paper --out docs/timeline.png
	$(BIN)/sparetwin trace fleet --horizon 700 --out docs/fleet.png
	$(BIN)/sparetwin trace standby-pumps --horizon 5000 --seed 3 --out docs/standby.png
	$(BIN)/sparetwin best pump --out docs/best.png
	$(BIN)/sparetwin fit pump-log --like pump --out docs/fit.png
	$(BIN)/sparetwin fit liner-log --like liner --out docs/wear-fit.png
	$(BIN)/sparetwin trace liner --cycles 3 --out docs/wear.png
	$(BIN)/python tests/screenshot.py docs/workbench.png

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks

# The peers are for the comparison alone, so they get an environment of their own.
.venv-bench/installed: pyproject.toml
	python3 -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check --editable . \
		relife==3.0.0 reliability==0.9.0 repyability==0.15
	touch $@

.venv-lowest/installed: pyproject.toml
	python3 -m venv .venv-lowest
	.venv-lowest/bin/python tests/lowest_versions.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint .venv-lowest/lowest.txt --editable ".[cluster,test]"
	touch $@

.venv/installed: pyproject.toml
	python3 -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
