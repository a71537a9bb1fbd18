use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ark_bn254::{Bn254, Fr};
use ark_std::UniformRand;
use ark_std::rand::rngs::OsRng;
use eyre::Result;
use taceo_circom_types::groth16::Zkey;
use taceo_circom_types::{CheckElement, Witness};
use taceo_groth16::{CircomReduction, ConstraintMatrices, Groth16, ProvingKey};

pub struct Key {
    matrices: ConstraintMatrices<Fr>,
    points: ProvingKey<Bn254>,
}

impl Key {
    /// The points go unchecked: `zkti keys verify` checks a key once, and the caller verifies every proof.
    pub fn load(path: &Path) -> Result<Self> {
        let (matrices, points) =
            Zkey::<Bn254>::from_reader(BufReader::new(File::open(path)?), CheckElement::No)?.into();
        Ok(Self { matrices, points })
    }

    /// A, B and C in the order that the Solidity verifier takes them.
    pub fn prove(&self, wtns: &[u8]) -> Result<Vec<String>> {
        let witness = Witness::<Fr>::from_reader(wtns)?.values;
        let (r, s) = (Fr::rand(&mut OsRng), Fr::rand(&mut OsRng));
        let proof = Groth16::<Bn254>::prove::<CircomReduction>(&self.points, r, s, &self.matrices, &witness)?;
        let (a, b, c) = (proof.a, proof.b, proof.c);
        Ok([a.x, a.y, b.x.c1, b.x.c0, b.y.c1, b.y.c0, c.x, c.y].iter().map(ToString::to_string).collect())
    }
}
