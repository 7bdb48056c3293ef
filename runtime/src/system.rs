//! Linux system calls. A failure is a negated error number.

use crate::arch::{number, signal_return, system_call};
use crate::value::Address;

pub const INPUT: usize = 0;
pub const OUTPUT: usize = 1;
pub const ERROR: usize = 2;

pub const INTERRUPTED: isize = -4;
pub const WOULD_BLOCK: isize = -11;
pub const INVALID: isize = -22;
pub const TOO_MANY_FILES: isize = -24;
pub const BROKEN_PIPE: isize = -32;
pub const NAME_TOO_LONG: isize = -36;

pub const OPEN_READ: usize = 0;
pub const OPEN_REPLACE: usize = 0o1101;
pub const OPEN_APPEND: usize = 0o2101;

#[derive(Clone, Copy)]
pub enum Signal {
    IllegalInstruction = 4,
    Bus = 7,
    Segmentation = 11,
    Pipe = 13,
    FileSize = 25,
}

#[derive(Clone, Copy)]
pub enum Resource {
    Data = 2,
    AddressSpace = 9,
}

#[derive(Clone, Copy)]
pub enum Advice {
    Release = 4,
    HugePages = 14,
}

#[derive(Clone, Copy)]
pub enum Clock {
    Calendar = 0,
    Monotonic = 1,
}

/// The start of the kernel's `siginfo_t`.
#[repr(C)]
pub struct SignalInformation {
    number_and_error: [i32; 2],
    code: i32,
    address: Address,
}

impl SignalInformation {
    /// A signal that a process has sent has none.
    pub fn fault_address(&self) -> Option<Address> {
        (self.code > 0).then_some(self.address)
    }
}

pub fn exit(status: usize) -> ! {
    loop {
        // SAFETY: the call touches no memory.
        unsafe { call(number::EXIT_GROUP, [status]) };
    }
}

pub fn open(path: &[u8], flags: usize) -> isize {
    const WORKING_DIRECTORY: usize = -100isize as usize;
    const CLOSE_ON_EXECUTE: usize = 0o2000000;
    let mut terminated = [0; 4096];
    if path.contains(&0) {
        return INVALID;
    }
    if path.len() >= terminated.len() {
        return NAME_TOO_LONG;
    }
    terminated[..path.len()].copy_from_slice(path);
    let arguments = [WORKING_DIRECTORY, terminated.as_ptr() as usize, flags | CLOSE_ON_EXECUTE, 0o666];
    loop {
        // SAFETY: the path ends in a zero.
        match unsafe { call(number::OPENAT, arguments) } {
            INTERRUPTED => {}
            result => return above_standard(result),
        }
    }
}

pub fn close(descriptor: usize) -> isize {
    // SAFETY: the call touches no memory.
    match unsafe { call(number::CLOSE, [descriptor]) } {
        // Linux has closed the descriptor all the same.
        INTERRUPTED => 0,
        result => result,
    }
}

pub fn read(descriptor: usize, buffer: &mut [u8]) -> isize {
    const READABLE: u32 = 1;
    // SAFETY: the kernel writes within the buffer.
    unsafe { transfer(number::READ, descriptor, buffer.as_mut_ptr() as Address, buffer.len(), READABLE) }
}

/// Gives 0 once everything is written.
pub fn write_all(descriptor: usize, mut bytes: &[u8]) -> isize {
    const WRITABLE: u32 = 4;
    while !bytes.is_empty() {
        // SAFETY: the kernel reads within the slice.
        match unsafe { transfer(number::WRITE, descriptor, bytes.as_ptr() as Address, bytes.len(), WRITABLE) }
        {
            error @ ..0 => return error,
            count => bytes = &bytes[count as usize..],
        }
    }
    0
}

pub fn is_terminal(descriptor: usize) -> bool {
    const GET_ATTRIBUTES: usize = 0x5401;
    let mut attributes = [0u64; 8];
    // SAFETY: the array is larger than a `termios`.
    unsafe { call(number::IOCTL, [descriptor, GET_ATTRIBUTES, attributes.as_mut_ptr() as usize]) == 0 }
}

pub fn nanoseconds(clock: Clock) -> u64 {
    let mut time = [0u64; 2];
    // SAFETY: the array is a `timespec`.
    unsafe { call(number::CLOCK_GETTIME, [clock as usize, time.as_mut_ptr() as usize]) };
    time[0] * 1_000_000_000 + time[1]
}

/// The soft limit, or `usize::MAX` if there is none.
pub fn limit(resource: Resource) -> usize {
    let mut limits = [usize::MAX; 2];
    // SAFETY: the array is an `rlimit`.
    unsafe { call(number::PRLIMIT, [0, resource as usize, 0, limits.as_mut_ptr() as usize]) };
    limits[0]
}

/// The machine's memory and swap space, in bytes.
pub fn physical_memory() -> Option<usize> {
    let mut information = [0usize; 16];
    // SAFETY: the array is larger than a `sysinfo`.
    let result = unsafe { call(number::SYSINFO, [information.as_mut_ptr() as usize]) };
    let (memory, swap, unit) = (information[4], information[8], information[13] as u32);
    (result == 0).then(|| (memory + swap).saturating_mul(unit as usize))
}

/// Maps zeros at exactly this address, unless something is there or the system refuses.
#[must_use]
pub fn map(address: Address, size: usize) -> bool {
    const READ_WRITE: usize = 3;
    const PRIVATE_ANONYMOUS_UNRESERVED: usize = 0x4022;
    // SAFETY: without `MAP_FIXED` the address is a hint, so no mapping is replaced.
    unsafe {
        let result =
            call(number::MMAP, [address, size, READ_WRITE, PRIVATE_ANONYMOUS_UNRESERVED, usize::MAX, 0]);
        if result >= 0 && result as Address != address {
            unmap(result as Address, size);
        }
        result as Address == address
    }
}

pub unsafe fn unmap(address: Address, size: usize) {
    call(number::MUNMAP, [address, size]);
}

pub unsafe fn advise(address: Address, size: usize, advice: Advice) {
    call(number::MADVISE, [address, size, advice as usize]);
}

pub unsafe fn set_signal_stack(address: Address, size: usize) {
    call(number::SIGALTSTACK, [[address, 0, size].as_ptr() as usize, 0]);
}

/// The handler runs on the signal stack. Its last argument is the address of a `ucontext_t`.
pub unsafe fn handle_signal(signal: Signal, handler: unsafe extern "C" fn(i32, &SignalInformation, Address)) {
    const INFORMATION_ON_STACK_WITH_RESTORER: usize = 0x0c00_0004;
    set_signal_action(signal, [handler as usize, INFORMATION_ON_STACK_WITH_RESTORER, signal_return(), 0]);
}

pub unsafe fn ignore_signal(signal: Signal) {
    set_signal_action(signal, [1, 0, 0, 0]);
}

pub unsafe fn unblock_signals(signals: &[Signal]) {
    const UNBLOCK: usize = 1;
    let set = signals.iter().fold(0u64, |set, &signal| set | 1 << (signal as u32 - 1));
    call(number::RT_SIGPROCMASK, [UNBLOCK, &raw const set as usize, 0, 8]);
}

unsafe fn set_signal_action(signal: Signal, action: [usize; 4]) {
    call(number::RT_SIGACTION, [signal as usize, action.as_ptr() as usize, 0, 8]);
}

/// Takes the result of a call that makes a descriptor, and moves it from the place of a closed standard one.
fn above_standard(result: isize) -> isize {
    const DUPLICATE_CLOSE_ON_EXECUTE: usize = 1030;
    let descriptor @ INPUT..=ERROR = result as usize else { return result };
    // SAFETY: the call touches no memory.
    let moved = unsafe { call(number::FCNTL, [descriptor, DUPLICATE_CLOSE_ON_EXECUTE, ERROR + 1]) };
    close(descriptor);
    if moved < 0 { TOO_MANY_FILES } else { moved }
}

/// Reads or writes, trying again if interrupted and waiting for a descriptor that does not block.
unsafe fn transfer(number: usize, descriptor: usize, buffer: Address, size: usize, event: u32) -> isize {
    loop {
        match call(number, [descriptor, buffer, size]) {
            INTERRUPTED => {}
            WOULD_BLOCK => _ = call(number::PPOLL, [[descriptor as u32, event].as_mut_ptr() as usize, 1]),
            result => return result,
        }
    }
}

unsafe fn call<const N: usize>(number: usize, arguments: [usize; N]) -> isize {
    system_call(number, core::array::from_fn(|index| arguments.get(index).copied().unwrap_or(0)))
}
