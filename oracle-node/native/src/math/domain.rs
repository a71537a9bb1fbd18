//! From a polynomial's values on the roots of unity to its values halfway between them, where snarkjs takes the quotient.

use ark_bn254::Fr;
use ark_ff::{FftField, Field};

use super::field::Quick;

/// Below this size, a transform stays on one core.
const PARALLEL: usize = 4096;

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
        let (low, high) = values.split_at_mut(half);
        (low[0], high[0]) = (low[0].plus(&high[0]), low[0].minus(&high[0]));
        for ((a, b), root) in low[1..].iter_mut().zip(&mut high[1..]).zip(&self.inverse_roots[half + 1..]) {
            (*a, *b) = (a.plus(b), a.minus(b).times(root));
        }
        let (low_shifts, high_shifts) = shifts.split_at(half);
        if half == 1 {
            (low[0], high[0]) = (low[0].times(&shifts[0]), high[0].times(&shifts[1]));
        } else if half < PARALLEL {
            self.transform(low, low_shifts);
            self.transform(high, high_shifts);
        } else {
            rayon::join(|| self.transform(low, low_shifts), || self.transform(high, high_shifts));
        }
        (low[0], high[0]) = (low[0].plus(&high[0]), low[0].minus(&high[0]));
        for ((a, b), root) in low[1..].iter_mut().zip(&mut high[1..]).zip(&self.roots[half + 1..]) {
            let turned = b.times(root);
            (*a, *b) = (a.plus(&turned), a.minus(&turned));
        }
    }
}
