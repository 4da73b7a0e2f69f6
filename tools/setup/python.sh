#!/usr/bin/env bash
# Makes target/python, with what the Python package's tests, the benchmarks and the checks need.
set -euo pipefail

cd "$(dirname "$0")/../.."
wanted=tools/setup/requirements.txt
if cmp -s $wanted target/python/requirements.txt; then exit 0; fi
python3 -c 'import ensurepip' 2>/dev/null || tools/setup/package.sh python3-venv
python3 -m venv --clear target/python
target/python/bin/pip install --quiet --disable-pip-version-check -r $wanted
cp $wanted target/python/
