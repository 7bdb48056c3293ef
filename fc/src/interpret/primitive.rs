//! The meaning of each primitive.

use std::ops::Range;

use super::Stop;
use super::heap::{Value, stuck};
use super::machine::{Escape, Machine};
use crate::{BuiltinTag, Primitive};

const GREATEST_INT: i64 = i64::MAX >> 1;
const OUT_OF_BOUNDS: Escape = Escape::RaiseBuiltin(BuiltinTag::OutOfBounds);

impl Machine<'_, '_> {
    /// Arguments that the primitive does not take are ignored.
    #[inline(always)]
    pub fn primitive(&mut self, primitive: Primitive, arguments: &[Value; 5]) -> Result<Value, Escape> {
        use Primitive::*;
        use Value::Float;
        let &[a, b, c, d, e] = arguments;
        let Machine { heap, system, .. } = self;
        Ok(match primitive {
            IntAdd => int(a.int() + b.int()),
            IntSubtract => int(a.int() - b.int()),
            IntMultiply => int(a.int().wrapping_mul(b.int())),
            IntDivide => int(a.int() / divisor(b)?),
            IntRemainder => int(a.int() % divisor(b)?),
            IntNegate => int(-a.int()),
            IntAnd => int(a.int() & b.int()),
            IntOr => int(a.int() | b.int()),
            IntXor => int(a.int() ^ b.int()),
            IntShiftLeft => int(a.int() << at_most(62, b)),
            IntShiftRight => int(a.int() >> at_most(62, b)),
            IntShiftRightLogical => int((a.int() & i64::MAX) >> at_most(62, b)),
            IntEqual => truth(a.int() == b.int()),
            IntNotEqual => truth(a.int() != b.int()),
            IntLess => truth(a.int() < b.int()),
            IntLessOrEqual => truth(a.int() <= b.int()),
            IntGreater => truth(a.int() > b.int()),
            IntGreaterOrEqual => truth(a.int() >= b.int()),
            IntToFloat => Float(a.int() as f64),
            IntToChar => count(at_most(255, a)),
            Ordinal => int(a.int()),

            FloatAdd => Float(a.float() + b.float()),
            FloatSubtract => Float(a.float() - b.float()),
            FloatMultiply => Float(a.float() * b.float()),
            FloatDivide => Float(a.float() / b.float()),
            FloatNegate => Float(-a.float()),
            FloatEqual => truth(a.float() == b.float()),
            FloatNotEqual => truth(a.float() != b.float()),
            FloatLess => truth(a.float() < b.float()),
            FloatLessOrEqual => truth(a.float() <= b.float()),
            FloatGreater => truth(a.float() > b.float()),
            FloatGreaterOrEqual => truth(a.float() >= b.float()),
            FloatAbs => Float(a.float().abs()),
            FloatSqrt => Float(a.float().sqrt()),
            FloatSin => Float(fpmath::sin(a.float())),
            FloatCos => Float(fpmath::cos(a.float())),
            FloatTan => Float(fpmath::tan(a.float())),
            FloatExp => Float(fpmath::exp(a.float())),
            FloatLog => Float(fpmath::ln(a.float())),
            FloatPow => Float(fpmath::pow(a.float(), b.float())),
            FloatAtan2 => Float(fpmath::atan2(a.float(), b.float())),
            FloatToInt => int((a.float() as i64).clamp(!GREATEST_INT, GREATEST_INT)),
            FloatToString if a.float().is_nan() => heap.new_bytes(*b"nan"),
            FloatToString => heap.new_bytes(format!("{:?}", a.float()).into_bytes()),
            FloatToFixed if b.float().is_nan() => heap.new_bytes(*b"nan"),
            FloatToFixed => heap.new_bytes(format!("{:.*}", at_most(1100, a), b.float()).into_bytes()),
            FloatParse => Float(r1ml_decimal::parse(heap.bytes(a)).unwrap_or(f64::NAN)),

            StringLength | BytesLength => count(heap.bytes(a).len()),
            StringGet | BytesGet => int((*element(heap.bytes_mut(a), b)?).into()),
            StringSub | BytesSub => {
                let part = heap.bytes(a)[range(heap.bytes(a), b, c)?].to_vec();
                heap.new_bytes(part)
            }
            StringConcatenate => {
                let mut joined = heap.reserve(heap.bytes(a).len() + heap.bytes(b).len())?;
                joined.extend_from_slice(heap.bytes(a));
                joined.extend_from_slice(heap.bytes(b));
                heap.new_bytes(joined)
            }
            StringEqual => truth(heap.bytes(a) == heap.bytes(b)),
            StringCompare => int(heap.bytes(a).cmp(heap.bytes(b)) as i64),
            StringHash => hash(heap.bytes(a)),

            BytesMake => {
                let mut bytes = heap.reserve(natural(a)?)?;
                bytes.resize(natural(a)?, 0);
                heap.new_bytes(bytes)
            }
            BytesSet => assign(element(heap.bytes_mut(a), b)?, c.int() as u8),
            BytesBlit => {
                let source = heap.bytes(a)[range(heap.bytes(a), b, e)?].to_vec();
                let target = range(heap.bytes(c), d, e)?;
                heap.bytes_mut(c)[target].copy_from_slice(&source);
                Value::UNIT
            }
            BytesFind => {
                let (start, stop) = (c.int() as usize, d.int() as usize);
                let part = heap.bytes(a).get(start..stop).unwrap_or_else(|| stuck("a range of the bytes"));
                count(part.iter().position(|&byte| byte == b.int() as u8).map_or(stop, |found| start + found))
            }
            BytesFreeze | Seldom | Opaque => a,

            RefMake => heap.new_block(0, [a].as_slice()),
            RefGet => heap.fields(a)[0],
            RefSet => assign(&mut heap.fields(a)[0], b),

            ArrayEmpty => heap.new_block(0, Vec::new()),
            ArrayMake => {
                let mut elements = heap.reserve(natural(a)?)?;
                elements.resize(natural(a)?, b);
                heap.new_block(0, elements)
            }
            ArrayLength => count(heap.fields(a).len()),
            ArrayGet => *element(heap.fields(a), b)?,
            ArraySet => assign(element(heap.fields(a), b)?, c),
            ArrayVacate => {
                assign(element(heap.fields(a), b).unwrap_or_else(|_| stuck("a cell")), Value::UNIT)
            }

            Raise => return Err(Escape::Raise(a)),
            PassOn => return Err(Escape::PassOn(a)),
            ExceptionText | Trusted => unreachable!("these are translated to calls"),

            Print => done(system.print(heap.bytes(a))?),
            PrintError => done(system.print_error(heap.bytes(a))?),
            Flush => done(system.flush()?),
            FileOpen => int(system.open(heap.bytes(a), at_most(2, b))),
            FileRead => {
                let part = range(heap.bytes(b), c, d).unwrap_or_else(|_| stuck("a range of the buffer"));
                int(system.read(a.int(), &mut heap.bytes_mut(b)[part])?)
            }
            FileWrite => int(system.write(a.int(), heap.bytes(b))),
            FileClose => int(system.close(a.int())),
            ArgumentCount => count(system.host.arguments().len()),
            Argument => heap.new_bytes(&system.host.arguments()[a.int() as usize][..]),
            EnvironmentCount => count(system.host.environment().len()),
            EnvironmentEntry => heap.new_bytes(&system.host.environment()[a.int() as usize][..]),
            Time => Float(system.host.time()),
            Exit => return Err(Stop::Exit(a.int() as u8).into()),
            Abort => return Err(Stop::Error(heap.bytes(a).to_vec()).into()),

            StackMake => self.new_stack(a),
            StackCurrent => self.current,
            StackIsCurrent => truth(a == self.current),
            StackBlame => {
                self.blame(a);
                Value::UNIT
            }
            StackSwitch => {
                let (previous, suspended) = (self.current, self.resume(a));
                assign(self.heap.stack(previous), Some(suspended))
            }
            StackLeave => {
                self.resume(a);
                Value::UNIT
            }
        })
    }
}

/// Wraps to 63 bits.
fn int(value: i64) -> Value {
    Value::Int(value << 1 >> 1)
}

fn count(value: usize) -> Value {
    Value::Int(value as i64)
}

fn truth(value: bool) -> Value {
    Value::Int(value.into())
}

fn done((): ()) -> Value {
    Value::UNIT
}

fn assign<T>(place: &mut T, value: T) -> Value {
    *place = value;
    Value::UNIT
}

fn divisor(value: Value) -> Result<i64, Escape> {
    match value.int() {
        0 => Err(Escape::RaiseBuiltin(BuiltinTag::DivisionByZero)),
        divisor => Ok(divisor),
    }
}

fn at_most(greatest: usize, value: Value) -> usize {
    natural(value).ok().filter(|&value| value <= greatest).unwrap_or_else(|| stuck("an argument in range"))
}

fn natural(value: Value) -> Result<usize, Escape> {
    usize::try_from(value.int()).or(Err(OUT_OF_BOUNDS))
}

fn element<T>(items: &mut [T], index: Value) -> Result<&mut T, Escape> {
    let fault = Escape::BadIndex(index.int(), items.len() as i64);
    natural(index).ok().and_then(|index| items.get_mut(index)).ok_or(fault)
}

fn range(bytes: &[u8], start: Value, length: Value) -> Result<Range<usize>, Escape> {
    let range = natural(start)?..natural(start)? + natural(length)?;
    if range.end <= bytes.len() { Ok(range) } else { Err(OUT_OF_BOUNDS) }
}

fn hash(bytes: &[u8]) -> Value {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = bytes.iter().fold(0xcbf2_9ce4_8422_2325, step);
    Value::Int(((hash ^ (hash >> 32)) & 0x3fff_ffff) as i64)
}
