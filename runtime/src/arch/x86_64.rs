//! x86-64. The allocation pointer is `r15`.

use core::arch::asm;
use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

use crate::value::Address;

/// Where a `ucontext_t` has the frame pointer: `uc_mcontext.gregs[REG_RBP]`.
pub const INTERRUPTED_LINK: usize = 40 + 10 * 8;

pub mod number {
    pub const READ: usize = 0;
    pub const WRITE: usize = 1;
    pub const CLOSE: usize = 3;
    pub const MMAP: usize = 9;
    pub const MUNMAP: usize = 11;
    pub const RT_SIGACTION: usize = 13;
    pub const RT_SIGPROCMASK: usize = 14;
    pub const IOCTL: usize = 16;
    pub const MADVISE: usize = 28;
    pub const FCNTL: usize = 72;
    pub const SYSINFO: usize = 99;
    pub const SIGALTSTACK: usize = 131;
    pub const CLOCK_GETTIME: usize = 228;
    pub const EXIT_GROUP: usize = 231;
    pub const OPENAT: usize = 257;
    pub const PPOLL: usize = 271;
    pub const PRLIMIT: usize = 302;
}

pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    asm!(
        "syscall",
        inlateout("rax") number => result,
        in("rdi") arguments[0], in("rsi") arguments[1], in("rdx") arguments[2],
        in("r10") arguments[3], in("r8") arguments[4], in("r9") arguments[5],
        lateout("rcx") _, lateout("r11") _,
        options(nostack),
    );
    result
}

#[inline(always)]
pub unsafe fn prefetch(address: Address) {
    _mm_prefetch::<_MM_HINT_T0>(address as *const i8);
}

macro_rules! assembly {
    () => {
        include_str!("arch/x86_64.s")
    };
}
