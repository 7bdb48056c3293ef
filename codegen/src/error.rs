//! Why code could not be generated.

use std::fmt;

use cranelift_codegen::CodegenError;
use cranelift_module::ModuleError;

use crate::Target;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    UnknownTarget(String),
    MissingRuntime(Target),
    TooLarge,
    /// A compiler bug.
    Internal(String),
}

impl Error {
    pub(crate) fn internal(cause: impl fmt::Display) -> Error {
        Error::Internal(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::UnknownTarget(name) => {
                let [first, second] = Target::ALL;
                write!(
                    f,
                    "`{}` is not a supported target; choose `{first}` or `{second}`",
                    name.escape_debug()
                )
            }
            Error::MissingRuntime(target) => write!(
                f,
                "this r1ml was built without the runtime for {target}\n\
                 To add it, run `rustup target add {target}` (or `runtime/setup-cross.sh`), \
                 and then `cargo install --path .` in r1ml's source folder."
            ),
            Error::TooLarge => f.write_str("the program's code or data is too large for one executable"),
            Error::Internal(cause) => f.write_str(cause),
        }
    }
}

impl std::error::Error for Error {}

impl From<CodegenError> for Error {
    fn from(error: CodegenError) -> Error {
        match error {
            CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => Error::TooLarge,
            _ => Error::Internal(format!("{error:?}")),
        }
    }
}

impl From<ModuleError> for Error {
    fn from(error: ModuleError) -> Error {
        Error::internal(error)
    }
}

impl From<object::Error> for Error {
    fn from(error: object::Error) -> Error {
        Error::internal(error)
    }
}
