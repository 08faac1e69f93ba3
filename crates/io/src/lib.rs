//! The file formats that Granum reads and writes.

mod error;
mod text;

pub use error::{Error, Result};
