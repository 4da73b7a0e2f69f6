#!/usr/bin/env bash
# Fuzzes the parsers for so many seconds. The corpus and any finding stay in target/fuzz.
set -euo pipefail

cd "$(dirname "$0")/../../.."
here=tests/parser_fuzz/guided
# The project's own versions, and only what is new beside them.
cp Cargo.lock $here/
RUSTC_WRAPPER=$PWD/$here/instrument.sh cargo build --release --manifest-path $here/Cargo.toml --target-dir target/fuzz
mkdir -p target/fuzz/corpus
target/fuzz/release/guided-fuzz -max_total_time="$1" -max_len=600 -timeout=20 \
  -artifact_prefix=target/fuzz/ target/fuzz/corpus tests/fixtures/cases tests/parser_fuzz/seeds
