//! The file formats that Granum reads and writes.

mod error;
mod fclib;
mod files;
mod lmgc90;
mod mesh;
pub mod plot;
mod table;
mod text;

pub use error::{Error, Result};
pub use fclib::{FclibProblem, write_fclib};
pub use files::Files;
pub use lmgc90::{Deck, is_deck, read_deck};
pub use mesh::{MeshShape, read_mesh};
