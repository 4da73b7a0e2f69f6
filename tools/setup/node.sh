#!/usr/bin/env bash
# Makes target/node, with the checks for the explorer's scripts. They need Node.js 20.19 or later.
set -euo pipefail

cd "$(dirname "$0")/../.."
wanted=tools/setup/node
if ! cmp -s $wanted/package.json target/node/installed.json; then
  command -v npm >/dev/null || tools/setup/package.sh npm
  mkdir -p target/node
  cp $wanted/package.json target/node/
  npm install --prefix target/node --silent --no-audit --no-fund
  cp $wanted/package.json target/node/installed.json
fi
cp $wanted/eslint.config.js target/node/
