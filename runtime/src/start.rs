//! From the kernel's entry to the program's.

use core::ffi::{CStr, c_char};
use core::slice;

use r1ml_layout::abi::{self, Descriptor};

use crate::address_space::KIB;
use crate::settings::Settings;
use crate::stack::{self, Resumption};
use crate::{Global, fatal, heap, system};

/// C strings that the kernel has put on the first stack.
#[derive(Clone, Copy)]
pub struct Strings(&'static [*const c_char]);

pub static ARGUMENTS: Global<Strings> = Global::new(Strings(&[]));
pub static ENVIRONMENT: Global<Strings> = Global::new(Strings(&[]));

const SIGNAL_STACK_SIZE: usize = 64 * KIB;
static SIGNAL_STACK: Global<[u8; SIGNAL_STACK_SIZE]> = Global::new([0; SIGNAL_STACK_SIZE]);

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

    system::set_signal_stack(SIGNAL_STACK.get().as_mut_ptr() as usize, SIGNAL_STACK_SIZE);
    system::handle_signal(system::SIGNAL_SEGMENTATION, fatal::on_fault);
    system::handle_signal(system::SIGNAL_ILLEGAL_INSTRUCTION, fatal::on_fault);
    // These two come back as failed writes.
    system::ignore_signal(system::SIGNAL_PIPE);
    system::ignore_signal(system::SIGNAL_FILE_SIZE);

    let settings = Settings::read((0..count).map(|index| environment.get(index)));
    heap::initialise(&settings);
    stack::initialise(&settings)
}
