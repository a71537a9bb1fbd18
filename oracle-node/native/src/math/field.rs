//! arkworks picks its assembly when it is compiled, so a build for any processor has none. These pick at run time.

use ark_bn254::Fq2;
use ark_ff::{BigInt, Field, Fp256, MontBackend, MontConfig};

#[cfg(target_arch = "x86_64")]
use super::x86;

pub trait Quick: Field {
    fn plus(&self, other: &Self) -> Self {
        *self + other
    }

    fn minus(&self, other: &Self) -> Self {
        *self - other
    }

    fn times(&self, other: &Self) -> Self {
        *self * other
    }

    #[inline(always)]
    fn squared(&self) -> Self {
        self.times(self)
    }
}

/// Until this is called, every product is arkworks' own.
pub fn use_assembly() {
    #[cfg(target_arch = "x86_64")]
    x86::detect();
}

/// The element whose Montgomery form is these limbs, which must be below the prime.
#[inline(always)]
pub fn from_limbs<C: MontConfig<4>>(limbs: [u64; 4]) -> Fp256<MontBackend<C, 4>> {
    Fp256::new_unchecked(BigInt(limbs))
}

#[cfg(not(target_arch = "x86_64"))]
impl<C: MontConfig<4>> Quick for Fp256<MontBackend<C, 4>> {}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn modulus<C: MontConfig<4>>() -> &'static x86::Modulus {
    const { &[C::MODULUS.0[0], C::MODULUS.0[1], C::MODULUS.0[2], C::MODULUS.0[3], C::INV] }
}

#[cfg(target_arch = "x86_64")]
impl<C: MontConfig<4>> Quick for Fp256<MontBackend<C, 4>> {
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        from_limbs(x86::add(self.0.0, &other.0.0, modulus::<C>()))
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        from_limbs(x86::subtract(self.0.0, &other.0.0, modulus::<C>()))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        /// Out of line, so that it does not crowd the loops.
        #[cold]
        #[inline(never)]
        fn portable<F: Field>(a: &F, b: &F) -> F {
            *a * b
        }
        match x86::multiply(&self.0.0, &other.0.0, modulus::<C>()) {
            Some(limbs) => from_limbs(limbs),
            None => portable(self, other),
        }
    }
}

/// Its unit squares to -1.
impl Quick for Fq2 {
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self::new(self.c0.plus(&other.c0), self.c1.plus(&other.c1))
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self::new(self.c0.minus(&other.c0), self.c1.minus(&other.c1))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let (real, imaginary) = (self.c0.times(&other.c0), self.c1.times(&other.c1));
        let all = self.c0.plus(&self.c1).times(&other.c0.plus(&other.c1));
        Self::new(real.minus(&imaginary), all.minus(&real).minus(&imaginary))
    }

    #[inline(always)]
    fn squared(&self) -> Self {
        let mixed = self.c0.times(&self.c1);
        Self::new(self.c0.plus(&self.c1).times(&self.c0.minus(&self.c1)), mixed.plus(&mixed))
    }
}
