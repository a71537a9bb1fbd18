//! From a polynomial's values on the roots of unity to its values halfway between them, where snarkjs takes the quotient.

use ark_bn254::Fr;
use ark_ff::{FftField, Field};

use super::field::Quick;
use super::lanes::{Engine, MOST_LANES, Packed, Single, Work, run_widest};

/// Up to this size, a transform stays on one core and in its cache.
const BLOCK: usize = 1024;

pub struct Domain {
    /// From index m, the first m powers of the root of order 2m.
    roots: Vec<Fr>,
    inverse_roots: Vec<Fr>,
    /// What each coefficient is multiplied by, in bit-reversed order.
    shifts: Vec<Fr>,
}

fn powers(first: Fr, base: Fr) -> impl Iterator<Item = Fr> {
    std::iter::successors(Some(first), move |last| Some(last.times(&base)))
}

impl Domain {
    /// None unless the size is a power of two that the field has room for.
    pub fn new(size: usize) -> Option<Self> {
        let shift = Fr::get_root_of_unity(2 * size as u64).filter(|_| size.is_power_of_two() && size > 1)?;
        let table = |root: Fr| {
            let mut table = vec![Fr::ONE; size / 2];
            table.extend(powers(Fr::ONE, root).take(size / 2));
            for index in (1..size / 2).rev() {
                table[index] = table[2 * index];
            }
            table
        };
        let mut shifts = vec![Fr::ONE; size];
        for (index, power) in powers(Fr::from(size as u64).inverse()?, shift).take(size).enumerate() {
            shifts[index.reverse_bits() >> (usize::BITS - size.ilog2())] = power;
        }
        Some(Self { roots: table(shift.square()), inverse_roots: table(shift.square().inverse()?), shifts })
    }

    pub fn size(&self) -> usize {
        self.shifts.len()
    }

    pub fn move_to_coset(&self, values: &mut [Fr]) {
        assert_eq!(values.len(), self.size());
        self.transform(values, &self.shifts);
    }

    /// An inverse FFT on the way down and a forward one on the way up, so the order is never put right in between.
    fn transform(&self, values: &mut [Fr], shifts: &[Fr]) {
        let half = values.len() / 2;
        if values.len() <= BLOCK {
            let halves = (0..=half.ilog2()).map(|level| 1 << level);
            halves.clone().rev().for_each(|half| self.pass(values, Step::Down(half)));
            self.pass(values, Step::Shift(shifts));
            return halves.for_each(|half| self.pass(values, Step::Up(half)));
        }
        self.pass(values, Step::Down(half));
        let ((low, high), (low_shifts, high_shifts)) = (values.split_at_mut(half), shifts.split_at(half));
        rayon::join(|| self.transform(low, low_shifts), || self.transform(high, high_shifts));
        self.pass(values, Step::Up(half));
    }

    fn pass(&self, values: &mut [Fr], step: Step) {
        let pass = Pass { domain: self, values, step };
        if pass.values.len() < 2 * MOST_LANES { pass.run(Single) } else { run_widest(pass) }
    }
}

enum Step<'a> {
    /// Butterflies between values that are this far apart.
    Down(usize),
    Up(usize),
    Shift(&'a [Fr]),
}

struct Pass<'a> {
    domain: &'a Domain,
    values: &'a mut [Fr],
    step: Step<'a>,
}

impl Work for Pass<'_> {
    #[inline(always)]
    fn run<E: Engine>(self, engine: E) {
        let Self { domain, values, step } = self;
        let (half, is_down) = match step {
            Step::Down(half) => (half, true),
            Step::Up(half) => (half, false),
            Step::Shift(shifts) => {
                for (values, shifts) in values.chunks_exact_mut(E::LANES).zip(shifts.chunks_exact(E::LANES)) {
                    let shifted = Fr::load(engine, |lane| &values[lane]).times(&Fr::load(engine, |lane| &shifts[lane]));
                    Fr::store::<E>(shifted, |lane, value| values[lane] = value);
                }
                return;
            }
        };
        let roots = &(if is_down { &domain.inverse_roots } else { &domain.roots })[half..2 * half];
        for first in (0..values.len() / 2).step_by(E::LANES) {
            let within = |lane: usize| (first + lane) & (half - 1);
            let low = |lane: usize| 2 * (first + lane) - within(lane);
            let a = Fr::load(engine, |lane| &values[low(lane)]);
            let b = Fr::load(engine, |lane| &values[low(lane) + half]);
            let is_root_one = within(0) == 0 && (half == 1 || E::LANES == 1);
            if is_root_one {
                Fr::store::<E>(a.plus(&b), |lane, value| values[low(lane)] = value);
                Fr::store::<E>(a.minus(&b), |lane, value| values[low(lane) + half] = value);
                continue;
            }
            let root = Fr::load(engine, |lane| &roots[within(lane)]);
            if is_down {
                Fr::store::<E>(a.plus(&b), |lane, value| values[low(lane)] = value);
                Fr::store::<E>(a.minus(&b).times(&root), |lane, value| values[low(lane) + half] = value);
            } else {
                let turned = b.times(&root);
                Fr::store::<E>(a.plus(&turned), |lane, value| values[low(lane)] = value);
                Fr::store::<E>(a.minus(&turned), |lane, value| values[low(lane) + half] = value);
            }
        }
    }
}
