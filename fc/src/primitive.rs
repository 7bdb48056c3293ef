//! The primitive operations, on which the operators and the library are built.
//!
//! "Checked" means that a bad index, range or size raises `OutOfBounds`.

use crate::{Builtin, Effect};

#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub parameters: &'static [PrimitiveType],
    pub effect: Effect,
    pub result: PrimitiveType,
}

/// The types that primitives need. A primitive takes one type argument if it mentions `Parameter`.
#[derive(Clone, Copy, Debug)]
pub enum PrimitiveType {
    Parameter,
    Unit,
    Base(Builtin),
    /// `array` or `ref`, of the parameter.
    Container(Builtin),
    /// An impure function from `unit`.
    Thunk(&'static PrimitiveType),
}

impl Signature {
    pub fn is_polymorphic(&self) -> bool {
        fn mentions_parameter(ty: &PrimitiveType) -> bool {
            match ty {
                PrimitiveType::Parameter | PrimitiveType::Container(_) => true,
                PrimitiveType::Unit | PrimitiveType::Base(_) => false,
                PrimitiveType::Thunk(result) => mentions_parameter(result),
            }
        }
        self.parameters.iter().chain([&self.result]).any(mentions_parameter)
    }
}

const A: PrimitiveType = PrimitiveType::Parameter;
const UNIT: PrimitiveType = PrimitiveType::Unit;
const INT: PrimitiveType = PrimitiveType::Base(Builtin::Int);
const FLOAT: PrimitiveType = PrimitiveType::Base(Builtin::Float);
const CHAR: PrimitiveType = PrimitiveType::Base(Builtin::Char);
const STRING: PrimitiveType = PrimitiveType::Base(Builtin::String);
const BOOL: PrimitiveType = PrimitiveType::Base(Builtin::Bool);
const EXN: PrimitiveType = PrimitiveType::Base(Builtin::Exn);
const BYTES: PrimitiveType = PrimitiveType::Base(Builtin::Bytes);
const STACK: PrimitiveType = PrimitiveType::Base(Builtin::Stack);
const ARRAY: PrimitiveType = PrimitiveType::Container(Builtin::Array);
const REF: PrimitiveType = PrimitiveType::Container(Builtin::Ref);
const THUNK: PrimitiveType = PrimitiveType::Thunk(&A);
const ACTION: PrimitiveType = PrimitiveType::Thunk(&UNIT);

macro_rules! primitives {
    ($($(#[$doc:meta])* $effect:ident $name:ident($($parameter:expr),*) -> $result:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive {
            $($(#[$doc])* $name,)*
        }

        impl Primitive {
            pub const ALL: &[Primitive] = &[$(Primitive::$name,)*];

            /// The library writes `IntAdd` as `Primitive.intAdd`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Primitive::$name => stringify!($name),)*
                }
            }

            pub fn signature(self) -> Signature {
                match self {
                    $(Primitive::$name => Signature {
                        parameters: &[$($parameter),*],
                        effect: Effect::$effect,
                        result: $result,
                    },)*
                }
            }
        }
    };
}

primitives! {
    Pure IntAdd(INT, INT) -> INT;
    Pure IntSubtract(INT, INT) -> INT;
    Pure IntMultiply(INT, INT) -> INT;
    /// Truncates, wraps, and raises `DivisionByZero`; so does `IntRemainder`.
    Pure IntDivide(INT, INT) -> INT;
    Pure IntRemainder(INT, INT) -> INT;
    Pure IntNegate(INT) -> INT;
    Pure IntAnd(INT, INT) -> INT;
    Pure IntOr(INT, INT) -> INT;
    Pure IntXor(INT, INT) -> INT;
    /// The three shifts need a count from 0 to 62.
    Pure IntShiftLeft(INT, INT) -> INT;
    Pure IntShiftRight(INT, INT) -> INT;
    Pure IntShiftRightLogical(INT, INT) -> INT;
    Pure IntEqual(INT, INT) -> BOOL;
    Pure IntNotEqual(INT, INT) -> BOOL;
    Pure IntLess(INT, INT) -> BOOL;
    Pure IntLessOrEqual(INT, INT) -> BOOL;
    Pure IntGreater(INT, INT) -> BOOL;
    Pure IntGreaterOrEqual(INT, INT) -> BOOL;
    Pure IntToFloat(INT) -> FLOAT;
    /// Needs a code from 0 to 255.
    Pure IntToChar(INT) -> CHAR;
    /// The code of a `char`, 0 or 1 for a `bool`, or the index of a constructor of a data type whose
    /// constructors are all constants. Needs one of those.
    Pure Ordinal(A) -> INT;

    Pure FloatAdd(FLOAT, FLOAT) -> FLOAT;
    Pure FloatSubtract(FLOAT, FLOAT) -> FLOAT;
    Pure FloatMultiply(FLOAT, FLOAT) -> FLOAT;
    Pure FloatDivide(FLOAT, FLOAT) -> FLOAT;
    Pure FloatNegate(FLOAT) -> FLOAT;
    Pure FloatEqual(FLOAT, FLOAT) -> BOOL;
    Pure FloatNotEqual(FLOAT, FLOAT) -> BOOL;
    Pure FloatLess(FLOAT, FLOAT) -> BOOL;
    Pure FloatLessOrEqual(FLOAT, FLOAT) -> BOOL;
    Pure FloatGreater(FLOAT, FLOAT) -> BOOL;
    Pure FloatGreaterOrEqual(FLOAT, FLOAT) -> BOOL;
    Pure FloatAbs(FLOAT) -> FLOAT;
    Pure FloatSqrt(FLOAT) -> FLOAT;
    /// This and the next six give what the `fpmath` crate gives, on every target.
    Pure FloatSin(FLOAT) -> FLOAT;
    Pure FloatCos(FLOAT) -> FLOAT;
    Pure FloatTan(FLOAT) -> FLOAT;
    Pure FloatExp(FLOAT) -> FLOAT;
    Pure FloatLog(FLOAT) -> FLOAT;
    Pure FloatPow(FLOAT, FLOAT) -> FLOAT;
    Pure FloatAtan2(FLOAT, FLOAT) -> FLOAT;
    /// Truncates. NaN gives 0, and what is out of range gives the nearest `int`.
    Pure FloatToInt(FLOAT) -> INT;
    /// The shortest text that reads back, as Rust's `{:?}` writes it, but with `nan` for NaN.
    Pure FloatToString(FLOAT) -> STRING;
    /// As Rust's `{:.digits$}`, but with `nan` for NaN. Needs from 0 to 1100 digits.
    Pure FloatToFixed(INT, FLOAT) -> STRING;
    /// As `r1ml_decimal::parse`, with NaN for a failure.
    Pure FloatParse(STRING) -> FLOAT;

    Pure StringLength(STRING) -> INT;
    /// Checked.
    Pure StringGet(STRING, INT) -> CHAR;
    /// The string, a start and a length. Checked.
    Pure StringSub(STRING, INT, INT) -> STRING;
    Pure StringConcatenate(STRING, STRING) -> STRING;
    Pure StringEqual(STRING, STRING) -> BOOL;
    /// -1, 0 or 1, by bytes.
    Pure StringCompare(STRING, STRING) -> INT;
    /// The 64-bit FNV-1a hash `h` of the bytes, as `(h ^ (h >> 32)) & 0x3fff_ffff`.
    Pure StringHash(STRING) -> INT;

    /// So many zeros. Checked.
    Impure BytesMake(INT) -> BYTES;
    Pure BytesLength(BYTES) -> INT;
    /// Checked.
    Impure BytesGet(BYTES, INT) -> CHAR;
    /// Checked.
    Impure BytesSet(BYTES, INT, CHAR) -> UNIT;
    /// The source and its start, the target and its start, and a length. Checked.
    Impure BytesBlit(STRING, INT, BYTES, INT, INT) -> UNIT;
    /// As `StringSub`.
    Impure BytesSub(BYTES, INT, INT) -> STRING;
    /// The first index of a byte from a start to before a stop, or else the stop. Needs those in range. It
    /// is impure so that it may search frozen bytes that will change.
    Impure BytesFind(STRING, CHAR, INT, INT) -> INT;
    /// The same bytes without a copy. They must not change while the string is in use.
    Impure BytesFreeze(BYTES) -> STRING;

    Impure RefMake(A) -> REF;
    Impure RefGet(REF) -> A;
    Impure RefSet(REF, A) -> UNIT;

    Impure ArrayEmpty(UNIT) -> ARRAY;
    /// Checked. A size that memory cannot hold is `out of memory`.
    Impure ArrayMake(INT, A) -> ARRAY;
    Pure ArrayLength(ARRAY) -> INT;
    /// Checked.
    Impure ArrayGet(ARRAY, INT) -> A;
    /// Checked.
    Impure ArraySet(ARRAY, INT, A) -> UNIT;
    /// Makes a cell keep nothing alive. Needs an index in range, and that the cell is not read before it
    /// is set again.
    Impure ArrayVacate(ARRAY, INT) -> UNIT;

    /// Its argument. As the condition of an `if`, it tells the optimiser that this seldom holds.
    Pure Seldom(BOOL) -> BOOL;
    /// Its argument, of which the optimiser then knows no number, length or function.
    Impure Opaque(A) -> A;

    /// An exception that a handler has taken keeps the places that it had passed.
    Pure Raise(EXN) -> A;
    /// Raises the exception of a `Try` again, as if that had no handler. Needs the variable that the `Try`
    /// binds, and no `Lambda` between the two.
    Pure PassOn(EXN) -> A;
    /// Calls the `describe` of the exception's tag.
    Impure ExceptionText(EXN) -> STRING;
    /// Calls the function. The library vouches that no effect of it can be observed.
    Pure Trusted(THUNK) -> A;

    /// Writes to standard output, through a buffer. A failed write stops the program.
    Impure Print(STRING) -> UNIT;
    /// Flushes standard output, and writes to standard error.
    Impure PrintError(STRING) -> UNIT;
    Impure Flush(UNIT) -> UNIT;
    /// Opens a path to read (0), replace (1) or append (2). Like the next three, it gives a negated
    /// Linux error number for a failure, and tries again if interrupted.
    Impure FileOpen(STRING, INT) -> INT;
    /// Reads from a descriptor (0 is standard input) into bytes, with a start and a length that must
    /// be in range. Gives the count, which is 0 at the end. Reading standard input flushes the output.
    Impure FileRead(INT, BYTES, INT, INT) -> INT;
    /// Writes all of the string, and gives 0.
    Impure FileWrite(INT, STRING) -> INT;
    Impure FileClose(INT) -> INT;
    /// Without the program's name.
    Impure ArgumentCount(UNIT) -> INT;
    /// Needs an index below the count.
    Impure Argument(INT) -> STRING;
    Impure EnvironmentCount(UNIT) -> INT;
    /// `NAME=value`. Needs an index below the count.
    Impure EnvironmentEntry(INT) -> STRING;
    /// Seconds since 1970.
    Impure Time(UNIT) -> FLOAT;
    /// Flushes the output and ends the program with the low 8 bits as its status.
    Impure Exit(INT) -> A;
    /// Flushes the output, writes `error: `, the message, a newline and the places of the current stack to
    /// standard error, and ends the program with status 2.
    Impure Abort(STRING) -> A;

    /// A suspended stack that will run the function, which must not return. An exception that escapes it
    /// is uncaught. A stack that is suspended and unreachable is freed.
    Impure StackMake(ACTION) -> STACK;
    Impure StackCurrent(UNIT) -> STACK;
    Impure StackIsCurrent(STACK) -> BOOL;
    /// Has the `Abort` that must follow name the places of this stack first. If it is not given the current
    /// stack, that is named last, as another fiber.
    Impure StackBlame(STACK) -> UNIT;
    /// Suspends the current stack and resumes another, which must be suspended.
    Impure StackSwitch(STACK) -> UNIT;
    /// As `StackSwitch`, but the current stack is never resumed, and is freed at once.
    Impure StackLeave(STACK) -> A;
}
