//! Fused multiply-add, which every AArch64 processor has, and some x86-64 ones lack.
//!
//! `fused(a, b, c)` is `a * b + c`, rounded once. It relies on being reached only after `can_fuse` has
//! said yes, which it may not do until `examine` has run.

#![allow(unsafe_code)]

pub use target::{can_fuse, examine, fused};

#[cfg(target_arch = "x86_64")]
mod target {
    use core::arch::x86_64::{__cpuid, _mm_cvtsd_f64, _mm_fmadd_sd, _mm_set_sd, _xgetbv};
    use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

    const UNKNOWN: u8 = 0;
    const ABSENT: u8 = 1;
    const PRESENT: u8 = 2;

    static SUPPORT: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[inline(always)]
    pub fn can_fuse() -> bool {
        SUPPORT.load(Relaxed) == PRESENT
    }

    #[inline(always)]
    pub fn examine() {
        if SUPPORT.load(Relaxed) == UNKNOWN {
            SUPPORT.store(detect(), Relaxed);
        }
    }

    #[inline(always)]
    pub fn fused(a: f64, b: f64, c: f64) -> f64 {
        unsafe { _mm_cvtsd_f64(_mm_fmadd_sd(_mm_set_sd(a), _mm_set_sd(b), _mm_set_sd(c))) }
    }

    /// The instructions fault unless the kernel, too, knows of the AVX registers.
    #[cold]
    fn detect() -> u8 {
        const FMA: u32 = 1 << 12;
        const XGETBV: u32 = 1 << 27;
        const AVX: u32 = 1 << 28;
        const FEATURES: u32 = FMA | XGETBV | AVX;
        const SSE_AND_AVX_STATE: u64 = 0b110;

        let is_usable = __cpuid(1).ecx & FEATURES == FEATURES
            && unsafe { _xgetbv(0) } & SSE_AND_AVX_STATE == SSE_AND_AVX_STATE;
        if is_usable { PRESENT } else { ABSENT }
    }
}

#[cfg(target_arch = "aarch64")]
mod target {
    use core::arch::aarch64::{vdup_n_f64, vfmad_lane_f64};

    #[inline(always)]
    pub fn can_fuse() -> bool {
        true
    }

    #[inline(always)]
    pub fn examine() {}

    #[inline(always)]
    pub fn fused(a: f64, b: f64, c: f64) -> f64 {
        unsafe { vfmad_lane_f64::<0>(c, a, vdup_n_f64(b)) }
    }
}
