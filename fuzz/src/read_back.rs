//! The program that matches a file against the signature that the compiler prints for it.

use bumpalo::Bump;

use crate::bundle::{self, HEADER};

/// A bundle with a new main file, which stands beside the old one and has its imports.
pub fn matching(program: &str, signature: &str) -> Option<String> {
    let arena = Bump::new();
    let imports = bundle::trees(&arena, program)?[0].imports.iter();
    let imports: String = imports
        .map(|import| format!("{};\n", &program[import.span.start as usize..import.span.end as usize]))
        .collect();
    let path = bundle::files(program.as_bytes())[0].0;
    let name = path.rsplit('/').next()?;
    let header = if program.starts_with(HEADER) { String::new() } else { format!("{HEADER}{path}\n") };
    // The old main file is imported first, so that the files are initialised in the same order.
    Some(format!(
        "{HEADER}{path}.again\nimport Printed' from \"{name}\";\n{imports}\
         Again' : {{\n{signature}}} = Printed';\n{header}{program}"
    ))
}
