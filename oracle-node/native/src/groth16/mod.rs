//! Groth16 over snarkjs's keys.

mod binary;
mod development_key;
mod key;
mod prove;

pub use development_key::write_development_key;
pub use key::Key;
