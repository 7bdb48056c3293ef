#!/usr/bin/env bash
# Installs the named Debian packages, or says to where there is no apt-get.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
  echo "error: install these with your package manager, and run this again: $*" >&2
  exit 1
fi
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
"${as_root[@]}" apt-get -qq update
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "$@"
