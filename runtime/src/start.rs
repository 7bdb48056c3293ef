//! From the kernel's entry to the program's.

use core::ffi::{CStr, c_char};
use core::slice;

use r1ml_layout::abi::{self, Descriptor};

use crate::address_space::KIB;
use crate::settings::Settings;
use crate::stack::{self, Resumption};
use crate::{Global, heap, signals, stack_memory};

/// C strings that the kernel has put on the first stack.
#[derive(Clone, Copy)]
pub struct Strings(&'static [*const c_char]);

pub static ARGUMENTS: Global<Strings> = Global::new(Strings(&[]));
pub static ENVIRONMENT: Global<Strings> = Global::new(Strings(&[]));

/// What must leave the machine stack alone runs here, and not on the kernel's, which `ulimit -s` may make tiny.
pub static SIDE_STACK: Global<[u128; SIDE_STACK_SIZE / 16]> = Global::new([0; _]);
pub const SIDE_STACK_SIZE: usize = 64 * KIB;

pub fn descriptor() -> &'static Descriptor {
    // SAFETY: the linker puts it there, in read-only memory.
    unsafe { &*(abi::STATICS_START as *const Descriptor) }
}

impl Strings {
    pub fn count(self) -> usize {
        self.0.len()
    }

    pub unsafe fn get(self, index: usize) -> &'static [u8] {
        CStr::from_ptr(self.0[index]).to_bytes()
    }
}

/// Takes the stack pointer that the process started with.
pub unsafe extern "C" fn initialise(kernel_stack: *const usize) -> Resumption {
    let count = *kernel_stack;
    let arguments = kernel_stack.add(1).cast::<*const c_char>();
    *ARGUMENTS.get() = Strings(slice::from_raw_parts(arguments.add(1), count.saturating_sub(1)));
    let entries = arguments.add(count + 1);
    let count = (0..).take_while(|&index| !(*entries.add(index)).is_null()).count();
    let environment = Strings(slice::from_raw_parts(entries, count));
    *ENVIRONMENT.get() = environment;

    signals::initialise();
    let settings = Settings::read((0..count).map(|index| environment.get(index)));
    heap::initialise(&settings);
    stack_memory::initialise(&settings);
    stack::initialise(&settings)
}
