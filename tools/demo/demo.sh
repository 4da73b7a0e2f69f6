#!/usr/bin/env bash
# The main job on a small graph. The argument is the folder that holds the two commands.
set -euo pipefail

PATH=$(cd "$1" && pwd):$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$(dirname "$0")/recipes.txt" "$work"
cd "$work"

show() {
  printf '\n# %s\n' "$1"
  shift
  echo "\$ $*"
  if [ "$1" = simrank ]; then "$@" --format table; else "$@"; fi
}

show "Build a store from dishes and their ingredients." simrank build food.db recipes.txt
show "What is like basil?" simrank top food.db basil -k 6
show "Why mozzarella?" simrank explain food.db basil mozzarella
show "Put basil in the stir-fry: one synced commit, and the scores that it moves." \
  simrank add food.db stir-fry basil --show-changes 0.02
show "A new process reopens the store. Ginger has joined the list." simrank top food.db basil -k 6
show "Check every score against the graph." simrank-admin verify food.db
