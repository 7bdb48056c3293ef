#!/usr/bin/env bash
# Shows that the fuzzers have teeth. Builds a copy of the compiler with the bugs of planted.patch,
# switches on one at a time, and prints how the fuzzers find it. Fails if one is never found.
set -euo pipefail
cd "$(dirname "$0")/.."

copy=$PWD/target/planted
mkdir -p "$copy"
git ls-files -z | xargs -0 cp --parents --preserve=timestamps --target-directory="$copy"
patch --quiet --strip=1 --directory="$copy" <fuzz/planted.patch
(cd "$copy" && cargo build --release --target-dir target -p r1ml-fuzz --example fuzzer)

hunt() {
  local kind report
  for kind in generated order mutants grown; do
    report=$(R1ML_BUG=$1 "$copy/target/release/examples/fuzzer" run "$kind" --count 3000 --first --patience 0 \
      --finds "$copy/finds" | sed -n 's|^.*/finds/\(.*\)\.r1ml: |\1: |p') || true
    if [ -n "$report" ]; then
      printf '%-38s %s\n' "$1" "$report"
      return
    fi
  done
  printf '%-38s NOT FOUND\n' "$1"
  return 1
}

missed=0
while read -r bug; do
  hunt "$bug" || missed=1
done < <(sed -n 's/.*crate::bug("\([^"]*\)").*/\1/p' fuzz/planted.patch | sort -u)
exit "$missed"
