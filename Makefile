.PHONY: demo test test-rust test-python develop wheel install bench against measures clicks costs usefulness sequences history formats clients scaling fuzz setup

# Builds a small store, queries it, changes an edge and queries it again.
demo: setup
	cargo build --profile demo --locked
	@tools/demo/demo.sh "$${CARGO_TARGET_DIR:-target}/demo"

# With --workspace, Cargo picks the features that maturin does, so the two share one build.
test: setup
	cargo test --locked --workspace --no-run
	@$(MAKE) --no-print-directory --jobs 2 --old-file setup test-rust test-python

test-rust: setup
	@tests/run.sh

test-python: develop
	@command -v chromium >/dev/null || tools/setup/package.sh chromium
	target/python/bin/pytest --quiet

# Installs the Python package in target/python, from this folder and with debug checks.
develop: setup
	@tools/setup/python.sh
	VIRTUAL_ENV="$$PWD/target/python" target/python/bin/maturin develop --quiet

# One wheel for every Python from 3.11 on, in target/wheels. ARCH=aarch64 makes the one for ARM.
wheel:
	@tools/wheel/build.sh $(ARCH)

# Puts simrank and simrank-admin in Cargo's bin folder.
install: setup
	cargo install --locked --path tools

# make bench EDGES="a.txt b.txt.gz"; without EDGES, a generated graph.
bench: setup
	@tools/setup/python.sh
	target/python/bin/python benches/compare/run.py $(EDGES)

# make against COMMIT=5de4e6a EDGES="a.txt --bipartite ratings.csv"; without EDGES, generated graphs.
against: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/against.py $(COMMIT) $(EDGES)

# make measures EDGES="a.txt --bipartite ratings.csv"; without EDGES, a generated graph.
measures: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/measures.py $(EDGES)

# make clicks COMMIT=70df896 LOGS="a.txt --bipartite b.csv.gz"; without LOGS, a generated log.
clicks: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/clicks.py $(COMMIT) $(LOGS)

# make costs LOGS="1000000 clicks.csv", where a number stands for a generated log of so many rows.
costs: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/costs.py $(or $(LOGS),1000000 10000000)

# make usefulness EDGES="train.csv test.csv" OPTIONS=--bipartite; the test file is optional.
usefulness: setup
	@tools/setup/python.sh
	@OPENBLAS_NUM_THREADS=1 target/python/bin/python benches/compare/usefulness.py $(EDGES) $(OPTIONS)

# make sequences LOG="train.csv test.csv" OPTIONS="-k 20 --include-own"; the test file is optional.
sequences: develop
	@OPENBLAS_NUM_THREADS=1 target/python/bin/python benches/compare/sequences.py $(LOG) $(OPTIONS)

# make history COMMIT=70df896 EDGES=graph.txt LOG=timed.txt
history: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/history.py $(COMMIT) $(EDGES) $(LOG)

# Reads back what networkx, igraph, pandas and pyarrow write.
formats: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/writers.py

# Calls the server through the clients that openapi-generator makes from its description.
clients: develop
	@command -v java >/dev/null || tools/setup/package.sh default-jre-headless
	@tools/setup/node.sh
	@target/python/bin/python tests/clients.py

# Time and memory to read each format, at two sizes.
scaling: setup
	@tools/setup/python.sh
	@target/python/bin/python benches/compare/scaling.py

# make fuzz SECONDS=600
fuzz: setup
	@tests/parser_fuzz/guided/run.sh $(or $(SECONDS),60)

setup:
	@tools/setup/libclang.sh
	@tools/setup/rocksdb.sh
