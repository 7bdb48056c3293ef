//! The routines of the runtime that compiled code calls.

use super::Type::{self, Float, Value, Word};

macro_rules! routines {
    ($($(#[$doc:meta])* $name:ident($($parameter:ident),*) $(-> $result:ident)?;)*) => {
        /// Each does what the Fc primitive of its name does, on arguments that have passed their checks.
        /// Every `Word` here is a tagged immediate.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Routine {
            $($(#[$doc])* $name,)*
        }

        impl Routine {
            pub const ALL: &[Routine] = &[$(Routine::$name,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Routine::$name => stringify!($name),)*
                }
            }

            pub fn parameters(self) -> &'static [Type] {
                match self {
                    $(Routine::$name => &[$($parameter),*],)*
                }
            }

            pub fn result(self) -> Option<Type> {
                match self {
                    $(Routine::$name => None$(.or(Some($result)))?,)*
                }
            }
        }
    };
}

routines! {
    /// A block of `Kind::Values`, whatever the value is. The length may be 0, or beyond any memory.
    ArrayMake(Word, Value) -> Value;
    /// A block of `Kind::Immediates`.
    ImmediateArrayMake(Word, Word) -> Value;
    /// A block of `Kind::Floats`.
    FloatArrayMake(Word, Float) -> Value;
    BytesMake(Word) -> Value;
    BytesBlit(Value, Word, Value, Word, Word);
    BytesFind(Value, Word, Word, Word) -> Word;
    StringSub(Value, Word, Word) -> Value;
    StringConcatenate(Value, Value) -> Value;
    StringHash(Value) -> Word;

    FloatSin(Float) -> Float;
    FloatCos(Float) -> Float;
    FloatTan(Float) -> Float;
    FloatExp(Float) -> Float;
    FloatLog(Float) -> Float;
    FloatPow(Float, Float) -> Float;
    FloatAtan2(Float, Float) -> Float;
    FloatToString(Float) -> Value;
    FloatToFixed(Word, Float) -> Value;
    FloatParse(Value) -> Float;

    Print(Value);
    PrintError(Value);
    Flush();
    FileOpen(Value, Word) -> Word;
    FileRead(Word, Value, Word, Word) -> Word;
    FileWrite(Word, Value) -> Word;
    FileClose(Word) -> Word;
    ArgumentCount() -> Word;
    Argument(Word) -> Value;
    EnvironmentCount() -> Word;
    EnvironmentEntry(Word) -> Value;
    Time() -> Float;
    /// Does not return, nor do `Abort` and `StackLeave`.
    Exit(Word);
    Abort(Value);
    /// `Operation::Catch`. Also takes how many of the origin's places to leave out at its outer end, and whether
    /// the handler is the program's own.
    Catch(Value, Word, Word, Word) -> Value;

    /// Takes a closure, for `Program::stack_entry`.
    StackMake(Value) -> Value;
    StackCurrent() -> Value;
    StackBlame(Value);
    StackSwitch(Value);
    StackLeave(Value);
}
