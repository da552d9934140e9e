PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo kernels test lint bench stubs

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable .
	touch $@

.venv/%.extra: .venv/product
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '.[$*]'
	touch $@

demo: .venv/product
	$(BIN)/python examples/demo.py

# Compiling first spares every test process from doing so.
kernels: .venv/product
	$(BIN)/python -c 'from flotopt.tasks.solving import warm_up; warm_up(two_cores=True)'

test: .venv/test.extra kernels
	$(BIN)/pytest -n 2 --dist loadfile -q

lint: .venv/test.extra .venv/lint.extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code

bench: .venv/bench.extra
	$(BIN)/python -m benchmarks

.PHONY: schema
schema:
	$(BIN)/python schema/generate.py

STUBS ?= client
stubs:
	$(BIN)/python -m grpc_tools.protoc -I proto --python_out=$(STUBS) --mypy_out=quiet:$(STUBS) \
		proto/flotopt_client/v1/*.proto
	$(BIN)/python -m grpc_tools.protoc -I proto --grpc_python_out=$(STUBS) \
		--mypy_grpc_out=quiet:$(STUBS) proto/flotopt_client/v1/service.proto

.PHONY: proto-baseline image
# The schema that later changes must not break. Refresh it at each release.
proto-baseline:
	$(BIN)/buf build --exclude-source-info --output proto/baseline.binpb

# Needs root, buildah and debootstrap.
image:
	deploy/check-image.sh
