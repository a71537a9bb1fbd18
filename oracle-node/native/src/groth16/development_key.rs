//! The same bytes as `oracle-node/keys/development-key.ts` writes, which says what they are.

use std::path::Path;

use ark_bn254::{Fr, FrConfig, g1, g2};
use ark_ff::{AdditiveGroup, BigInt, FftField, Field, MontConfig, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use eyre::{Result, ensure, eyre};

use super::binary::{Sections, Stored, Writer};
use super::key::{PRIMES, Prime, Term};
use crate::math::field::{Quick, from_limbs};
use crate::math::fixed_base::FixedBase;

/// `trapdoor` has τ, α, β, γ and δ, as plain numbers.
pub fn write_development_key(r1cs: &Path, trapdoor: &[u8], out: &Path) -> Result<()> {
    let secrets = trapdoor.chunks(32).filter_map(|bytes| Fr::from_bigint(BigInt::decode(bytes)?));
    let [tau, alpha, beta, gamma, delta] = secrets.collect::<Vec<_>>()[..] else {
        return Err(eyre!("the trapdoor is malformed"));
    };
    let over = |divisor: Fr| divisor.inverse().ok_or(eyre!("the trapdoor is malformed"));
    let (over_gamma, over_delta) = (over(gamma)?, over(delta)?);

    let file = Sections::open(r1cs, b"r1cs")?;
    let mut header = file.get(1)?;
    ensure!(header.read::<Prime>()? == PRIMES.1, "the circuit is over another field");
    let (wires, (outputs, inputs)): (u32, (u32, u32)) = header.read()?;
    let (_private_and_labels, constraints): ((u32, (u32, u32)), u32) = header.read()?;
    let public = 1 + outputs + inputs;
    let too_large = || eyre!("the circuit is too large");
    let domain = Radix2EvaluationDomain::<Fr>::new((constraints + public) as usize).ok_or_else(too_large)?;
    let shift = Fr::get_root_of_unity(2 * domain.size).ok_or_else(too_large)?;

    let (columns, (g1, g2)) = rayon::join(
        || Columns::of(&file, wires, public, constraints, &domain.evaluate_all_lagrange_coefficients(tau)),
        || {
            let g1 = FixedBase::<g1::Config>::new(3 * wires as usize + domain.size());
            (g1, FixedBase::<g2::Config>::new(wires as usize))
        },
    );
    let Columns { at_tau: [a, b, c], terms } = columns?;
    let combined = |wires: std::ops::Range<u32>, scale: Fr| -> Vec<Fr> {
        wires.map(|wire| wire as usize).map(|wire| (beta * a[wire] + alpha * b[wire] + c[wire]) * scale).collect()
    };
    // The odd points of the domain of twice the size are the coset, where that basis has one more factor.
    let coset = domain.get_coset(shift).ok_or_else(too_large)?;
    let factor = -domain.evaluate_vanishing_polynomial(tau) * over(Fr::from(2))? * over_delta;
    let h: Vec<_> = coset.evaluate_all_lagrange_coefficients(tau).iter().map(|term| term.times(&factor)).collect();

    let mut head = Vec::new();
    PRIMES.encode(&mut head);
    (wires, (public - 1, domain.size as u32)).encode(&mut head);
    let (ones, twos) = (g1.times(&[alpha, beta, delta]), g2.times(&[beta, gamma, delta]));
    (((ones[0], ones[1]), (twos[0], twos[1])), (ones[2], twos[2])).encode(&mut head);

    let mut key = Writer::create(out, b"zkey", 10)?;
    key.section(1, &[], &[1u32])?;
    key.section::<u32>(2, &head, &[])?;
    key.section(3, &[], &g1.times(&combined(0..public, over_gamma)))?;
    key.section(4, &(terms.len() as u32).to_le_bytes(), &terms)?;
    drop(terms);
    key.section(5, &[], &g1.times(&a))?;
    key.section(6, &[], &g1.times(&b))?;
    key.section(7, &[], &g2.times(&b))?;
    key.section(8, &[], &g1.times(&combined(public..wires, over_delta)))?;
    key.section(9, &[], &g1.times(&h))?;
    key.section(10, &[0; 64], &[0u32])
}

struct Columns {
    /// Each wire's three polynomials at τ.
    at_tau: [Vec<Fr>; 3],
    terms: Vec<Term>,
}

impl Columns {
    fn of(r1cs: &Sections, wires: u32, public: u32, constraints: u32, basis: &[Fr]) -> Result<Self> {
        let mut columns = Self { at_tau: [0, 1, 2].map(|_| vec![Fr::ZERO; wires as usize]), terms: Vec::new() };
        let to_montgomery: Fr = from_limbs(FrConfig::R2.0);
        let mut add = |row: u32, matrix: u32, wire: u32, value: Fr| {
            let sum = &mut columns.at_tau[matrix as usize][wire as usize];
            *sum = sum.plus(&value.times(&basis[row as usize]));
            if matrix < 2 {
                columns.terms.push(Term { matrix, row, wire, value: value.times(&to_montgomery) });
            }
        };
        let mut body = r1cs.get(2)?;
        for row in 0..constraints {
            for matrix in 0..3 {
                for _ in 0..body.read::<u32>()? {
                    let (wire, plain): (u32, Fr) = body.read()?;
                    add(row, matrix, wire, plain.times(&to_montgomery));
                }
            }
        }
        (0..public).for_each(|wire| add(constraints + wire, 0, wire, Fr::ONE));
        Ok(columns)
    }
}
