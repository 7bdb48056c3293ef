//! The symbols through which compiled code enters the runtime: `r1ml_` and the name of a routine.
//!
//! A *collecting* routine goes through assembly that records the allocation pointer and the caller's
//! frame. One that is *aside* also runs on the side stack. A *plain* one is an ordinary C function.
//!
//! The routines for floats are most of the runtime, so they have a section that an image may do without.

use core::arch::global_asm;

use r1ml_layout::abi;

use crate::address_space::STACK;
use crate::primitive::{array, float, io, string};
use crate::{arch, heap, report, stack, start};

macro_rules! entries {
    ($($section:literal { $($kind:ident $name:ident = $function:path;)* })*) => {
        global_asm!(
            assembly!(),
            $(
                concat!(".pushsection ", $section, ", \"ax\""),
                $(concat!(stringify!($kind), " r1ml_", stringify!($name), ", {", stringify!($name), "}"),)*
                ".popsection",
            )*
            registers = sym arch::REGISTERS,
            initialise = sym start::initialise,
            collect = sym heap::collect,
            remember = sym heap::remember,
            cross_barrier = sym stack::cross_barrier,
            switch = sym stack::switch,
            leave = sym stack::leave,
            uncaught = sym report::uncaught,
            side_stack = sym start::SIDE_STACK,
            side_stack_size = const start::SIDE_STACK_SIZE,
            stack_top = const STACK.end,
            young_start = const abi::YOUNG_START,
            young_mask = const abi::YOUNG_MASK as i64,
            $($($name = sym $function,)*)*
        );
    };
}

entries! {
    ".text" {
        collecting allocate_large = heap::allocate_for_old_values;

        collecting ArrayMake = array::make;
        collecting ImmediateArrayMake = array::make_immediates;
        collecting FloatArrayMake = array::make_floats;

        collecting BytesMake = string::make;
        plain BytesBlit = string::blit;
        plain BytesFind = string::find;
        collecting StringSub = string::sub;
        collecting StringConcatenate = string::concatenate;
        plain StringHash = string::hash;

        plain Print = io::print;
        plain PrintError = io::print_error;
        plain Flush = io::flush;
        plain FileOpen = io::open;
        plain FileRead = io::read;
        plain FileWrite = io::write;
        plain FileClose = io::close;
        plain ArgumentCount = io::argument_count;
        collecting Argument = io::argument;
        plain EnvironmentCount = io::environment_count;
        collecting EnvironmentEntry = io::environment_entry;
        plain Time = io::time;
        // The statistics need the allocation pointer.
        collecting Exit = io::exit;
        collecting Abort = io::abort;
        aside Catch = report::catch;

        collecting StackMake = stack::make;
        collecting StackCurrent = stack::current;
        collecting StackBlame = report::blame;
    }
    ".text.floats" {
        plain FloatSin = float::sin;
        plain FloatCos = float::cos;
        plain FloatTan = float::tan;
        plain FloatExp = float::exp;
        plain FloatLog = float::log;
        plain FloatPow = float::pow;
        plain FloatAtan2 = float::atan2;
        collecting FloatToString = float::to_string;
        collecting FloatToFixed = float::to_fixed;
        plain FloatParse = float::parse;
    }
}
