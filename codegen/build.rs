//! Builds and links the runtime for each target whose `core` library is at hand, as `$OUT_DIR/IMAGE-TRIPLE`.
//! The files are empty for a target that has none.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

const TARGETS: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];
const IMAGES: [&str; 2] = ["small", "whole"];

fn main() {
    let runtime = variable("CARGO_MANIFEST_DIR").with_file_name("runtime");
    let rustc = variable("RUSTC");
    let rustlib = print(&rustc, &["sysroot"]).expect("rustc has a sysroot").join("lib/rustlib");
    // `rustup target add` changes the second.
    for path in [&runtime, &rustlib.join("components")].into_iter().filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    let bundled_linker = rustlib.join(variable("HOST")).join("bin/rust-lld");
    let linker = if bundled_linker.exists() { bundled_linker } else { "ld.lld".into() };

    thread::scope(|scope| {
        for target in TARGETS {
            let (runtime, linker) = (&runtime, &linker);
            let compilers = [Some(rustc.clone()), unpacked_rustc()];
            scope.spawn(move || {
                let compiler = compilers.into_iter().flatten().find(|rustc| has_core(rustc, target));
                let images = compiler.map(|rustc| build(runtime, target, &rustc, linker)).unwrap_or_default();
                for (name, image) in IMAGES.into_iter().zip(images) {
                    let path = variable("OUT_DIR").join(format!("{name}-{target}"));
                    fs::write(path, image).expect("OUT_DIR is writable");
                }
            });
        }
    });
}

fn build(runtime: &Path, target: &str, rustc: &Path, linker: &Path) -> [Vec<u8>; IMAGES.len()] {
    let folder = variable("OUT_DIR").join(format!("build-{target}"));
    // These replace the user's flags, lest `target-cpu=native` tie programs to this machine.
    let flags = [
        "-Crelocation-model=static".into(),
        "-Cforce-frame-pointers=yes".into(),
        "-Clinker-flavor=ld.lld".into(),
        format!("-Clinker={}", linker.display()),
        format!("-Clink-arg=--script={}", runtime.join("image.ld").display()),
        "-Clink-arg=-znorelro".into(),
        // Messages of panics name files, and executables must not depend on where those were.
        format!("--remap-path-prefix={}=", cargo_home().display()),
    ];
    let mut cargo = Command::new(variable("CARGO"));
    cargo.current_dir(runtime).args(["build", "--profile=runtime", "--features=image", "--examples"]);
    cargo.args(["--target", target, "--target-dir"]).arg(&folder);
    cargo.env("RUSTC", rustc).env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    for name in ["RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER", "CARGO_INCREMENTAL", "CARGO_BUILD_BUILD_DIR"] {
        cargo.env_remove(name);
    }
    assert!(cargo.status().expect("cargo runs").success(), "the runtime for {target} did not build");
    let examples = folder.join(target).join("runtime/examples");
    IMAGES.map(|name| fs::read(examples.join(name)).expect("cargo has left the image"))
}

/// Where runtime/setup-cross.sh puts a compiler when rustup cannot add a target.
fn unpacked_rustc() -> Option<PathBuf> {
    let cache = env::var_os("XDG_CACHE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    Some(cache.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("r1ml/bin/rustc"))
}

fn cargo_home() -> PathBuf {
    env::var_os("CARGO_HOME")
        .map_or_else(|| env::home_dir().unwrap_or_default().join(".cargo"), PathBuf::from)
}

fn has_core(rustc: &Path, target: &str) -> bool {
    let files = print(rustc, &["target-libdir", "--target", target]).and_then(|path| fs::read_dir(path).ok());
    files
        .into_iter()
        .flatten()
        .flatten()
        .any(|file| file.file_name().to_string_lossy().starts_with("libcore-"))
}

fn print(rustc: &Path, arguments: &[&str]) -> Option<PathBuf> {
    let output = Command::new(rustc).arg("--print").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim_end().into())
}

fn variable(name: &str) -> PathBuf {
    env::var_os(name).expect("cargo sets this variable").into()
}
