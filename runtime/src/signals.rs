//! The signals that a program can cause. It treats them the same whatever its parent left blocked or
//! ignored, and leaves the others as they were.

use crate::address_space::{self, KIB};
use crate::frames::return_slot;
use crate::start::descriptor;
use crate::system::{self, Signal, SignalInformation};
use crate::value::{Address, load};
use crate::{Global, arch, fatal, stack, stack_memory};

const FAULTS: [Signal; 3] = [Signal::Segmentation, Signal::Bus, Signal::IllegalInstruction];

const STACK_SIZE: usize = 64 * KIB;
static STACK: Global<[u8; STACK_SIZE]> = Global::new([0; STACK_SIZE]);

pub unsafe fn initialise() {
    system::set_signal_stack(STACK.get().as_mut_ptr() as usize, STACK_SIZE);
    FAULTS.into_iter().for_each(|signal| system::handle_signal(signal, on_fault));
    // A fault that is blocked kills.
    system::unblock_signals(&FAULTS);
    // These two come back as failed writes.
    system::ignore_signal(Signal::Pipe);
    system::ignore_signal(Signal::FileSize);
}

/// Returning tries the instruction again.
unsafe extern "C" fn on_fault(signal: i32, information: &SignalInformation, context: Address) {
    let address = information.fault_address().unwrap_or(0);
    if signal != Signal::Segmentation as i32 || !stack_memory::is_unmapped(address) {
        fatal::internal_error(format_args!("signal {signal} at address {address:#x}"))
    }
    let link = load(context + arch::INTERRUPTED_LINK);
    if !stack_memory::grow_to(address, link) {
        // The collector may be in the middle of moving the frozen frames.
        let was_in_program = stack::links(link, address_space::STACK.end).next().is_some()
            && load(return_slot(link)) >= descriptor().code as Address;
        fatal::abort(b"stack overflow", |visit| match was_in_program {
            true => stack::for_each_return(link, visit),
            false => stack::for_each_unfrozen_return(link, visit),
        })
    }
}
