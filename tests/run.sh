#!/usr/bin/env bash
# Runs every test, on both targets. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

runtime/setup-cross.sh
for tool in strace gdb; do
  command -v $tool >/dev/null || tests/install.sh $tool
done
command -v addr2line >/dev/null || tests/install.sh binutils
cargo test --release --workspace --locked "$@"
