//! The file formats that Granum reads and writes.

mod error;
pub mod plot;
mod text;

pub use error::{Error, Result};
