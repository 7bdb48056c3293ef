#!/usr/bin/env bash
# Builds OCaml 5.3 with flambda, a rival in `cargo race`. Needs npm, make and a C compiler, and takes
# about five minutes. Running it again does nothing.
set -euo pipefail

# bench/src/tools.rs looks for bin/ocamlopt in this folder.
prefix=$HOME/.cache/ocaml-flambda
if [[ -x $prefix/bin/ocamlopt ]]; then
  exit
fi

for tool in npm make cc; do
  command -v "$tool" >/dev/null || { echo "error: building OCaml needs $tool" >&2; exit 1; }
done

sources=$(mktemp -d)
trap 'rm -rf "$sources"' EXIT
cd "$sources"

echo "Building OCaml with flambda into $prefix" >&2
# This npm package is the compiler's source tree.
archive=$(npm pack --silent ocaml@5.3.0)
tar --extract --gzip --strip-components=1 --file "$archive"
chmod +x configure
./configure --quiet --prefix="$prefix" --enable-flambda \
  --disable-{debugger,debug-runtime,instrumented-runtime,ocamldoc,ocamltest}
make --silent --jobs="$(nproc)"
make --silent install
