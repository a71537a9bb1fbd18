//! Many sums of points at once. Additions in affine form that share one inversion take 6 products each, not 11.

use ark_ec::short_weierstrass::Affine;
use ark_ff::{AdditiveGroup, Field, Zero};

use super::Group;
use super::field::Quick;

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
    let mut adder = Adder { points: Vec::new(), pairs: Vec::new(), slopes: Vec::new() };
    let mut sums = Vec::with_capacity(lists.size_hint().0);
    let (mut terms, mut spans) = (Vec::new(), Vec::new());
    let mut lists = lists.peekable();
    while let Some(list) = lists.next() {
        let start = terms.len();
        terms.extend(list);
        spans.push((start, terms.len()));
        if terms.len() >= HELD || lists.peek().is_none() {
            adder.fetch(&terms);
            adder.fold(&spans);
            let first = |(start, end)| if start < end { adder.points[start] } else { Affine::identity() };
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

struct Adder<G: Group> {
    points: Vec<Affine<G>>,
    /// The second point of each is to be added into the first.
    pairs: Vec<(usize, usize)>,
    /// For each pair: its slope's numerator times all earlier denominators, and its own denominator.
    slopes: Vec<(G::BaseField, G::BaseField)>,
}

impl<G: Group> Adder<G> {
    /// The points lie all over memory and their signs are as good as random, so this waits for neither.
    fn fetch(&mut self, terms: &[Signed<G>]) {
        self.points.clear();
        for (first, block) in (0..).step_by(256).zip(terms.chunks(256)) {
            let (mut negative, mut count) = ([0; 256], 0);
            for (index, (point, is_negative)) in (first..).zip(block) {
                #[cfg(target_arch = "x86_64")]
                super::x86::prefetch(terms.get(index + AHEAD).map_or(*point, |term| term.0));
                self.points.push(**point);
                negative[count] = index;
                count += usize::from(*is_negative);
            }
            for &index in &negative[..count] {
                self.points[index].y = G::BaseField::ZERO.minus(&self.points[index].y);
            }
        }
    }

    /// Leaves each span's sum in its first place, by a tree of additions.
    fn fold(&mut self, spans: &[(usize, usize)]) {
        let mut open = spans.to_vec();
        let mut stride = 1;
        while !open.is_empty() {
            open.retain(|(start, end)| start + stride < *end);
            for &(mut left, end) in &open {
                while left + stride < end {
                    self.pairs.push((left, left + stride));
                    left += 2 * stride;
                    if self.pairs.len() == BATCH {
                        self.add_pairs();
                    }
                }
            }
            self.add_pairs();
            stride *= 2;
        }
    }

    fn add_pairs(&mut self) {
        let Self { points, pairs, slopes } = self;
        let mut product = G::BaseField::ONE;
        let mut kept = 0;
        for index in 0..pairs.len() {
            let (left, right) = pairs[index];
            let (p, q) = (&points[left], &points[right]);
            let (mut rise, mut run) = (q.y.minus(&p.y), q.x.minus(&p.x));
            if run.is_zero() || is_identity(p) || is_identity(q) {
                if is_identity(p) || p != q {
                    points[left] = trivial_sum(p, q);
                    continue;
                }
                (rise, run) = tangent(p);
            }
            slopes.push((rise.times(&product), run));
            product = product.times(&run);
            pairs[kept] = (left, right);
            kept += 1;
        }
        pairs.truncate(kept);
        if pairs.is_empty() {
            return;
        }
        let mut inverse = product.inverse().expect("no denominator is zero");
        for (&(left, right), (rise, run)) in pairs.iter().zip(slopes.iter()).rev() {
            let slope = rise.times(&inverse);
            inverse = inverse.times(run);
            let (p, q) = (&points[left], &points[right]);
            let x = slope.squared().minus(&p.x).minus(&q.x);
            let y = slope.times(&p.x.minus(&x)).minus(&p.y);
            points[left] = Affine::new_unchecked(x, y);
        }
        pairs.clear();
        slopes.clear();
    }
}

#[cold]
fn tangent<G: Group>(point: &Affine<G>) -> (G::BaseField, G::BaseField) {
    (point.x.square() * G::BaseField::from(3u8), point.y.double())
}

/// Where one is the identity, or each is the other's negative.
#[cold]
fn trivial_sum<G: Group>(p: &Affine<G>, q: &Affine<G>) -> Affine<G> {
    match (is_identity(p), is_identity(q)) {
        (true, _) => *q,
        (_, true) => *p,
        _ => Affine::identity(),
    }
}
