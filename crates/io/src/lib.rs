//! The file formats that Granum reads and writes.

mod error;

pub use error::{Error, Result};
