//! Picks the widest vector instructions that the processor has, at run time.

#[derive(Clone, Copy, Debug)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor was seen to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instructions(Kind);

impl Instructions {
    /// From the plainest to the widest.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::Avx512,
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"),
            ),
        ]
        .into_iter()
        .filter_map(|(kind, present)| present.then_some(Self(kind)))
    }

    pub fn widest() -> Self {
        Self::available().last().unwrap_or(Self(Kind::Portable))
    }

    /// Runs `job`, compiled for these instructions as far as it is inlined.
    #[allow(unsafe_code)]
    pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
        match self.0 {
            Kind::Portable => job(),
            // SAFETY: only `available` makes this value, after detecting the feature.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512(job) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2<T>(job: impl FnOnce() -> T) -> T {
    job()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512dq")]
fn avx512<T>(job: impl FnOnce() -> T) -> T {
    job()
}

/// Asks for the cache line of this item, which may lie beyond the slice.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    // SAFETY: every x86-64 has the instruction, and it reads nothing, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(at).cast());
    }
}
