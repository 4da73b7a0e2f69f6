#!/usr/bin/env bash
# Installs a Debian package if that needs no password, and otherwise names it.
set -euo pipefail

package=$1
as_root=()
if [ "$(id -u)" != 0 ]; then as_root=(sudo -n); fi
if [ -z "${SIMRANK_INSTALL_NOTHING:-}" ] && command -v apt-get >/dev/null &&
  ${as_root[@]+"${as_root[@]}"} true 2>/dev/null; then
  echo "Installing $package." >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$package" >/dev/null
else
  echo "Install $package${2:+ ($2)}, and run this again." >&2
  exit 1
fi
