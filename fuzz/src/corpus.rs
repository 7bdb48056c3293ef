//! The programs of the checkout that this crate was built in.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use bumpalo::Bump;
use r1ml_frontend::{SourceMap, parse};

use crate::bundle::HEADER;

pub struct Written {
    /// Of its main file, from the top of the checkout.
    pub path: PathBuf,
    /// A bundle, with all that it imports.
    pub text: String,
}

/// The text of every file, be it a whole program or not.
pub fn texts_under(folder: &str) -> io::Result<Vec<String>> {
    let read = |path| Ok(String::from_utf8_lossy(&fs::read(root().join(path))?).into_owned());
    paths_under(Path::new(folder))?.iter().map(read).collect()
}

/// Every test program, example and benchmark.
pub fn written_programs() -> io::Result<Vec<Written>> {
    let mut paths = Vec::new();
    for folder in ["tests", "examples", "bench/programs"] {
        paths.extend(paths_under(Path::new(folder))?);
    }
    let is_main = |path: &PathBuf| {
        let mut mains = path.ancestors().skip(1).map(|folder| folder.join("main.r1ml"));
        mains.all(|main| main == *path || !root().join(main).exists())
    };
    Ok(paths.into_iter().filter(is_main).map(|path| Written { text: bundle(&path), path }).collect())
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn paths_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(root().join(folder))?;
    let mut entries =
        entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    let mut paths = Vec::new();
    for path in entries {
        if root().join(&path).is_dir() {
            paths.extend(paths_under(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "r1ml") {
            paths.push(path);
        }
    }
    Ok(paths)
}

/// Leaves out a file that cannot be read or decoded, as some tests import one on purpose.
fn bundle(main: &Path) -> String {
    let (arena, mut paths, mut files) = (Bump::new(), vec![main.to_owned()], Vec::new());
    let mut next = 0;
    while let Some(path) = paths.get(next).cloned() {
        next += 1;
        let Ok(bytes) = fs::read(root().join(&path)) else { continue };
        let Ok(source) = SourceMap::default().add(&arena, "", &bytes) else { continue };
        let imports = parse(&arena, source).file.imports;
        if imports.is_empty() && path == main {
            return source.text.into();
        }
        for import in imports {
            let written = import.path.map(|path| String::from_utf8_lossy(path.bytes).into_owned());
            let target = beside(&path, &written.unwrap_or_else(|| format!("{}.r1ml", import.name.text)));
            if !paths.contains(&target) {
                paths.push(target);
            }
        }
        files.push(format!("{HEADER}{}\n{}", path.display(), source.text));
    }
    files.join("\n")
}

fn beside(file: &Path, relative: &str) -> PathBuf {
    let mut path = file.with_file_name("");
    for part in Path::new(relative).components() {
        match part {
            Component::ParentDir => drop(path.pop()),
            Component::CurDir => {}
            _ => path.push(part),
        }
    }
    path
}
