.PHONY: demo test install bench setup

# Builds a small store, queries it, changes an edge and queries it again.
demo: setup
	cargo build --release --locked
	@tools/demo/demo.sh "$${CARGO_TARGET_DIR:-target}/release"

test: setup
	cargo test --locked

# Puts simrank and simrank-admin in Cargo's bin folder.
install: setup
	cargo install --locked --path .

# make bench EDGES="a.txt b.txt.gz"; without EDGES, a generated graph.
bench: setup
	@tools/setup/python.sh
	target/python/bin/python benches/compare/run.py $(EDGES)

setup:
	@tools/setup/libclang.sh
	@tools/setup/rocksdb.sh
