#!/usr/bin/env bash
# Shows that the fuzzers have teeth. Builds a copy of the compiler with the bugs of planted.patch,
# switches on one at a time, and prints how the fuzzers find it. Fails if one is never found,
# or if the seed that finds it shows a fault with no bug switched on.
set -euo pipefail
cd "$(dirname "$0")/.."

copy=$PWD/target/planted
mkdir -p "$copy"
find "$copy" -mindepth 1 -maxdepth 1 ! -name target -exec rm -r {} +
git ls-files -z | xargs -0 cp --parents --preserve=timestamps --target-directory="$copy"
patch --quiet --strip=1 --directory="$copy" <fuzz/planted.patch
(cd "$copy" && cargo build --release --target-dir target -p r1ml-fuzz --example fuzzer)

fuzz() {
  "$copy/target/release/examples/fuzzer" run "$@" --first --patience 0 --finds "$copy/finds"
}

hunt() {
  local kind report seed
  for kind in generated order mutants grown; do
    report=$(R1ML_BUG=$1 fuzz "$kind" --count 3000 | sed -n 's|^.*/finds/\(.*\)\.r1ml: |\1: |p') || true
    if [ -n "$report" ]; then
      printf '%-38s %s\n' "$1" "$report"
      seed=${report%%:*}
      fuzz "$kind" --from "${seed##*-}" --count 1 >/dev/null && return
      printf '%-38s THAT SEED FAILS WITHOUT THE BUG TOO\n' "$1"
      return 1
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
