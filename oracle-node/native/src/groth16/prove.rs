use ark_bn254::{Fr, G1Projective, G2Projective};
use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use ark_std::UniformRand;
use ark_std::rand::rngs::OsRng;
use eyre::{Result, ensure, eyre};
use rayon::prelude::*;

use super::Key;
use super::binary::Stored;
use crate::math::field::{Quick, from_limbs};
use crate::math::msm::{Scalar, msm};

/// Where the values start in a `.wtns` file over this field.
const WITNESS_START: usize = 76;

impl Key {
    /// A, B and C in the order that the Solidity verifier takes them.
    pub fn prove(&self, wtns: &[u8]) -> Result<Vec<String>> {
        let witness = self.read_witness(wtns)?;
        let private = &witness[witness.len() - self.c.len()..];
        let (c, (a, b)) = rayon::join(
            || msm(self.h.iter().zip(&self.quotient(&witness)).chain(self.c.iter().zip(private))),
            || rayon::join(|| msm(self.a.iter().zip(&witness)), || msm(self.b.iter().zip(&witness))),
        );
        let (a, b, c) = self.blind(a + self.alpha, b + self.beta, c)?;
        let (a, b, c) = (a.into_affine(), b.into_affine(), c.into_affine());
        Ok([a.x, a.y, b.x.c1, b.x.c0, b.y.c1, b.y.c0, c.x, c.y].iter().map(ToString::to_string).collect())
    }

    fn read_witness(&self, wtns: &[u8]) -> Result<Vec<Scalar>> {
        let values = wtns.get(WITNESS_START..).filter(|_| wtns.starts_with(b"wtns")).unwrap_or_default();
        let (found, wires) = (values.len() / 32, self.a.len());
        ensure!(found == wires, "the witness has {found} wires, and the key is for {wires}");
        let limbs = values.chunks_exact(32).map(|bytes| Fr::decode(bytes).map(|value| value.0.0));
        limbs.collect::<Option<_>>().ok_or(eyre!("the witness is malformed"))
    }

    /// A·B − C on the coset. The key's points hold the division by the vanishing polynomial.
    fn quotient(&self, witness: &[Scalar]) -> Vec<Scalar> {
        let mut sides = [0, 1].map(|_| vec![Fr::ZERO; self.domain.size()]);
        for term in &self.terms {
            let wire = witness[term.wire as usize];
            if wire != [0; 4] {
                let sum = &mut sides[term.matrix as usize][term.row as usize];
                *sum = sum.plus(&term.value.times(&from_limbs(wire)));
            }
        }
        let [mut a, mut b] = sides;
        let mut c: Vec<_> = a.iter().zip(&b).map(|(a, b)| a.times(b)).collect();
        [&mut a, &mut b, &mut c].into_par_iter().for_each(|values| self.domain.move_to_coset(values));
        // A product with the limbs of 1 leaves Montgomery form.
        let plain = |value: Fr| value.times(&from_limbs([1, 0, 0, 0])).0.0;
        (a, b, c).into_par_iter().map(|(a, b, c)| plain(a.times(&b).minus(&c))).collect()
    }

    /// Makes A and B uniform and independent, as Groth's own r and s do, and C follows from them. So it hides
    /// the witness just as well (Baghery, Kohlweiss, Siim and Volkhov, 2021), and needs no sum for B in G1.
    fn blind(
        &self,
        a: G1Projective,
        b: G2Projective,
        c: G1Projective,
    ) -> Result<(G1Projective, G2Projective, G1Projective)> {
        let (scale, offset) = (Fr::rand(&mut OsRng), Fr::rand(&mut OsRng));
        let inverse = scale.inverse().ok_or(eyre!("the system's random numbers are zero"))?;
        Ok((a * inverse, (b + self.delta * offset) * scale, c + a * offset))
    }
}
