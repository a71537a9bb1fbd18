//! Eight elements at once, in AVX-512 IFMA. Each is five limbs of 52 bits, below the prime, in arkworks' Montgomery form.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::marker::PhantomData;
use std::mem::transmute;
use std::sync::atomic::Ordering::Relaxed;

use ark_ff::MontConfig;

use super::HAS_IFMA;
use crate::math::field::{Element, Quick, from_limbs};
use crate::math::lanes::{Engine, Work};

type Limbs = [__m512i; 5];

const MASK: u64 = (1 << 52) - 1;

/// Exists only on a processor with the instructions, and only it makes an `Eight`. Every `unsafe` here rests on that.
#[derive(Clone, Copy)]
pub struct Ifma(());

pub struct Eight<C>(Limbs, PhantomData<C>);

impl<C> Copy for Eight<C> {}

impl<C> Clone for Eight<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl Ifma {
    pub fn get() -> Option<Self> {
        HAS_IFMA.load(Relaxed).then_some(Self(()))
    }

    pub fn run(self, work: impl Work) {
        #[target_feature(enable = "avx512f,avx512ifma")]
        fn with_instructions(engine: Ifma, work: impl Work) {
            work.run(engine);
        }
        // SAFETY: see `Ifma`.
        unsafe { with_instructions(self, work) }
    }
}

impl Engine for Ifma {
    const LANES: usize = 8;
    type Of<C: MontConfig<4>> = Eight<C>;

    #[inline(always)]
    fn load<'a, C: MontConfig<4>>(self, at: impl Fn(usize) -> &'a Element<C>) -> Eight<C> {
        // SAFETY: see `Ifma`. It reads the 32 bytes of each element.
        unsafe {
            let one = |lane| at(lane).0.0.as_ptr().cast();
            let mut rows = [_mm512_setzero_si512(); 4];
            for (i, row) in rows.iter_mut().enumerate() {
                let low = _mm512_castsi256_si512(_mm256_loadu_si256(one(2 * i)));
                *row = _mm512_inserti64x4::<1>(low, _mm256_loadu_si256(one(2 * i + 1)));
            }
            Eight(from_rows(rows), PhantomData)
        }
    }

    #[inline(always)]
    fn store<C: MontConfig<4>>(values: Eight<C>, mut put: impl FnMut(usize, Element<C>)) {
        // SAFETY: see `Ifma`. Both types are 256 plain bytes.
        let elements = unsafe { transmute::<[__m512i; 4], [[u64; 4]; 8]>(to_rows(values.0)) };
        for (lane, limbs) in elements.iter().enumerate() {
            put(lane, from_limbs(*limbs));
        }
    }
}

impl<C: MontConfig<4>> Quick for Eight<C> {
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        // SAFETY: see `Ifma`.
        Self(unsafe { add::<C>(self.0, other.0) }, PhantomData)
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        // SAFETY: see `Ifma`.
        Self(unsafe { subtract::<C>(self.0, other.0) }, PhantomData)
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        // SAFETY: see `Ifma`.
        Self(unsafe { multiply::<C>(self.0, other.0) }, PhantomData)
    }
}

/// Of two vectors in fours: the first and second of every four, and then the third and fourth.
#[inline]
#[target_feature(enable = "avx512f")]
fn deal(a: __m512i, b: __m512i) -> [__m512i; 2] {
    let order = _mm512_setr_epi64(0, 4, 8, 12, 1, 5, 9, 13);
    [order, _mm512_add_epi64(order, _mm512_set1_epi64(2))].map(|order| _mm512_permutex2var_epi64(a, order, b))
}

/// Of two vectors: their low halves, and their high ones.
#[inline]
#[target_feature(enable = "avx512f")]
fn halves(a: __m512i, b: __m512i) -> [__m512i; 2] {
    [_mm512_shuffle_i64x2::<0x44>(a, b), _mm512_shuffle_i64x2::<0xEE>(a, b)]
}

/// A row is two elements as arkworks has them.
#[inline]
#[target_feature(enable = "avx512f")]
fn from_rows(rows: [__m512i; 4]) -> Limbs {
    let ([a, b], [c, d]) = (deal(rows[0], rows[1]), deal(rows[2], rows[3]));
    let ([w0, w1], [w2, w3]) = (halves(a, c), halves(b, d));
    let join = |low, high| _mm512_and_si512(_mm512_or_si512(low, high), _mm512_set1_epi64(MASK as i64));
    [
        join(w0, w0),
        join(_mm512_srli_epi64::<52>(w0), _mm512_slli_epi64::<12>(w1)),
        join(_mm512_srli_epi64::<40>(w1), _mm512_slli_epi64::<24>(w2)),
        join(_mm512_srli_epi64::<28>(w2), _mm512_slli_epi64::<36>(w3)),
        _mm512_srli_epi64::<16>(w3),
    ]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn to_rows([l0, l1, l2, l3, l4]: Limbs) -> [__m512i; 4] {
    let w0 = _mm512_or_si512(l0, _mm512_slli_epi64::<52>(l1));
    let w1 = _mm512_or_si512(_mm512_srli_epi64::<12>(l1), _mm512_slli_epi64::<40>(l2));
    let w2 = _mm512_or_si512(_mm512_srli_epi64::<24>(l2), _mm512_slli_epi64::<28>(l3));
    let w3 = _mm512_or_si512(_mm512_srli_epi64::<36>(l3), _mm512_slli_epi64::<16>(l4));
    let ([a, c], [b, d]) = (halves(w0, w1), halves(w2, w3));
    let ([r0, r1], [r2, r3]) = (deal(a, b), deal(c, d));
    [r0, r1, r2, r3]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn prime<C: MontConfig<4>>() -> Limbs {
    let [w0, w1, w2, w3] = C::MODULUS.0;
    let limbs = [w0, w0 >> 52 | w1 << 12, w1 >> 40 | w2 << 24, w2 >> 28 | w3 << 36, w3 >> 16];
    from_fn(|i| _mm512_set1_epi64((limbs[i] & MASK) as i64))
}

/// Leaves 52 bits in each limb but the top one, which takes the sign.
#[inline]
#[target_feature(enable = "avx512f")]
fn carry(mut a: Limbs) -> Limbs {
    for i in 0..4 {
        a[i + 1] = _mm512_add_epi64(a[i + 1], _mm512_srai_epi64::<52>(a[i]));
        a[i] = _mm512_and_si512(a[i], _mm512_set1_epi64(MASK as i64));
    }
    a
}

/// `a - b`, with the prime added if that is negative. The limbs of `a` may have carries still in them.
#[inline]
#[target_feature(enable = "avx512f")]
fn subtract<C: MontConfig<4>>(a: Limbs, b: Limbs) -> Limbs {
    let (difference, p) = (carry(from_fn(|i| _mm512_sub_epi64(a[i], b[i]))), prime::<C>());
    let negative = _mm512_cmplt_epi64_mask(difference[4], _mm512_setzero_si512());
    carry(from_fn(|i| _mm512_mask_add_epi64(difference[i], negative, difference[i], p[i])))
}

#[inline]
#[target_feature(enable = "avx512f")]
fn add<C: MontConfig<4>>(a: Limbs, b: Limbs) -> Limbs {
    subtract::<C>(from_fn(|i| _mm512_add_epi64(a[i], b[i])), prime::<C>())
}

/// Five rounds divide by 2^260 and arkworks by 2^256, so `b` is taken 16 times. The result is below 1.25 primes.
#[inline]
#[target_feature(enable = "avx512f,avx512ifma")]
fn multiply<C: MontConfig<4>>(a: Limbs, b: Limbs) -> Limbs {
    let (zero, p) = (_mm512_setzero_si512(), prime::<C>());
    let mut t = [zero; 10];
    // The instructions read only the low 52 bits of a factor.
    let add_product = |t: &mut [__m512i; 10], at: usize, limbs: &Limbs, factor| {
        for (i, limb) in limbs.iter().enumerate() {
            t[at + i] = _mm512_madd52lo_epu64(t[at + i], *limb, factor);
            t[at + i + 1] = _mm512_madd52hi_epu64(t[at + i + 1], *limb, factor);
        }
    };
    for i in 0..5 {
        let below = if i == 0 { zero } else { _mm512_srli_epi64::<48>(b[i - 1]) };
        add_product(&mut t, i, &a, _mm512_or_si512(_mm512_slli_epi64::<4>(b[i]), below));
    }
    for i in 0..5 {
        let factor = _mm512_madd52lo_epu64(zero, t[i], _mm512_set1_epi64(C::INV as i64));
        add_product(&mut t, i, &p, factor);
        t[i + 1] = _mm512_add_epi64(t[i + 1], _mm512_srli_epi64::<52>(t[i]));
    }
    subtract::<C>(from_fn(|i| t[i + 5]), p)
}
