//! Files, the standard streams and the process.

use super::string;
use crate::arch::REGISTERS;
use crate::start::{ARGUMENTS, ENVIRONMENT};
use crate::system::{self, Clock};
use crate::value::{Value, bytes, bytes_mut, from_integer, to_count, to_integer};
use crate::{fatal, output, stack};

pub unsafe extern "C" fn print(text: Value) {
    output::print(bytes(text));
}

pub unsafe extern "C" fn print_error(text: Value) {
    output::flush();
    // There is nowhere to report a failure.
    system::write_all(system::ERROR, bytes(text));
}

pub unsafe extern "C" fn flush() {
    output::flush();
}

pub unsafe extern "C" fn open(path: Value, mode: Value) -> Value {
    let flags = [system::OPEN_READ, system::OPEN_REPLACE, system::OPEN_APPEND][to_count(mode)];
    from_integer(system::open(bytes(path), flags))
}

pub unsafe extern "C" fn read(descriptor: Value, buffer: Value, start: Value, length: Value) -> Value {
    if to_count(descriptor) == system::INPUT {
        output::flush();
    }
    let part = &mut bytes_mut(buffer)[to_count(start)..][..to_count(length)];
    from_integer(system::read(to_count(descriptor), part))
}

pub unsafe extern "C" fn write(descriptor: Value, text: Value) -> Value {
    from_integer(system::write_all(to_count(descriptor), bytes(text)))
}

pub extern "C" fn close(descriptor: Value) -> Value {
    from_integer(system::close(to_count(descriptor)))
}

pub unsafe extern "C" fn argument_count() -> Value {
    from_integer(ARGUMENTS.get().count() as isize)
}

pub unsafe extern "C" fn argument(index: Value) -> Value {
    string::from_bytes(ARGUMENTS.get().get(to_count(index)))
}

pub unsafe extern "C" fn environment_count() -> Value {
    from_integer(ENVIRONMENT.get().count() as isize)
}

pub unsafe extern "C" fn environment_entry(index: Value) -> Value {
    string::from_bytes(ENVIRONMENT.get().get(to_count(index)))
}

pub extern "C" fn time() -> f64 {
    system::nanoseconds(Clock::Calendar) as f64 / 1e9
}

pub unsafe extern "C" fn exit(status: Value) -> ! {
    fatal::exit(to_integer(status) as usize)
}

pub unsafe extern "C" fn abort(message: Value) -> ! {
    fatal::abort(bytes(message), |visit| stack::for_each_return(REGISTERS.get().link, visit))
}
