#!/usr/bin/env bash
# Makes target/python, with what the Python package's tests, the benchmarks and the checks need.
# The arguments name another folder and its requirements.
set -euo pipefail

cd "$(dirname "$0")/../.."
folder=${1:-target/python} wanted=${2:-tools/setup/requirements.txt}
if cmp -s "$wanted" "$folder/requirements.txt"; then exit 0; fi
python3 -c 'import ensurepip' 2>/dev/null || tools/setup/package.sh python3-venv
python3 -m venv --clear "$folder"
"$folder/bin/pip" install --quiet --disable-pip-version-check -r "$wanted"
cp "$wanted" "$folder/"
