use std::sync::{Mutex, PoisonError};

use ark_bn254::{Fq, Fq2, FqConfig, Fr, FrConfig, g1, g2};
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{CurveGroup, VariableBaseMSM};
use ark_ff::{AdditiveGroup, BigInt, BigInteger, FftField, Field, Fp256, MontBackend, MontConfig, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use ark_std::rand::Rng;
use ark_std::{UniformRand, test_rng};

use super::Group;
use super::domain::Domain;
use super::field::{Quick, choose_instructions, from_limbs};
use super::fixed_base::FixedBase;
use super::lanes::{Engine, Packed, Work, run_widest};
use super::msm::msm;
use super::sums::sum_each;

/// With all that this processor has, and with each fallback. The choice is the whole process's, so tests take turns.
fn under_each_choice(test: impl Fn()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    for without in [&[][..], &["ifma"], &["ifma", "adx"]] {
        choose_instructions(without);
        test();
    }
}

/// Montgomery forms whose limbs are at their ends or at the prime's, so that every carry and borrow is tried.
fn edges<C: MontConfig<4>>() -> Vec<Fp256<MontBackend<C, 4>>> {
    let choices = |limb: usize| [0, 1, u64::MAX, C::MODULUS.0[limb], C::MODULUS.0[limb] - 1];
    let limbs = (0..625usize).map(|i| [0, 1, 2, 3].map(|limb| choices(limb)[i / 5usize.pow(limb as u32) % 5]));
    let mut values: Vec<_> = limbs.filter(|limbs| BigInt(*limbs) < C::MODULUS).map(from_limbs).collect();
    // The same for limbs of 52 bits: every run of ones from one limb's end to another's.
    let bit = |limb: u32| BigInt::<4>::one() << (52 * limb);
    for (low, high) in (0..5).flat_map(|high| (0..high).map(move |low| (low, high))) {
        let mut ones = bit(high);
        ones.sub_with_borrow(&bit(low));
        values.extend([bit(high), ones].iter().map(|limbs| from_limbs(limbs.0)).flat_map(|value| [value, -value]));
    }
    values.extend([1, -1, 2, -2].map(Fp256::<MontBackend<C, 4>>::from));
    values
}

/// Each value meets each other one, with different neighbours in the other lanes.
struct EveryPair<'a, F>(&'a [F]);

impl<F: Packed> Work for EveryPair<'_, F> {
    #[inline(always)]
    fn run<E: Engine>(self, engine: E) {
        let at = |index: usize| &self.0[index % self.0.len()];
        for first in (0..self.0.len()).step_by(E::LANES) {
            let (left, a) = (|lane| *at(first + lane), F::load(engine, |lane| at(first + lane)));
            F::store::<E>(a.squared(), |lane, value| assert_eq!(value, left(lane).square()));
            for second in 0..self.0.len() {
                let (right, b) = (|lane| at(second + lane), F::load(engine, |lane| at(second + lane)));
                F::store::<E>(a.plus(&b), |lane, value| assert_eq!(value, left(lane) + right(lane)));
                F::store::<E>(a.minus(&b), |lane, value| assert_eq!(value, left(lane) - right(lane)));
                F::store::<E>(a.times(&b), |lane, value| assert_eq!(value, left(lane) * right(lane)));
            }
        }
    }
}

fn agrees<F: Packed>(edges: Vec<F>) {
    let rng = &mut test_rng();
    let values: Vec<F> = edges.into_iter().chain((0..500).map(|_| F::rand(rng))).collect();
    under_each_choice(|| run_widest(EveryPair(&values)));
}

#[test]
fn the_fields_agree_with_arkworks() {
    agrees::<Fr>(edges::<FrConfig>());
    let base = edges::<FqConfig>();
    agrees::<Fq>(base.clone());
    agrees(base.iter().zip(base.iter().rev()).flat_map(|(a, b)| [Fq2::new(*a, *b), Fq2::new(*a, *a)]).collect());
}

/// Those at the ends of the field, and those that end or fill a window of any width.
fn edge_scalars() -> Vec<Fr> {
    let powers = (0..254).map(|bit| Fr::from(2).pow([bit]));
    let mut half = Fr::MODULUS;
    half.div2();
    powers.flat_map(|power| [power, power - Fr::ONE, -power]).chain([Fr::from(half)]).collect()
}

/// Few enough that equal points, opposite ones and the identity keep meeting.
fn few_points<G: Group>() -> Vec<Affine<G>> {
    (-3..=3).map(|k| (G::GENERATOR * Fr::from(k)).into_affine()).collect()
}

fn sums_agree<G: Group>() {
    let (rng, few) = (&mut test_rng(), few_points::<G>());
    let lengths = (0..3000).map(|i| i % 9).chain([40_000, 0]);
    let lists: Vec<Vec<_>> = lengths.map(|length| (0..length).map(|_| few[rng.gen_range(0..7)]).collect()).collect();
    let expected: Vec<_> = lists.iter().map(|list| list.iter().sum::<Projective<G>>().into_affine()).collect();
    under_each_choice(|| {
        assert_eq!(sum_each(lists.iter().map(|list| list.iter().map(|point| (point, false)))), expected)
    });
}

#[test]
fn sums_meet_every_special_case() {
    sums_agree::<g1::Config>();
    sums_agree::<g2::Config>();
}

fn products_agree<G: Group>(sizes: &[usize]) {
    let (rng, edges, few) = (&mut test_rng(), edge_scalars(), few_points::<G>());
    for expected in [1, 100_000] {
        let multiples: Vec<_> = edges.iter().map(|scalar| (G::GENERATOR * scalar).into_affine()).collect();
        under_each_choice(|| assert_eq!(FixedBase::<G>::new(expected).times(&edges), multiples));
    }
    let table = FixedBase::<G>::new(10_000);
    for &size in sizes {
        let mut points = table.times(&(0..size).map(|_| Fr::rand(rng)).collect::<Vec<_>>());
        points.iter_mut().step_by(3).for_each(|point| *point = few[rng.gen_range(0..7)]);
        let mut scalar = |i: usize| match i % 4 {
            0 => edges[rng.gen_range(0..edges.len())],
            1 => Fr::from(rng.gen_range(0..2u8)),
            _ => Fr::rand(rng),
        };
        let scalars: Vec<_> = (0..size).map(|i| scalar(i).into_bigint()).collect();
        let (expected, terms) = (Projective::msm_bigint(&points, &scalars), scalars.iter().map(|scalar| &scalar.0));
        under_each_choice(|| assert_eq!(msm(points.iter().zip(terms.clone())), expected, "{size} points"));
    }
}

#[test]
fn products_agree_with_arkworks() {
    products_agree::<g1::Config>(&[0, 1, 2, 3, 10, 100, 1000, 10_000, 100_000]);
    products_agree::<g2::Config>(&[0, 1, 7, 300, 5000]);
}

#[test]
fn the_coset_agrees_with_arkworks() {
    for size in [2, 4, 8, 16, 1024, 2048, 32_768] {
        let (theirs, rng) = (Radix2EvaluationDomain::<Fr>::new(size).unwrap(), &mut test_rng());
        let values: Vec<_> = (0..size).map(|i| if i % 3 == 0 { Fr::ZERO } else { Fr::rand(rng) }).collect();
        let coset = theirs.get_coset(Fr::get_root_of_unity(2 * size as u64).unwrap()).unwrap();
        let expected = coset.fft(&theirs.ifft(&values));
        under_each_choice(|| {
            let mut moved = values.clone();
            Domain::new(size).unwrap().move_to_coset(&mut moved);
            assert_eq!(moved, expected);
        });
    }
    assert!([0, 1, 3, 1 << 28].iter().all(|size| Domain::new(*size).is_none()));
}
