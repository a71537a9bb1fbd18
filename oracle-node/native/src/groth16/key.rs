use std::path::Path;

use ark_bn254::{Fq, Fr, G1Affine, G2Affine};
use ark_ff::{BigInt, PrimeField};
use eyre::{Result, ensure, eyre};

use super::binary::{Sections, Stored};
use crate::math::domain::Domain;

/// An entry of the matrix A (0) or B (1). Its value is in Montgomery form twice over, to be multiplied by a plain one.
pub struct Term {
    pub matrix: u32,
    pub row: u32,
    pub wire: u32,
    pub value: Fr,
}

impl Stored for Term {
    const BYTES: usize = 44;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Stored::decode(bytes).map(|((matrix, row), (wire, value))| Self { matrix, row, wire, value })
    }

    fn encode(&self, out: &mut Vec<u8>) {
        ((self.matrix, self.row), (self.wire, self.value)).encode(out);
    }
}

/// After its length in bytes.
pub type Prime = (u32, BigInt<4>);

pub const PRIMES: (Prime, Prime) = ((32, Fq::MODULUS), (32, Fr::MODULUS));

/// What a proof needs of a `.zkey`. The file has its numbers in the form that we use, so loading is one pass.
pub struct Key {
    pub(super) alpha: G1Affine,
    pub(super) beta: G2Affine,
    pub(super) delta: G2Affine,
    pub(super) terms: Vec<Term>,
    pub(super) a: Vec<G1Affine>,
    pub(super) b: Vec<G2Affine>,
    /// For the private wires, which come last.
    pub(super) c: Vec<G1Affine>,
    pub(super) h: Vec<G1Affine>,
    pub(super) domain: Domain,
}

impl Key {
    /// The points go unchecked: `zkti keys verify` checks a key once, and the caller verifies every proof.
    pub fn load(path: &Path) -> Result<Self> {
        let file = Sections::open(path, b"zkey")?;
        let mut header = file.get(2)?;
        let is_ours = (file.get(1)?.read::<u32>()?, header.read::<(Prime, Prime)>()?) == (1u32, PRIMES);
        ensure!(is_ours, "it is not a Groth16 key on BN254");
        let mut count = || header.read::<u32>().map(|count| count as usize);
        let (wires, public, size) = (count()?, count()?, count()?);
        let (alpha, _): (_, G1Affine) = header.read()?;
        let (beta, _): (_, G2Affine) = header.read()?;
        let (_, delta): (G1Affine, _) = header.read()?;

        let terms = || {
            let mut section = file.get(4)?;
            let count: u32 = section.read()?;
            section.rest(count as usize)
        };
        let points = || -> Result<_> {
            let private = file.get(8)?.rest(wires.saturating_sub(public + 1))?;
            let (a, b, h) = (file.get(5)?.rest(wires)?, file.get(7)?.rest(wires)?, file.get(9)?.rest(size)?);
            Ok((a, b, private, h, Domain::new(size).ok_or(eyre!("its domain is no power of two"))?))
        };
        let (terms, points) = rayon::join(terms, points);
        let (a, b, c, h, domain) = points?;
        Ok(Self { alpha, beta, delta, terms: terms?, a, b, c, h, domain })
    }
}
