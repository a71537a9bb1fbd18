//! Many sums of points at once. Additions in affine form that share one inversion take 6 products each, not 11.

use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{AdditiveGroup, Field, Zero, batch_inversion};

use super::Group;
use super::field::Quick;
use super::lanes::{Engine, MOST_LANES, Packed, Work, run_widest};

/// The additions that share an inversion, and the points that are held at once. Both suit a core's cache.
const BATCH: usize = 2048;
const HELD: usize = 16_384;

/// How far ahead of its use a point is asked for.
#[cfg(target_arch = "x86_64")]
const AHEAD: usize = 16;

/// A point, and whether it is to be negated.
pub type Signed<'a, G> = (&'a Affine<G>, bool);

/// Each list's sum.
pub fn sum_each<'a, G: Group>(lists: impl Iterator<Item = impl Iterator<Item = Signed<'a, G>>>) -> Vec<Affine<G>> {
    let mut points = Vec::new();
    let mut sums = Vec::with_capacity(lists.size_hint().0);
    let (mut terms, mut spans) = (Vec::new(), Vec::new());
    let mut lists = lists.peekable();
    while let Some(list) = lists.next() {
        let start = terms.len();
        terms.extend(list);
        spans.push((start, terms.len()));
        if terms.len() >= HELD || lists.peek().is_none() {
            fetch(&terms, &mut points);
            run_widest(Fold { points: &mut points, spans: &spans });
            let first = |(start, end)| if start < end { points[start] } else { Affine::identity() };
            sums.extend(spans.drain(..).map(first));
            terms.clear();
        }
    }
    sums
}

/// arkworks writes the identity as (0, 0), and no point of these curves has y = 0.
#[inline(always)]
pub fn is_identity<G: Group>(point: &Affine<G>) -> bool {
    point.y.is_zero()
}

/// The points lie all over memory and their signs are as good as random, so this waits for neither.
fn fetch<G: Group>(terms: &[Signed<G>], points: &mut Vec<Affine<G>>) {
    points.clear();
    for (first, block) in (0..).step_by(256).zip(terms.chunks(256)) {
        let (mut negative, mut count) = ([0; 256], 0);
        for (index, (point, is_negative)) in (first..).zip(block) {
            #[cfg(target_arch = "x86_64")]
            super::x86::prefetch(terms.get(index + AHEAD).map_or(*point, |term| term.0));
            points.push(**point);
            negative[count] = index;
            count += usize::from(*is_negative);
        }
        for &index in &negative[..count] {
            points[index].y.neg_in_place();
        }
    }
}

/// Leaves each span's sum in its first place, by a tree of additions.
struct Fold<'a, G: Group> {
    points: &'a mut [Affine<G>],
    spans: &'a [(usize, usize)],
}

impl<G: Group> Work for Fold<'_, G> {
    #[inline(always)]
    fn run<E: Engine>(self, engine: E) {
        let Self { points, spans } = self;
        let (mut open, mut pairs, mut slopes) = (spans.to_vec(), Vec::new(), Vec::new());
        let mut stride = 1;
        while !open.is_empty() {
            open.retain(|(start, end)| start + stride < *end);
            pairs.clear();
            for &(mut left, end) in &open {
                while left + stride < end {
                    let (p, q) = (&points[left], &points[left + stride]);
                    if p.x == q.x || is_identity(p) || is_identity(q) {
                        points[left] = special_sum(p, q);
                    } else {
                        pairs.push(left);
                    }
                    left += 2 * stride;
                }
            }
            // Spare lanes repeat the last pair. They read it before any lane writes it.
            if let Some(&last) = pairs.last() {
                pairs.resize(pairs.len().next_multiple_of(E::LANES), last);
            }
            for batch in pairs.chunks(BATCH) {
                add_pairs(engine, points, batch, stride, &mut slopes);
            }
            stride *= 2;
        }
    }
}

/// For some pairs: their slopes' numerators times all earlier denominators, and their own denominators.
type Slopes<G, E> = [<<G as ark_ec::CurveConfig>::BaseField as Packed>::In<E>; 2];

/// To each point that `lefts` names, adds the one that is `stride` further on. The two must differ in x.
#[inline(always)]
fn add_pairs<G: Group, E: Engine>(
    engine: E,
    points: &mut [Affine<G>],
    lefts: &[usize],
    stride: usize,
    slopes: &mut Vec<Slopes<G, E>>,
) {
    let mut products = [G::BaseField::ONE; MOST_LANES];
    let mut product = G::BaseField::load(engine, |lane| &products[lane]);
    slopes.clear();
    for lefts in lefts.chunks_exact(E::LANES) {
        let px = G::BaseField::load(engine, |lane| &points[lefts[lane]].x);
        let py = G::BaseField::load(engine, |lane| &points[lefts[lane]].y);
        let run = G::BaseField::load(engine, |lane| &points[lefts[lane] + stride].x).minus(&px);
        let rise = G::BaseField::load(engine, |lane| &points[lefts[lane] + stride].y).minus(&py);
        let scaled = rise.times(&product);
        product = product.times(&run);
        slopes.push([scaled, run]);
    }
    G::BaseField::store::<E>(product, |lane, value| products[lane] = value);
    batch_inversion(&mut products[..E::LANES]);
    let mut inverse = G::BaseField::load(engine, |lane| &products[lane]);
    for (lefts, [rise, run]) in lefts.chunks_exact(E::LANES).zip(slopes.iter()).rev() {
        let slope = rise.times(&inverse);
        inverse = inverse.times(run);
        let px = G::BaseField::load(engine, |lane| &points[lefts[lane]].x);
        let py = G::BaseField::load(engine, |lane| &points[lefts[lane]].y);
        let x = slope.squared().minus(&px.plus(&px).plus(run));
        let y = slope.times(&px.minus(&x)).minus(&py);
        G::BaseField::store::<E>(x, |lane, x| points[lefts[lane]].x = x);
        G::BaseField::store::<E>(y, |lane, y| points[lefts[lane]].y = y);
    }
}

/// Where one is the identity, or they are equal or opposite.
#[cold]
fn special_sum<G: Group>(p: &Affine<G>, q: &Affine<G>) -> Affine<G> {
    (*p + q).into_affine()
}
