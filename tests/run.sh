#!/usr/bin/env bash
# Runs every test, on both targets. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

runtime/setup-cross.sh
command -v strace >/dev/null || tests/install.sh strace
cargo test --release --workspace --locked "$@"
