//! Columns of numbers, each stored as one byte string, and their readers.

use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::require;
use crate::{BodyError, Pose};

const TOO_SHORT: BodyError = BodyError::Damaged("a column ends too soon");
const TOO_LONG: &str = "a column has numbers left over";

/// Numbers as little-endian `f64`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct RealColumn(#[serde(with = "serde_bytes")] Vec<u8>);

impl RealColumn {
    pub fn push<const N: usize>(&mut self, numbers: [f64; N]) {
        self.0.extend(numbers.map(f64::to_le_bytes).as_flattened());
    }

    pub fn push_pose(&mut self, pose: &Pose) {
        self.push(pose.position.to_array());
        self.push(pose.orientation.to_array());
    }

    pub fn reader(&self) -> RealReader<'_> {
        RealReader(&self.0)
    }
}

/// The part of a [`RealColumn`] that is still to be read.
pub(super) struct RealReader<'a>(&'a [u8]);

impl RealReader<'_> {
    /// The next number, which may be infinite or not a number.
    pub fn number(&mut self) -> Result<f64, BodyError> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(TOO_SHORT)?;
        self.0 = rest;
        Ok(f64::from_le_bytes(*bytes))
    }

    /// The next `N` numbers, which must be finite.
    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N], BodyError> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.number()?;
            require(number.is_finite(), "a number is not finite")?;
        }
        Ok(numbers)
    }

    pub fn vector(&mut self) -> Result<DVec3, BodyError> {
        self.numbers().map(DVec3::from_array)
    }

    pub fn pose(&mut self) -> Result<Pose, BodyError> {
        let pose = Pose::new(self.vector()?, DQuat::from_array(self.numbers()?));
        require(pose.orientation.is_normalized(), "an orientation is not a unit quaternion")?;
        Ok(pose)
    }

    pub fn finish(self) -> Result<(), BodyError> {
        require(self.0.is_empty(), TOO_LONG)
    }
}

/// Whole numbers in unsigned LEB128: seven bits to a byte, the lowest first, with the top bit set in
/// each byte but the last. Nearly every index of a grain takes one byte.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct IntegerColumn(#[serde(with = "serde_bytes")] Vec<u8>);

impl IntegerColumn {
    pub fn push(&mut self, mut number: usize) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    /// Appends the list's length, then its items.
    pub fn push_list(&mut self, list: impl ExactSizeIterator<Item = u32>) {
        self.push(list.len());
        list.for_each(|item| self.push(item as usize));
    }

    pub fn append(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }

    pub fn reader(&self) -> IntegerReader<'_> {
        IntegerReader(&self.0)
    }
}

/// The part of an [`IntegerColumn`] that is still to be read.
pub(super) struct IntegerReader<'a>(&'a [u8]);

impl IntegerReader<'_> {
    /// The next number, which must be less than `limit`.
    pub fn below(&mut self, limit: usize) -> Result<usize, BodyError> {
        let mut number = 0_u64;
        for shift in (0..u32::BITS).step_by(7) {
            let byte = *self.0.split_off_first().ok_or(TOO_SHORT)?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && number < limit as u64 {
                return Ok(number as usize);
            } else if byte < 0x80 {
                break;
            }
        }
        Err(BodyError::Damaged("an index or a count is out of range"))
    }

    /// The next number, as a count or a vertex's index.
    pub fn number(&mut self) -> Result<u32, BodyError> {
        self.below(u32::MAX as usize).map(|number| number as u32)
    }

    /// A count, then that many lists as [`IntegerColumn::push_list`] writes them.
    pub fn lists(&mut self) -> Result<Vec<Vec<u32>>, BodyError> {
        (0..self.number()?).map(|_| (0..self.number()?).map(|_| self.number()).collect()).collect()
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_empty()
    }

    pub fn finish(self) -> Result<(), BodyError> {
        require(self.is_finished(), TOO_LONG)
    }
}
