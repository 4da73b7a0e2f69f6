#!/usr/bin/env bash
# Runs the Rust tests: `make test-rust`.
set -euo pipefail

cd "$(dirname "$0")/.."
# The tests of power cuts and failing system calls run the commands under strace.
[ "$(uname -s)" != Linux ] || command -v strace >/dev/null || tools/setup/package.sh strace

# Cargo would take its number of jobs from make.
unset MAKEFLAGS MFLAGS
tests=(cargo test --locked --workspace --quiet)

# The README's example leaves this, and must start without it.
rm -rf target/scores.db

# The tests make and sync thousands of stores, which is quicker in memory.
scratch=/tmp
free_kb=$(df -Pk /dev/shm 2>/dev/null | awk 'NR == 2 { print $4 }' || true)
if [ "${free_kb:-0}" -gt 2000000 ]; then scratch=/dev/shm; fi
# Many wait for files or for other processes, so two run on each core.
TMPDIR=${TMPDIR:-$scratch} "${tests[@]}" -- --test-threads $((2 * $(getconf _NPROCESSORS_ONLN)))

if [ "$(id -u)" = 0 ]; then "${tests[@]}" --test all -- --ignored as_root; fi
