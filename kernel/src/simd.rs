//! Wide vector instructions, chosen at run time. The same plain loops over arrays are compiled twice,
//! so both versions give the same bits.

#![allow(unsafe_code, reason = "code for a processor feature may only run where that is present")]

/// Which version to run. Asking the processor is slow in a virtual machine, so keep the answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd {
    is_wide: bool,
}

impl Simd {
    #[cfg(test)]
    pub(crate) const PORTABLE: Self = Self { is_wide: false };

    pub(crate) fn detect() -> Self {
        Self { is_wide: has_avx2() }
    }

    /// Only what is inlined into `work` is compiled for the wide instructions, so it and its hot
    /// callees need `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.is_wide {
            #[target_feature(enable = "avx2,bmi1,bmi2")]
            fn wide<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `is_wide` is only set where the processor and the system support these.
            return unsafe { wide(work) };
        }
        let _ = self.is_wide;
        work()
    }
}

/// Asks the host to bring these items into its caches, without waiting for them.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(items)).step_by(64).chain([size_of_val(items).saturating_sub(1)])
    {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 has the instruction, which cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().cast::<i8>().wrapping_add(offset)) };
    }
    let _ = items;
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    use core::arch::x86_64::{__cpuid, __cpuid_count, _xgetbv};
    const XSAVE_AND_AVX: u32 = 3 << 27;
    const AVX2_AND_BMI: u32 = 1 << 3 | 1 << 5 | 1 << 8;
    // SAFETY: every x86-64 has CPUID, and XGETBV runs only once that says the system enabled it.
    unsafe {
        __cpuid(0).eax >= 7
            && __cpuid(1).ecx & XSAVE_AND_AVX == XSAVE_AND_AVX
            && _xgetbv(0) & 6 == 6
            && __cpuid_count(7, 0).ebx & AVX2_AND_BMI == AVX2_AND_BMI
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn has_avx2() -> bool {
    false
}
