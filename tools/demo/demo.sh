#!/usr/bin/env bash
# The main job on a small graph. The argument is the folder that holds the two commands.
set -euo pipefail

PATH=$(cd "$1" && pwd):$PATH
# The store stays there, for the explorer.
work=$(cd "$1" && pwd)/demo
rm -rf "$work" && mkdir "$work"
cp "$(dirname "$0")/recipes.txt" "$work"
cd "$work"

show() {
  printf '\n# %s\n' "$1"
  shift
  echo "\$ $*"
  if [ "$1" = simrank ]; then "$@" --format table; else "$@"; fi
}

show "Build a store from dishes and their ingredients." simrank build food.db recipes.txt
show "What is like basil?" simrank similar food.db basil -k 6
show "What might go in the pesto?" simrank recommend food.db pesto -k 3
show "Why tomato?" simrank explain food.db pesto tomato --recommendation
show "Put basil in the stir-fry: one synced commit, and the plain scores that it moves." \
  simrank add food.db stir-fry basil --show-changes 0.02
show "A new process reopens the store. Ginger has joined the list." simrank similar food.db basil -k 6
show "Check every score against the graph." simrank-admin verify food.db

echo '
# For lists that people will see, use similar and recommend, which treat popular and rare nodes alike.
# Use top and score when you need SimRank itself, which favours nodes with few in-edges.'
printf '\n# To explore this store, run this command, and open the address that it prints.\n%q serve %q\n' \
  "$(command -v simrank)" "$work/food.db"
