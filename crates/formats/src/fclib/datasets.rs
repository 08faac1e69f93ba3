//! The datasets of an HDF5 file, checked before they are read.

use std::fmt::Display;
use std::path::Path;

use hdf5_pure::{CharacterSet, Dataset, Datatype, File, GroupBuilder, StringPadding};

use crate::{Error, Result, text};

/// The size of a file.
const MAX_BYTES: u64 = 1 << 36;
/// The size of a dataset once it is unpacked.
const MAX_DATASET_BYTES: u64 = 1 << 34;
/// The most that deflate can shrink data by.
const MAX_COMPRESSION: u64 = 1032;
/// The largest value: products of several must not overflow.
const MAX_VALUE: f64 = 1e60;

/// An HDF5 file that is open for reading.
pub(super) struct Hdf5Reader<'a> {
    path: &'a Path,
    file: File,
}

impl<'a> Hdf5Reader<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        text::head(path, MAX_BYTES)?;
        let unreadable = |error| Error::new(path, format!("not an HDF5 file, or cut off: {error}"));
        Ok(Self { path, file: File::open_streaming(path).map_err(unreadable)? })
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.file.dataset(key).is_ok() || self.file.group(key).is_ok()
    }

    pub(super) fn fault(&self, key: &str, cause: impl Display) -> Error {
        Error::new(self.path, cause).at_key(key)
    }

    /// A dataset that claims no more than the file can hold.
    fn dataset(&self, key: &str) -> Result<Dataset> {
        let damaged = |error| self.fault(key, format!("missing or damaged: {error}"));
        let dataset = self.file.dataset(key).map_err(damaged)?;
        let element = dataset.element_size().map_err(damaged)?.max(1);
        let bytes = |shape: Vec<u64>| shape.into_iter().fold(element, u64::saturating_mul);
        let chunk = dataset.chunk_shape().map_err(damaged)?.map_or(0, bytes);
        let claimed = bytes(dataset.shape().map_err(damaged)?).max(chunk);
        let packing = if dataset.is_chunked() { MAX_COMPRESSION } else { 1 };
        if claimed > MAX_DATASET_BYTES.min(self.file.file_size().saturating_mul(packing)) {
            let limit = MAX_DATASET_BYTES >> 30;
            let cause = format!("claims {claimed} bytes: more than the file holds, or {limit} GiB");
            return Err(self.fault(key, cause));
        }
        Ok(dataset)
    }

    /// The first `count` reals of a dataset, which must be finite.
    pub(super) fn leading_reals(&self, key: &str, count: usize) -> Result<Vec<f64>> {
        let values = self.dataset(key)?.read_f64().map_err(|error| self.fault(key, error))?;
        self.finite(key, self.leading(key, values, count)?)
    }

    /// All reals of a dataset, which must be finite.
    pub(super) fn reals(&self, key: &str) -> Result<Vec<f64>> {
        self.finite(key, self.dataset(key)?.read_f64().map_err(|error| self.fault(key, error))?)
    }

    /// The first `count` integers of a dataset.
    pub(super) fn integers(&self, key: &str, count: usize) -> Result<Vec<i32>> {
        let values = self.dataset(key)?.read_i64().map_err(|error| self.fault(key, error))?;
        let narrow = |value| {
            i32::try_from(value).map_err(|_| self.fault(key, format!("{value} is beyond 32 bits")))
        };
        self.leading(key, values, count)?.into_iter().map(narrow).collect()
    }

    pub(super) fn integer(&self, key: &str) -> Result<i32> {
        Ok(self.integers(key, 1)?[0])
    }

    /// The bytes of a string, if it is there and can be read.
    pub(super) fn string(&self, key: &str) -> Option<Vec<u8>> {
        let dataset = self.dataset(key).ok()?;
        let bytes = match dataset.datatype().ok()? {
            Datatype::String { .. } => dataset.read_raw().ok()?,
            _ => dataset.read_string().ok()?.concat().into_bytes(),
        };
        Some(bytes.into_iter().take_while(|&byte| byte != 0).collect())
    }

    fn leading<T>(&self, key: &str, mut values: Vec<T>, count: usize) -> Result<Vec<T>> {
        if values.len() < count {
            return Err(self.fault(key, format!("holds {} values, not {count}", values.len())));
        }
        values.truncate(count);
        Ok(values)
    }

    fn finite(&self, key: &str, values: Vec<f64>) -> Result<Vec<f64>> {
        match values.iter().position(|value| value.is_nan() || value.abs() > MAX_VALUE) {
            None => Ok(values),
            Some(index) => {
                let cause =
                    format!("must be a number below {MAX_VALUE:e}, not {:e}", values[index]);
                Err(self.fault(&format!("{key}[{index}]"), cause))
            }
        }
    }
}

/// Adds a string with its NUL, which libfclib relies on.
pub(super) fn write_string(group: &mut GroupBuilder, name: &str, text: &[u8]) {
    let bytes = [text, &[0]].concat();
    let (size, padding) = (bytes.len() as u32, StringPadding::NullTerminate);
    let datatype = Datatype::String { size, padding, charset: CharacterSet::Ascii };
    group.create_dataset(name).with_raw_data(datatype, bytes, 1).with_shape(&[]);
}
