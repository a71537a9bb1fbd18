//! BN254's arithmetic where a proof spends its time. The types are arkworks', and so are the tests' answers.

pub mod domain;
pub mod field;
pub mod fixed_base;
mod lanes;
pub mod msm;
mod sums;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use ark_ec::short_weierstrass::SWCurveConfig;

/// G1 or G2.
pub trait Group: SWCurveConfig<BaseField: lanes::Packed, ScalarField = ark_bn254::Fr> {}

impl Group for ark_bn254::g1::Config {}
impl Group for ark_bn254::g2::Config {}
