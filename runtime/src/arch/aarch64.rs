//! AArch64. The allocation pointer is `x21`.

use core::arch::asm;

use crate::value::Address;

/// Where a `ucontext_t` has the frame pointer: `uc_mcontext.regs[29]`.
pub const INTERRUPTED_LINK: usize = 184 + 29 * 8;

pub mod number {
    pub const FCNTL: usize = 25;
    pub const IOCTL: usize = 29;
    pub const OPENAT: usize = 56;
    pub const CLOSE: usize = 57;
    pub const READ: usize = 63;
    pub const WRITE: usize = 64;
    pub const PPOLL: usize = 73;
    pub const EXIT_GROUP: usize = 94;
    pub const CLOCK_GETTIME: usize = 113;
    pub const SIGALTSTACK: usize = 132;
    pub const RT_SIGACTION: usize = 134;
    pub const RT_SIGPROCMASK: usize = 135;
    pub const SYSINFO: usize = 179;
    pub const MUNMAP: usize = 215;
    pub const MMAP: usize = 222;
    pub const MADVISE: usize = 233;
    pub const PRLIMIT: usize = 261;
}

pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    asm!(
        "svc 0",
        in("x8") number,
        inlateout("x0") arguments[0] => result,
        in("x1") arguments[1], in("x2") arguments[2],
        in("x3") arguments[3], in("x4") arguments[4], in("x5") arguments[5],
        options(nostack),
    );
    result
}

#[inline(always)]
pub unsafe fn prefetch(address: Address) {
    asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
}

macro_rules! assembly {
    () => {
        include_str!("arch/aarch64.s")
    };
}
