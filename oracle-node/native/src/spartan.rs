use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ark_bn254::{Bn254, Fr};
use ark_ff::{BigInteger, PrimeField as _};
use bellpepper_core::num::AllocatedNum;
use bellpepper_core::{ConstraintSystem, LinearCombination, SynthesisError};
use bincode::Options;
use eyre::{Result, ensure, eyre};
use ff::{Field, PrimeField};
use spartan2::provider::Bn254Engine;
use spartan2::spartan_zk::SpartanZkSNARK;
use spartan2::traits::Engine;
use spartan2::traits::circuit::SpartanCircuit;
use spartan2::traits::snark::R1CSSNARKTrait;
use taceo_circom_types::{R1CS, Witness};

type Scalar = <Bn254Engine as Engine>::Scalar;
/// Of the library's two forms, only this one is zero-knowledge.
type Snark = SpartanZkSNARK<Bn254Engine>;
type Row = [Vec<(usize, Scalar)>; 3];

fn scalar(value: &Fr) -> Scalar {
    let mut bytes = <Scalar as PrimeField>::Repr::default();
    bytes.as_mut().copy_from_slice(&value.into_bigint().to_bytes_le());
    Scalar::from_repr(bytes).expect("both libraries use the same field")
}

/// circom's R1CS, replayed. Wire 0 is the constant, and the public wires follow it.
#[derive(Clone)]
struct Replay<'a> {
    rows: &'a [Row],
    public_wires: usize,
    witness: &'a [Scalar],
}

impl SpartanCircuit<Bn254Engine> for Replay<'_> {
    fn public_values(&self) -> Result<Vec<Scalar>, SynthesisError> {
        Ok(self.witness[1..self.public_wires].to_vec())
    }

    fn shared<CS: ConstraintSystem<Scalar>>(&self, _: &mut CS) -> Result<Vec<AllocatedNum<Scalar>>, SynthesisError> {
        Ok(Vec::new())
    }

    fn precommitted<CS: ConstraintSystem<Scalar>>(
        &self,
        _: &mut CS,
        _: &[AllocatedNum<Scalar>],
    ) -> Result<Vec<AllocatedNum<Scalar>>, SynthesisError> {
        Ok(Vec::new())
    }

    fn num_challenges(&self) -> usize {
        0
    }

    fn synthesize<CS: ConstraintSystem<Scalar>>(
        &self,
        cs: &mut CS,
        _: &[AllocatedNum<Scalar>],
        _: &[AllocatedNum<Scalar>],
        _: Option<&[Scalar]>,
    ) -> Result<(), SynthesisError> {
        let mut variables = vec![CS::one()];
        for (wire, &value) in self.witness.iter().enumerate().skip(1) {
            let name = || wire.to_string();
            let is_public = wire < self.public_wires;
            variables.push(if is_public { cs.alloc_input(name, || Ok(value))? } else { cs.alloc(name, || Ok(value))? });
        }
        let sum = |terms: &[(usize, Scalar)], empty: LinearCombination<Scalar>| {
            terms.iter().fold(empty, |sum, &(wire, coefficient)| sum + (coefficient, variables[wire]))
        };
        for (index, [a, b, c]) in self.rows.iter().enumerate() {
            cs.enforce(|| format!("row {index}"), |lc| sum(a, lc), |lc| sum(b, lc), |lc| sum(c, lc));
        }
        Ok(())
    }
}

/// They follow from the circuit alone, with no secret.
pub struct Keys {
    public_wires: usize,
    wires: usize,
    prover: <Snark as R1CSSNARKTrait<Bn254Engine>>::ProverKey,
    verifier: <Snark as R1CSSNARKTrait<Bn254Engine>>::VerifierKey,
}

impl Keys {
    pub fn derive(path: &Path) -> Result<Self> {
        // On x86-64 the library's field arithmetic is assembly that takes these for granted.
        #[cfg(target_arch = "x86_64")]
        ensure!(
            is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2"),
            "Spartan needs a processor with ADX and BMI2"
        );
        let r1cs = R1CS::<Bn254>::from_reader(BufReader::new(File::open(path)?))?;
        let (public_wires, wires) = (r1cs.num_inputs, r1cs.num_variables);
        let convert = |terms: Vec<(usize, Fr)>| terms.iter().map(|(wire, value)| (*wire, scalar(value))).collect();
        let rows: Vec<Row> = r1cs.constraints.into_iter().map(|(a, b, c)| [a, b, c].map(convert)).collect();
        let (prover, verifier) =
            Snark::setup(Replay { rows: &rows, public_wires, witness: &vec![Scalar::ZERO; wires] })?;
        Ok(Self { public_wires, wires, prover, verifier })
    }

    pub fn prove(&self, wtns: &[u8]) -> Result<Vec<u8>> {
        let witness: Vec<Scalar> = Witness::<Fr>::from_reader(wtns)?.values.iter().map(scalar).collect();
        ensure!(witness.len() == self.wires, "the witness is for another circuit");
        // The key holds the constraints, so proving replays only the wires.
        let circuit = Replay { rows: &[], public_wires: self.public_wires, witness: &witness };
        let prepared = Snark::prep_prove(&self.prover, circuit.clone(), false)?;
        let (proof, _) = Snark::prove(&self.prover, circuit, prepared, false)?;
        Ok(bincode::options().serialize(&proof)?)
    }

    /// The public signals that the proof is valid for.
    pub fn verify(&self, bytes: &[u8]) -> Result<Vec<String>> {
        let proof: Snark =
            bincode::options().deserialize(bytes).map_err(|_| eyre!("the proof is cut short or malformed"))?;
        let signals = proof.verify(&self.verifier).map_err(|_| eyre!("the proof is not valid for this circuit"))?;
        Ok(signals.iter().map(|signal| Fr::from_le_bytes_mod_order(signal.to_repr().as_ref()).to_string()).collect())
    }
}
