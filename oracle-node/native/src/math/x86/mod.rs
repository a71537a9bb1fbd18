//! The crate's only `unsafe`: instructions of x86-64, for arithmetic modulo a prime below 2^254.
#![allow(unsafe_code)]

mod ifma;
mod limbs;

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use ifma::Ifma;
pub use limbs::{Modulus, add, multiply, subtract};

static HAS_ADX: AtomicBool = AtomicBool::new(false);
static HAS_IFMA: AtomicBool = AtomicBool::new(false);

/// Turns on what the processor has, except the sets that are named.
pub fn detect(without: &[&str]) {
    let adx = is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("adx");
    let ifma = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma");
    HAS_ADX.store(adx && !without.contains(&"adx"), Relaxed);
    HAS_IFMA.store(ifma && !without.contains(&"ifma"), Relaxed);
}

/// Asks for a value to be brought into the cache.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    for offset in (0..size_of::<T>()).step_by(64).chain([size_of::<T>() - 1]) {
        // SAFETY: every x86-64 has the instruction, and it reads nothing that a program can see.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast::<i8>().wrapping_add(offset)) }
    }
}
