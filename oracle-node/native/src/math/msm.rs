//! Multi-scalar multiplication by Pippenger's buckets. A wire that is 0 costs nothing, and one that is 1 costs one addition.

use std::ops::Range;

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use super::Group;
use super::sums::{Signed, is_identity, sum_each};

/// A whole number below 2^254, and not in Montgomery form.
pub type Scalar = [u64; 4];

/// With one more bit than a scalar has, for the last digit's carry.
pub const BITS: usize = 255;

/// The scalar's signed digit over these bits. A window that ends in a 1 borrows from the next.
#[inline(always)]
pub fn digit(scalar: &Scalar, bits: &Range<usize>) -> i32 {
    let (limb, shift) = (bits.start.saturating_sub(1) / 64, bits.start.saturating_sub(1) % 64);
    let wide = u128::from(scalar[limb]) | u128::from(scalar.get(limb + 1).copied().unwrap_or(0)) << 64;
    let width = bits.end - bits.start;
    // With the bit below the window.
    let value = ((wide >> shift) as u32) << u32::from(bits.start == 0) & ((2 << width) - 1);
    ((value + 1) >> 1) as i32 - ((value >> width) << width) as i32
}

/// `count` windows of nearly equal width.
pub fn windows(count: usize) -> Vec<Range<usize>> {
    (0..count).map(|i| BITS * i / count..BITS * (i + 1) / count).collect()
}

/// The number of windows that takes the fewest additions, if a bucket costs as much as `bucket_cost` scalars.
pub fn window_count(scalars: usize, bucket_cost: usize) -> usize {
    let cost = |count| windows(count).iter().map(|bits| scalars + (bucket_cost << (bits.len() - 1))).sum::<usize>();
    (14..=64).min_by_key(|&count| cost(count)).expect("the range is not empty")
}

pub fn msm<'a, G: Group>(terms: impl Iterator<Item = (&'a Affine<G>, &'a Scalar)>) -> Projective<G> {
    let (points, scalars): (Vec<_>, Vec<Scalar>) =
        terms.filter(|(point, scalar)| **scalar != [0; 4] && !is_identity(point)).unzip();
    let windows = windows(window_count(scalars.iter().filter(|scalar| scalar[3] != 0).count(), 1));
    let sums: Vec<_> =
        windows.par_iter().with_max_len(1).map(|bits| weigh(&bucket_sums(&points, &scalars, bits))).collect();
    windows.iter().zip(sums).rev().fold(Projective::ZERO, |above, (bits, sum)| shifted(above, bits.len()) + sum)
}

pub fn shifted<G: Group>(point: Projective<G>, bits: usize) -> Projective<G> {
    (0..bits).fold(point, |point, _| point.double())
}

/// For each size of digit from 1, the sum of the points that have it.
fn bucket_sums<G: Group>(points: &[&Affine<G>], scalars: &[Scalar], bits: &Range<usize>) -> Vec<Affine<G>> {
    let digits: Vec<i32> = scalars.iter().map(|scalar| digit(scalar, bits)).collect();
    let mut ends = vec![0; (1 << (bits.len() - 1)) + 1];
    for digit in &digits {
        ends[digit.unsigned_abs() as usize] += 1;
    }
    let mut total = 0;
    for end in &mut ends {
        (*end, total) = (total, total + *end);
    }
    // A counting sort. Each entry of `ends` moves from its bucket's start to its end.
    let mut order = vec![0u32; total];
    for (index, digit) in digits.iter().enumerate() {
        let end = &mut ends[digit.unsigned_abs() as usize];
        order[*end] = (index as u32) << 1 | u32::from(*digit < 0);
        *end += 1;
    }
    let point = |entry: &u32| (points[*entry as usize >> 1], entry & 1 == 1);
    sum_each(ends.windows(2).map(|span| order[span[0]..span[1]].iter().map(point)))
}

/// The sum of each bucket times its number from 1. Laid out as a square, only its rows and columns need weighing.
fn weigh<G: Group>(buckets: &[Affine<G>]) -> Projective<G> {
    let side_bits = buckets.len().ilog2() as usize / 2;
    let side = 1 << side_bits;
    fn filled<G: Group>(point: &Affine<G>) -> Option<Signed<'_, G>> {
        (!is_identity(point)).then_some((point, false))
    }
    let rows = sum_each(buckets.chunks(side).skip(1).map(|row| row.iter().filter_map(filled)));
    let columns = sum_each((0..side).map(|first| buckets[first..].iter().step_by(side).filter_map(filled)));
    let running = |points: &[Affine<G>]| {
        let sums = points.iter().rev().scan(Projective::ZERO, |sum, point| {
            *sum += point;
            Some(*sum)
        });
        sums.sum::<Projective<G>>()
    };
    shifted(running(&rows), side_bits) + running(&columns)
}
