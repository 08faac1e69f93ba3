//! A checksum of the bits of numbers, the same on every platform.

use sha2::{Digest as _, Sha256};

#[derive(Default)]
pub(crate) struct Digest(Sha256);

impl Digest {
    pub fn add(&mut self, numbers: &[f64]) {
        numbers.iter().for_each(|number| self.0.update(number.to_le_bytes()));
    }

    /// SHA-256 in hexadecimal.
    pub fn finish(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
