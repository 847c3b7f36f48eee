//! Vectors of eight doubles on every instruction set, chosen at run time.
//!
//! A kernel is a function generic over [`Simd`] and marked `#[inline(always)]`, entered through
//! [`dispatch!`]. Whatever it calls on vectors must be inlined too, closures included, or it is
//! compiled without the instruction set and runs many times slower.
//! The width is the same everywhere, so a seed gives the same random numbers on every machine.

mod arrays;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod codebook;
mod coefficients;
mod level;
mod math;
mod sweep;
mod vector;

pub use arrays::Arrays;
pub use codebook::Codebook;
pub use level::{Level, cap_level, level};
pub use sweep::{Lanes, dot, extremes, sum_over, sweep, sweep_weighted, weighted_extremes};
pub use vector::{LANES, Simd, V};

/// Makes a closure `FnOnce` only. Any other kind is called through a shim that is not inlined,
/// and so is compiled without the instruction set.
#[doc(hidden)]
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(kernel: F) -> F {
    kernel
}

/// Gives the caller's frame the alignment of a vector. Without it the compiler spills registers to
/// unaligned slots, and in a process where one straddles a page, a kernel takes thrice the time.
#[doc(hidden)]
#[inline(always)]
pub fn align_stack() {
    std::hint::black_box(&mut std::mem::MaybeUninit::<Lanes>::uninit());
}

/// Runs `$body` with `$s` bound to the instruction set in use, or to the given [`Level`].
#[macro_export]
macro_rules! dispatch {
    (|$s:ident| $body:expr) => {
        $crate::dispatch!($crate::simd::level(), |$s| $body)
    };
    (@on $s:ident, $body:expr) => {
        $s.vectorize($crate::simd::once(
            #[inline(always)]
            || {
                $crate::simd::align_stack();
                $body
            },
        ))
    };
    ($level:expr, |$s:ident| $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($s) => $crate::dispatch!(@on $s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($s) => $crate::dispatch!(@on $s, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Level::Neon($s) => $crate::dispatch!(@on $s, $body),
            $crate::simd::Level::Portable($s) => $crate::dispatch!(@on $s, $body),
        }
    };
}
