//! arkworks picks its assembly when it is compiled, so a build for any processor has none. These pick at run time.

use ark_ff::{BigInt, Fp256, MontBackend, MontConfig};

#[cfg(target_arch = "x86_64")]
use super::x86;

pub type Element<C> = Fp256<MontBackend<C, 4>>;

pub trait Quick: Copy {
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    #[inline(always)]
    fn squared(&self) -> Self {
        self.times(self)
    }
}

/// Until this is called, every product is arkworks' own. `without` may name "adx" and "ifma".
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn choose_instructions(without: &[&str]) {
    #[cfg(target_arch = "x86_64")]
    x86::detect(without);
}

/// The element whose Montgomery form is these limbs, which must be below the prime.
#[inline(always)]
pub fn from_limbs<C: MontConfig<4>>(limbs: [u64; 4]) -> Element<C> {
    Fp256::new_unchecked(BigInt(limbs))
}

#[cfg(not(target_arch = "x86_64"))]
impl<C: MontConfig<4>> Quick for Element<C> {
    fn plus(&self, other: &Self) -> Self {
        *self + other
    }

    fn minus(&self, other: &Self) -> Self {
        *self - other
    }

    fn times(&self, other: &Self) -> Self {
        *self * other
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn modulus<C: MontConfig<4>>() -> &'static x86::Modulus {
    const { &[C::MODULUS.0[0], C::MODULUS.0[1], C::MODULUS.0[2], C::MODULUS.0[3], C::INV] }
}

#[cfg(target_arch = "x86_64")]
impl<C: MontConfig<4>> Quick for Element<C> {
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
        fn portable<F: ark_ff::Field>(a: &F, b: &F) -> F {
            *a * b
        }
        match x86::multiply(&self.0.0, &other.0.0, modulus::<C>()) {
            Some(limbs) => from_limbs(limbs),
            None => portable(self, other),
        }
    }
}

/// An element of Fq2, whose unit squares to -1.
#[derive(Clone, Copy)]
pub struct Complex<F>(pub F, pub F);

impl<F: Quick> Quick for Complex<F> {
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(&other.0), self.1.plus(&other.1))
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self(self.0.minus(&other.0), self.1.minus(&other.1))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let (real, imaginary) = (self.0.times(&other.0), self.1.times(&other.1));
        let all = self.0.plus(&self.1).times(&other.0.plus(&other.1));
        Self(real.minus(&imaginary), all.minus(&real).minus(&imaginary))
    }

    #[inline(always)]
    fn squared(&self) -> Self {
        let mixed = self.0.times(&self.1);
        Self(self.0.plus(&self.1).times(&self.0.minus(&self.1)), mixed.plus(&mixed))
    }
}
