PYTHON ?= python3
CONDA ?= micromamba
BIN := .venv/bin
TOOLS := .venv/tools
export PATH := $(CURDIR)/$(TOOLS)/bin:$(CURDIR)/$(BIN):$(PATH)

.PHONY: demo kernels test tools lint soak bench stubs

.venv/product: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable .
	$(BIN)/python -m compileall -q service client
	touch $@

.venv/%.extra: .venv/product
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable '.[$*]'
	touch $@

# Programs from conda-forge. Without them `make test` skips the tests that need them.
FORGE = --quiet --yes --prefix $(CURDIR)/$(TOOLS) --override-channels --channel conda-forge
tools: $(TOOLS)/bin/buf
$(TOOLS)/bin/buf:
	@command -v $(CONDA) >/dev/null || { echo "Install micromamba, or set CONDA=conda."; exit 1; }
	$(CONDA) create $(FORGE) 'buf>=1.66' 'kubernetes-client>=1.34' 'docker-compose>=5'

$(TOOLS)/bin/kube-apiserver: | tools
	$(CONDA) install $(FORGE) 'kubernetes-server>=1.34' 'etcd>=3.4'

demo: .venv/product
	$(BIN)/python examples/demo.py

# Compiling first spares every test process from doing so.
kernels: .venv/product
	$(BIN)/python -c 'from flotopt.tasks.solving import warm_up; warm_up(two_cores=True)'

# Three at a time keep two cores busy, since many tests wait for servers.
test: .venv/test.extra kernels
	$(BIN)/pytest -n 3 --dist loadfile -q

lint: .venv/test.extra .venv/lint.extra tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(TOOLS)/bin/buf lint
	$(TOOLS)/bin/buf format --diff --exit-code

soak: .venv/test.extra .venv/bench.extra $(TOOLS)/bin/kube-apiserver kernels
	$(BIN)/python -m benchmarks soak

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
proto-baseline: tools
	$(TOOLS)/bin/buf build --exclude-source-info --output proto/baseline.binpb

# Needs root, buildah and debootstrap.
image:
	deploy/check-image.sh
