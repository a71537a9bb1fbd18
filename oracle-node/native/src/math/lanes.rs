//! Lets a loop be written once, and run on as many elements at a time as the processor can.

use ark_bn254::Fq2;
use ark_ff::{Field, MontConfig};

use super::field::{Complex, Element, Quick};

/// No engine has more lanes.
pub const MOST_LANES: usize = 8;

pub trait Engine: Copy {
    const LANES: usize;
    type Of<C: MontConfig<4>>: Quick;

    fn load<'a, C: MontConfig<4>>(self, at: impl Fn(usize) -> &'a Element<C>) -> Self::Of<C>;
    fn store<C: MontConfig<4>>(values: Self::Of<C>, put: impl FnMut(usize, Element<C>));
}

/// `run` must be `#[inline(always)]`, or it is compiled without the engine's instructions and is slow.
pub trait Work {
    fn run<E: Engine>(self, engine: E);
}

pub fn run_widest(work: impl Work) {
    #[cfg(target_arch = "x86_64")]
    if let Some(engine) = super::x86::Ifma::get() {
        return engine.run(work);
    }
    work.run(Single);
}

#[derive(Clone, Copy)]
pub struct Single;

impl Engine for Single {
    const LANES: usize = 1;
    type Of<C: MontConfig<4>> = Element<C>;

    #[inline(always)]
    fn load<'a, C: MontConfig<4>>(self, at: impl Fn(usize) -> &'a Element<C>) -> Element<C> {
        *at(0)
    }

    #[inline(always)]
    fn store<C: MontConfig<4>>(value: Element<C>, mut put: impl FnMut(usize, Element<C>)) {
        put(0, value);
    }
}

/// A field whose elements go into an engine's lanes. `at` and `put` take a lane's number.
pub trait Packed: Field {
    type In<E: Engine>: Quick;

    fn load<'a, E: Engine>(engine: E, at: impl Fn(usize) -> &'a Self) -> Self::In<E>;
    fn store<E: Engine>(values: Self::In<E>, put: impl FnMut(usize, Self));
}

impl<C: MontConfig<4>> Packed for Element<C> {
    type In<E: Engine> = E::Of<C>;

    #[inline(always)]
    fn load<'a, E: Engine>(engine: E, at: impl Fn(usize) -> &'a Self) -> E::Of<C> {
        engine.load(at)
    }

    #[inline(always)]
    fn store<E: Engine>(values: E::Of<C>, put: impl FnMut(usize, Self)) {
        E::store(values, put);
    }
}

impl Packed for Fq2 {
    type In<E: Engine> = Complex<E::Of<ark_bn254::FqConfig>>;

    #[inline(always)]
    fn load<'a, E: Engine>(engine: E, at: impl Fn(usize) -> &'a Self) -> Self::In<E> {
        Complex(engine.load(|lane| &at(lane).c0), engine.load(|lane| &at(lane).c1))
    }

    #[inline(always)]
    fn store<E: Engine>(values: Self::In<E>, mut put: impl FnMut(usize, Self)) {
        let mut real = [Default::default(); MOST_LANES];
        E::store(values.0, |lane, value| real[lane] = value);
        E::store(values.1, |lane, value| put(lane, Self::new(real[lane], value)));
    }
}
