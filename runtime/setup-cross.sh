#!/usr/bin/env bash
# Gets what building and testing for the other architecture needs: its `core` library and qemu-user.
# The next `cargo build` finds the library and embeds that runtime too. Running it again does nothing.
set -euo pipefail

case $(uname -m) in
  x86_64) other=aarch64 debian_host=amd64 debian_other=arm64 ;;
  aarch64) other=x86_64 debian_host=arm64 debian_other=amd64 ;;
  *) echo "error: r1ml runs on x86-64 and AArch64, not on $(uname -m)" >&2; exit 1 ;;
esac
target=$other-unknown-linux-gnu
# codegen/build.rs looks for bin/rustc in this folder.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/r1ml
install=$(realpath "$(dirname "$0")/../tests/install.sh")

has_core() {
  local folder
  folder=$("$1" --print target-libdir --target "$target" 2>/dev/null) &&
    compgen -G "$folder/libcore-*.rlib" >/dev/null
}

# Unpacks Debian's Rust, which has both libraries, into the cache. Nothing is installed.
unpack_debian_rust() (
  root=$cache/debian
  rm -rf "$root"
  mkdir -p "$root/lists/partial" "$cache/bin"
  cd "$root"
  options=(-qq -o "Dir::State::Lists=$root/lists" -o "Dir::Cache=$root" -o "APT::Sandbox::User=$(id -un)"
    -o "APT::Architectures::=$debian_host" -o "APT::Architectures::=$debian_other")
  dependency() {
    apt-cache "${options[@]}" -o quiet=0 depends "$1" | sed -n "s/^ *Depends: \($2[0-9][0-9.]*\)$/\1/p" | sort -u
  }
  apt-get "${options[@]}" update
  library=$(dependency libstd-rust-web-dev libstd-rust-web-)
  llvm=$(dependency "$library" libllvm)
  apt-get "${options[@]}" download rustc-web "$library" "$llvm" libstd-rust-web-dev "libstd-rust-web-dev:$debian_other"
  for package in *.deb; do
    dpkg -x "$package" .
  done
  rm -rf ./*.deb ./*.bin lists

  # The libraries that Debian's LLVM needs in turn, where the system lacks them.
  if LD_LIBRARY_PATH=$root/usr/lib/$(uname -m)-linux-gnu ldd usr/bin/rustc | grep -q 'not found'; then
    "$install" libedit2 libffi8 libxml2 libz3-4 libzstd1
  fi
  cat >"$cache/bin/rustc.new" <<'WRAPPER'
#!/bin/sh
root=$(dirname "$0")/../debian
LD_LIBRARY_PATH=$root/usr/lib/$(uname -m)-linux-gnu exec "$root/usr/bin/rustc" "$@"
WRAPPER
  chmod +x "$cache/bin/rustc.new"
  mv "$cache/bin/rustc.new" "$cache/bin/rustc"
)

if ! has_core rustc && ! has_core "$cache/bin/rustc"; then
  echo "Getting Rust's core library for $target" >&2
  if ! RUSTUP_MAX_RETRIES=0 timeout 60 rustup target add "$target" && command -v apt-get >/dev/null; then
    echo "rustup could not, so unpacking Debian's Rust into $cache" >&2
    unpack_debian_rust
  fi
  if ! has_core rustc && ! has_core "$cache/bin/rustc"; then
    echo "error: found no core library for $target; \`rustup target add $target\` needs to succeed" >&2
    exit 1
  fi
  # Cargo watches this folder, and so builds the runtimes again.
  touch "$0"
fi

command -v "qemu-$other" >/dev/null || "$install" qemu-user
