//! The standard library's source, embedded in the compiler.

macro_rules! embed {
    ($($name:literal)*) => {
        &[$((concat!("<library>/", $name, ".r1ml"), include_str!(concat!("../stdlib/", $name, ".r1ml")))),*]
    };
}

/// Names and texts, in the order of initialisation and of the reference.
pub const FILES: &[(&str, &str)] = embed!(
    "core" "show" "compare" "int" "float" "bool" "char" "string" "list" "array" "option" "result" "lazy" "seq"
    "buffer" "queue" "heap" "tree" "map" "set" "hash_table" "random" "io" "sys" "fiber" "chan" "cont"
);
