//! The file formats that Granum reads and writes.
//!
//! | format | entry point |
//! | --- | --- |
//! | scenarios | [`ScenarioFile`]; [`Files`] supplies the meshes and tables that they name |
//! | LMGC90 decks | [`read_deck`] |
//! | STL, OBJ and PLY | [`read_mesh`] |
//! | FCLIB | [`FclibProblem`], [`write_fclib`] |
//! | a run's folder: summary, tables, frames and checkpoints | [`run`] |
//! | the outcome of a verification | [`verification`] |
//!
//! Every failure is an [`Error`] that names the file, the place and the cause. Warnings have the
//! same type, and are returned, never printed.

mod atomic;
mod error;
mod fclib;
mod files;
mod lmgc90;
mod mesh;
pub mod outline;
pub mod run;
mod scenario;
mod settings;
mod table;
mod text;
pub mod verification;

pub use atomic::write_atomically;
pub use error::{Error, ErrorKind, Result};
pub use fclib::{FclibProblem, write_fclib};
pub use files::Files;
pub use lmgc90::{Deck, deck_folder, is_deck, read_deck};
pub use mesh::{MeshShape, read_mesh};
pub use scenario::{Override, ScenarioFile, suggestion};
