//! Proves and verifies for `process.ts`, beside this crate. It knows circom's files and nothing of the protocol.
//!
//! A request is a line of JSON, then a payload of the length that the line states. So is a reply.

mod groth16;
mod math;
mod spartan;

use std::io::{BufRead, Read, Write, stdin, stdout};
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};
use std::path::{Path, PathBuf};
use std::time::Instant;

use eyre::{Result, eyre};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Operation {
    DevelopmentKey,
    Groth16Load,
    Groth16Prove,
    SpartanProve,
    SpartanVerify,
}

#[derive(Deserialize)]
struct Request {
    operation: Operation,
    /// A `.zkey` for Groth16, and an `.r1cs` for Spartan or a new key.
    path: PathBuf,
    /// Where a key is written.
    #[serde(default)]
    out: PathBuf,
    /// Of the payload: a `.wtns` file's content, a proof or a trapdoor.
    bytes: usize,
}

#[derive(Default, Serialize)]
struct Reply {
    error: Option<String>,
    /// A Groth16 proof's coordinates, or a Spartan proof's public signals.
    numbers: Vec<String>,
    seconds: f64,
    bytes: usize,
}

/// The keys that were used last, newest at the end.
struct Loaded<T>(Vec<(PathBuf, T)>);

impl<T> Loaded<T> {
    const CAPACITY: usize = 4;

    fn get(&mut self, path: &Path, load: impl FnOnce(&Path) -> Result<T>) -> Result<&T> {
        let entry = match self.0.iter().position(|(known, _)| known == path) {
            Some(index) => self.0.remove(index),
            None => (path.to_owned(), load(path)?),
        };
        if self.0.len() == Self::CAPACITY {
            self.0.remove(0);
        }
        self.0.push(entry);
        Ok(&self.0[self.0.len() - 1].1)
    }
}

struct Server {
    groth16: Loaded<groth16::Key>,
    spartan: Loaded<spartan::Keys>,
}

impl Server {
    fn answer(&mut self, request: &Request, payload: &[u8]) -> Result<(Reply, Vec<u8>)> {
        if let Operation::DevelopmentKey = request.operation {
            groth16::write_development_key(&request.path, payload, &request.out)?;
            return Ok(Default::default());
        }
        if let Operation::Groth16Load = request.operation {
            return self.groth16.get(&request.path, groth16::Key::load).map(|_| Default::default());
        }
        let loaded;
        let (numbers, output) = if let Operation::Groth16Prove = request.operation {
            let key = self.groth16.get(&request.path, groth16::Key::load)?;
            loaded = Instant::now();
            (key.prove(payload)?, Vec::new())
        } else {
            let keys = self.spartan.get(&request.path, spartan::Keys::derive)?;
            loaded = Instant::now();
            match request.operation {
                Operation::SpartanProve => (Vec::new(), keys.prove(payload)?),
                _ => (keys.verify(payload)?, Vec::new()),
            }
        };
        let reply = Reply { error: None, numbers, seconds: loaded.elapsed().as_secs_f64(), bytes: output.len() };
        Ok((reply, output))
    }
}

fn main() -> Result<()> {
    // A panic's message could quote a witness.
    set_hook(Box::new(|_| {}));
    let without = std::env::var("ZKTI_NATIVE_WITHOUT").unwrap_or_default();
    math::field::choose_instructions(&without.split(',').collect::<Vec<_>>());
    let mut server = Server { groth16: Loaded(Vec::new()), spartan: Loaded(Vec::new()) };
    let (mut input, mut output) = (stdin().lock(), stdout().lock());
    let mut line = String::new();
    while input.read_line(&mut line)? > 0 {
        let request: Request = serde_json::from_str(&line)?;
        line.clear();
        let mut payload = vec![0; request.bytes];
        input.read_exact(&mut payload)?;

        // The libraries index into what they are given, so a malformed proof or key can panic.
        let (reply, bytes) = catch_unwind(AssertUnwindSafe(|| server.answer(&request, &payload)))
            .unwrap_or_else(|_| Err(eyre!("the input is malformed")))
            .unwrap_or_else(|error| (Reply { error: Some(error.to_string()), ..Reply::default() }, Vec::new()));
        writeln!(output, "{}", serde_json::to_string(&reply)?)?;
        output.write_all(&bytes)?;
        output.flush()?;
    }
    Ok(())
}
