//! iden3's binary container, which .r1cs and .zkey files share. Numbers are little-endian.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, SeekFrom, Take, Write};
use std::path::{Path, PathBuf};

use ark_bn254::Fq2;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{BigInt, Fp256, MontBackend, MontConfig};
use eyre::{Result, ensure, eyre};

use crate::math::Group;
use crate::math::field::from_limbs;

/// As a file holds it. A field's element is in Montgomery form.
pub trait Stored: Sized {
    const BYTES: usize;

    /// None if a number is not below its prime.
    fn decode(bytes: &[u8]) -> Option<Self>;
    fn encode(&self, out: &mut Vec<u8>);
}

impl Stored for u32 {
    const BYTES: usize = 4;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Some(Self::from_le_bytes(*bytes.first_chunk()?))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.to_le_bytes());
    }
}

impl Stored for BigInt<4> {
    const BYTES: usize = 32;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Some(Self(bytes.as_chunks().0.first_chunk()?.map(u64::from_le_bytes)))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.0.map(u64::to_le_bytes).as_flattened());
    }
}

impl<C: MontConfig<4>> Stored for Fp256<MontBackend<C, 4>> {
    const BYTES: usize = 32;

    fn decode(bytes: &[u8]) -> Option<Self> {
        BigInt::decode(bytes).filter(|number| *number < C::MODULUS).map(|number| from_limbs(number.0))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }
}

impl<A: Stored, B: Stored> Stored for (A, B) {
    const BYTES: usize = A::BYTES + B::BYTES;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Some((A::decode(bytes)?, B::decode(bytes.get(A::BYTES..)?)?))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }
}

impl Stored for Fq2 {
    const BYTES: usize = 64;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Stored::decode(bytes).map(|(real, imaginary)| Self::new(real, imaginary))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        (self.c0, self.c1).encode(out);
    }
}

impl<G: Group<BaseField: Stored>> Stored for Affine<G> {
    const BYTES: usize = 2 * G::BaseField::BYTES;

    fn decode(bytes: &[u8]) -> Option<Self> {
        Stored::decode(bytes).map(|(x, y)| Self::new_unchecked(x, y))
    }

    fn encode(&self, out: &mut Vec<u8>) {
        (self.x, self.y).encode(out);
    }
}

const MALFORMED: &str = "the file is malformed";
const MAX_SECTIONS: u32 = 64;

/// Where a file's sections are: each one's id, start and length.
pub struct Sections(PathBuf, Vec<(u32, u64, u64)>);

pub struct Section(Take<BufReader<File>>);

impl Sections {
    pub fn open(path: &Path, kind: &[u8; 4]) -> Result<Self> {
        let size = path.metadata()?.len();
        let mut head = Section::open(path, 0, size)?;
        let (magic, (_version, count)): (u32, (u32, u32)) = head.read()?;
        ensure!(magic.to_le_bytes() == *kind && count <= MAX_SECTIONS, MALFORMED);
        let (mut sections, mut start) = (Vec::new(), 12);
        for _ in 0..count {
            let (id, (low, high)): (u32, (u32, u32)) = Section::open(path, start, 12)?.read()?;
            let length = u64::from(high) << 32 | u64::from(low);
            // So that no count in the file can ask for more memory than the file has bytes.
            ensure!(length <= size - start - 12, "the file is cut short");
            sections.push((id, start + 12, length));
            start += 12 + length;
        }
        Ok(Self(path.to_owned(), sections))
    }

    pub fn get(&self, id: u32) -> Result<Section> {
        let &(_, start, length) = self.1.iter().find(|section| section.0 == id).ok_or(eyre!(MALFORMED))?;
        Section::open(&self.0, start, length)
    }
}

impl Section {
    fn open(path: &Path, start: u64, length: u64) -> Result<Self> {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(start))?;
        Ok(Self(BufReader::with_capacity(1 << 16, file).take(length)))
    }

    pub fn read<T: Stored>(&mut self) -> Result<T> {
        let bytes = &mut [0; 256][..T::BYTES];
        self.0.read_exact(bytes).map_err(|_| eyre!(MALFORMED))?;
        T::decode(bytes).ok_or_else(|| eyre!(MALFORMED))
    }

    /// All that is left, which must be `count` items.
    pub fn rest<T: Stored>(mut self, count: usize) -> Result<Vec<T>> {
        ensure!(self.0.limit() == count as u64 * T::BYTES as u64, MALFORMED);
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(self.read()?);
        }
        Ok(items)
    }
}

pub struct Writer(BufWriter<File>);

impl Writer {
    pub fn create(path: &Path, kind: &[u8; 4], sections: u32) -> Result<Self> {
        let mut file = BufWriter::new(File::create(path)?);
        file.write_all([*kind, 1u32.to_le_bytes(), sections.to_le_bytes()].as_flattened())?;
        Ok(Self(file))
    }

    /// `start` is what comes before the items.
    pub fn section<T: Stored>(&mut self, id: u32, start: &[u8], items: &[T]) -> Result<()> {
        self.0.write_all(&id.to_le_bytes())?;
        self.0.write_all(&((start.len() + items.len() * T::BYTES) as u64).to_le_bytes())?;
        self.0.write_all(start)?;
        let mut bytes = Vec::new();
        for chunk in items.chunks(4096) {
            bytes.clear();
            chunk.iter().for_each(|item| item.encode(&mut bytes));
            self.0.write_all(&bytes)?;
        }
        Ok(self.0.flush()?)
    }
}
