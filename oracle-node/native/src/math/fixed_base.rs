//! Many multiples of a group's generator, from a table. The time depends on the scalars, so they must be public.

use std::ops::Range;

use ark_bn254::Fr;
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::PrimeField;
use rayon::prelude::*;

use super::Group;
use super::msm::{digit, shifted, window_count, windows};
use super::sums::sum_each;

/// For each window, the multiples from 1 of its lowest bit.
pub struct FixedBase<G: Group>(Vec<(Range<usize>, Vec<Affine<G>>)>);

impl<G: Group> FixedBase<G> {
    pub fn new(expected: usize) -> Self {
        // A larger table would miss the cache more than it saves.
        let windows = windows(window_count(expected.min(1 << 18), 8));
        let table = windows.into_par_iter().map(|bits| {
            let unit = shifted(G::GENERATOR.into_group(), bits.start).into_affine();
            let multiples = std::iter::successors(Some(unit.into_group()), |last| Some(*last + unit));
            let multiples: Vec<_> = multiples.take(1 << (bits.len() - 1)).collect();
            (bits, Projective::normalize_batch(&multiples))
        });
        Self(table.collect())
    }

    pub fn times(&self, scalars: &[Fr]) -> Vec<Affine<G>> {
        let parts = |scalar: &Fr| {
            let scalar = scalar.into_bigint().0;
            self.0.iter().filter_map(move |(bits, multiples)| {
                let digit = digit(&scalar, bits);
                (digit != 0).then(|| (&multiples[digit.unsigned_abs() as usize - 1], digit < 0))
            })
        };
        scalars.par_chunks(4096).flat_map_iter(|chunk| sum_each(chunk.iter().map(parts))).collect()
    }
}
