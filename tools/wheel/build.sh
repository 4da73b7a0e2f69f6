#!/usr/bin/env bash
# Makes a manylinux_2_28 wheel in target/wheels, for x86_64 or aarch64, on any Linux.
# Zig is the C++ compiler and the linker: it has glibc 2.28's symbols, and links its C++ library in.
set -euo pipefail

cd "$(dirname "$0")/../.."
arch=${1:-$(uname -m)}
target=$arch-unknown-linux-gnu
tools/setup/libclang.sh
# Inside the project, Zig would give bindgen relative paths to its headers.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/simrank-store/wheel-tools
tools/setup/python.sh "$tools" tools/wheel/requirements.txt
PATH=$tools/bin:$PATH
[ -d "$(rustc --print target-libdir --target "$target")" ] || rustup target add "$target"

# Each processor of that kind must run it. The library's own vector code is chosen as it runs.
ROCKSDB_LIB_DIR=$(CXX="python -m ziglang c++ -target $arch-linux-gnu.2.28 -mcpu=baseline -g0" \
  tools/setup/rocksdb.sh "$target")
export ROCKSDB_LIB_DIR ROCKSDB_STATIC=1

trap 'rm -f LICENSE-THIRD-PARTY' EXIT
python tools/wheel/notices.py "$target" >LICENSE-THIRD-PARTY
maturin build --release --strip --zig --target "$target" --compatibility manylinux_2_28 --out target/wheels
auditwheel show target/wheels/*"manylinux_2_28_$arch.whl"
