#!/usr/bin/env bash
# Stands before rustc, and adds coverage to our own crates only. In the others it mostly costs time.
set -euo pipefail

case ${CARGO_PKG_NAME:-} in
  simrank-store | guided-fuzz)
    exec "$@" -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-{level=4,inline-8bit-counters,pc-table,trace-compares}
    ;;
  *) exec "$@" ;;
esac
