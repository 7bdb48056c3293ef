//! Finding, parsing and ordering the files of a program.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use bumpalo::Bump;
use r1ml_elab::{Input, SourceFile};
use r1ml_frontend::{Diagnostic, SourceMap, ast};

use crate::library;

pub trait Files {
    /// The one path that all paths to this file resolve to.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf>;
    /// May stop anywhere past `MAX_FILE_SIZE`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
}

/// Relative paths and their contents.
pub struct InMemory<'a>(pub &'a [(&'a str, &'a [u8])]);

pub struct Loaded<'a> {
    pub sources: SourceMap<'a>,
    pub input: Input<'a>,
    pub errors: Vec<Diagnostic>,
    /// The resolved path of every file that was read.
    pub paths: Vec<PathBuf>,
}

/// Fails only if the main file cannot be read.
pub fn load<'a>(arena: &'a Bump, files: &dyn Files, main: &Path) -> io::Result<Loaded<'a>> {
    let mut loader = Loader {
        arena,
        files,
        sources: SourceMap::default(),
        errors: Vec::new(),
        found: Vec::new(),
        indices: HashMap::new(),
    };
    let library = library::FILES.iter().map(|(name, text)| loader.parse(name, text.as_bytes())).collect();
    loader.find(main, main.to_owned())?;
    let order = loader.follow_imports();

    let mut ranks = vec![0; order.len()];
    for (rank, &index) in order.iter().enumerate() {
        ranks[index] = rank;
    }
    let files = order.iter().map(|&index| &loader.found[index]).map(|file| SourceFile {
        syntax: file.syntax,
        imports: file.imports.iter().map(|import| import.map(|index| ranks[index])).collect(),
    });
    Ok(Loaded {
        input: Input { library, files: files.collect() },
        paths: loader.found.into_iter().map(|file| file.path).collect(),
        sources: loader.sources,
        errors: loader.errors,
    })
}

struct Loader<'a, 'f> {
    arena: &'a Bump,
    files: &'f dyn Files,
    sources: SourceMap<'a>,
    errors: Vec<Diagnostic>,
    /// In order of discovery, so the main file is first.
    found: Vec<Found<'a>>,
    indices: HashMap<PathBuf, usize>,
}

struct Found<'a> {
    path: PathBuf,
    /// The path as the user would write it.
    name: PathBuf,
    syntax: &'a ast::File<'a>,
    /// Indices into `found`, for the imports followed so far.
    imports: Vec<Option<usize>>,
}

impl<'a> Loader<'a, '_> {
    /// Gives the files depth first, each after its imports except those that close a cycle.
    fn follow_imports(&mut self) -> Vec<usize> {
        let (mut order, mut stack) = (Vec::new(), vec![0]);
        while let Some(&current) = stack.last() {
            let file = &self.found[current];
            let Some(import) = file.syntax.imports.get(file.imports.len()) else {
                order.extend(stack.pop());
                continue;
            };
            let relative = match import.path {
                Some(path) => PathBuf::from(OsStr::from_bytes(path.bytes)),
                None => PathBuf::from(format!("{}.r1ml", import.name.text)),
            };
            let (path, name) = (beside(&file.path, &relative), tidy(&beside(&file.name, &relative)));
            let known = self.found.len();
            let target = self.find(&path, name.clone());
            if let Err(error) = &target {
                self.errors.push(self.unreadable(import, &path, &name, error));
            }
            self.found[current].imports.push(target.ok());
            stack.extend(known..self.found.len());
        }
        order
    }

    fn find(&mut self, path: &Path, name: PathBuf) -> io::Result<usize> {
        let path = self.files.resolve(path)?;
        if let Some(&index) = self.indices.get(&path) {
            return Ok(index);
        }
        let syntax = self.parse(&name.to_string_lossy(), &self.files.read(&path)?);
        self.indices.insert(path.clone(), self.found.len());
        self.found.push(Found { path, name, syntax, imports: Vec::new() });
        Ok(self.found.len() - 1)
    }

    fn parse(&mut self, name: &str, bytes: &[u8]) -> &'a ast::File<'a> {
        match self.sources.add(self.arena, name, bytes) {
            Ok(source) => {
                let parsed = r1ml_frontend::parse(self.arena, source);
                self.errors.extend(parsed.errors);
                parsed.file
            }
            Err(error) => {
                let source = self.sources.source(error.primary.span.start);
                self.errors.push(*error);
                self.arena.alloc(ast::File::unreadable(self.arena, source))
            }
        }
    }

    fn unreadable(&self, import: &ast::Import, path: &Path, name: &Path, error: &io::Error) -> Diagnostic {
        let module = import.name.text;
        let message = format!("cannot read `{}`: {}", name.display(), crate::render::cause(error));
        let diagnostic = Diagnostic::error(import.span, message);
        if import.path.is_some() || error.kind() != io::ErrorKind::NotFound {
            return diagnostic;
        }
        let lower_case = format!("{}.r1ml", module.to_lowercase());
        diagnostic.help(if self.files.resolve(&path.with_file_name(&lower_case)).is_ok() {
            format!("case matters in file names: write `import {module} from \"{lower_case}\"`")
        } else {
            format!("give another path with `import {module} from \"…\"`; the library needs no import")
        })
    }
}

impl Files for InMemory<'_> {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        let path = tidy(path);
        self.read(&path).map(|_| path)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self.0.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, bytes)| bytes.to_vec()).ok_or(io::ErrorKind::NotFound.into())
    }
}

fn beside(file: &Path, relative: &Path) -> PathBuf {
    file.parent().unwrap_or(file).join(relative)
}

/// Drops `.` and `folder/..`.
fn tidy(path: &Path) -> PathBuf {
    let mut parts = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.iter().collect()
}
