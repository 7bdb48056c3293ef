#!/usr/bin/env bash
# Runs every test, on both targets. Arguments go to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."

runtime/setup-cross.sh
cargo test --release --workspace --locked "$@"
