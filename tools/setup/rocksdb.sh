#!/usr/bin/env bash
# Compiles the RocksDB sources that librocksdb-sys bundles as a unity build, once per user,
# and points the Cargo project in the current folder at the archive.
# The crate's own build takes five times as long, and repeats for every profile.
# With a Rust target as its argument, it compiles for any processor of that kind, with the compiler
# that CXX names, and only prints the archive's folder.
set -euo pipefail

read -ra cxx <<<"${CXX:-c++}"
units=6

host=${1:-$(rustc -vV | sed -n 's/^host: //p')}
metadata=$(cargo metadata --format-version 1 --filter-platform "$host")
crate_folder() {
  grep -o "\"manifest_path\":\"[^\"]*/$1-[0-9][^\"/]*/Cargo.toml\"" <<<"$metadata" |
    sed 's/^"manifest_path":"//; s|/Cargo.toml"$||' | sed -n 1p
}
sys=$(crate_folder librocksdb-sys)
lz4=$(crate_folder lz4-sys)

flags=(-O2 -std=c++20 -fPIC -w -ffunction-sections -fdata-sections -include cstdint
  -DNDEBUG -DLZ4 -DHAVE_ALIGNED_NEW -DHAVE_UINT128_EXTENSION
  -DROCKSDB_PLATFORM_POSIX -DROCKSDB_LIB_IO_POSIX)
case $(uname -s) in
  Linux)
    flags+=(-DOS_LINUX -DROCKSDB_SCHED_GETCPU_PRESENT -DROCKSDB_AUXV_GETAUXVAL_PRESENT
      -DROCKSDB_FALLOCATE_PRESENT -DROCKSDB_RANGESYNC_PRESENT)
    ;;
  # There, a plain fsync leaves the data in the drive's cache.
  Darwin) flags+=(-DOS_MACOSX -DHAVE_FULLFSYNC) ;;
  *)
    echo "No quick RocksDB build for $(uname -s): cargo will use the crate's own." >&2
    exit 0
    ;;
esac
# These speed up the log's checksums, and RocksDB uses them without asking the processor.
if [ $# = 0 ] && grep -qsw pclmulqdq /proc/cpuinfo; then flags+=(-msse4.2 -mpclmul); fi

key=$({ "${cxx[@]}" --version 2>/dev/null | grep -v ^InstalledDir; echo "$host ${flags[*]}"; } | cksum | cut -d' ' -f1)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/simrank-store/$(basename "$sys")-$key

# A compiler needs about 2.5 GB for one unit.
parallel_jobs() {
  local jobs fits
  jobs=$(getconf _NPROCESSORS_ONLN)
  if [ -r /proc/meminfo ]; then
    fits=$(awk '/^MemAvailable/ { print int($2 / 2500000) }' /proc/meminfo)
    if [ "$fits" -lt "$jobs" ]; then jobs=$fits; fi
  fi
  echo $((jobs < 1 ? 1 : jobs))
}

compile() {
  echo "Compiling RocksDB once, in $units parts: about 7 minutes on two cores." >&2
  echo "Later runs reuse $cache" >&2
  mkdir -p "$cache"
  work=$(mktemp -d "$cache/work.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  # Neighbours in the list share headers, so each unit takes one run of it.
  local sources
  sources=$(tr -d '\r ' <"$sys/rocksdb_lib_sources.txt" | grep -v -e '^util/build_version.cc$' -e '^$')
  awk -v work="$work" -v units=$units -v total="$(wc -l <<<"$sources")" \
    '{ print "#include \"" $0 "\"" > (work "/part" (1 + int((NR - 1) * units / total)) ".cc") }' <<<"$sources"
  echo "#include \"$sys/build_version.cc\"" >>"$work/part$units.cc"
  # shellcheck disable=SC2016 # the inner shell expands these
  seq $units | xargs -P "$(parallel_jobs)" -I{} \
    sh -c '"$@" -c "$0.cc" -o "$0.o" && echo "  ${0##*/} done" >&2' "$work/part{}" \
    "${cxx[@]}" "${flags[@]}" -I"$sys/rocksdb/include" -I"$sys/rocksdb" -I"$sys" \
    -I"$sys/rocksdb/third-party/gtest-1.8.1/fused-src" -I"$lz4/liblz4/lib"
  ar rcs "$work/librocksdb.a" "$work"/part*.o
  mv "$work/librocksdb.a" "$cache/"
}

[ -f "$cache/librocksdb.a" ] || compile
if [ $# = 1 ]; then echo "$cache" && exit; fi

config=.cargo/config.toml
marker='# Written by simrank-store: links the cached RocksDB build.'
settings="[env]
ROCKSDB_LIB_DIR = \"$cache\"
ROCKSDB_STATIC = \"1\""
if [ -f $config ] && ! grep -qxF "$marker" $config; then
  grep -qF "$cache" $config && exit 0
  printf 'Add this to %s, which is left as it is:\n%s\n' $config "$settings" >&2
  exit 1
fi
mkdir -p .cargo
printf '%s\n%s\n' "$marker" "$settings" >$config
