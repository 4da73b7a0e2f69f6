#!/usr/bin/env bash
# Makes sure of what the rocksdb crate needs to build: Rust, a C++ compiler and libclang.
set -euo pipefail

for tool in cargo "${CXX:-c++}"; do
  if ! command -v "$tool" >/dev/null; then
    echo "$tool is missing: this needs Rust 1.89 or later, and a C++20 compiler." >&2
    exit 1
  fi
done

# Apple's command-line tools include it.
if [ -n "${LIBCLANG_PATH:-}" ] || [ "$(uname -s)" = Darwin ]; then exit 0; fi
for library in /usr/{,local/}lib*/{,*/,llvm*/lib*/}libclang{,-[0-9]*}.so*; do
  if [ -e "$library" ]; then exit 0; fi
done
bash "$(dirname "$0")/package.sh" libclang-dev "clang-devel on Fedora, clang on Arch; or set LIBCLANG_PATH"
