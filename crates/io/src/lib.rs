//! Granum's readers, writers and report under one name. They are defined in `granum-formats` and
//! `granum-report`.
//!
//! | format | entry point |
//! | --- | --- |
//! | scenarios | [`ScenarioFile`]; [`Files`] supplies the meshes and tables that they name |
//! | LMGC90 decks | [`read_deck`] |
//! | STL, OBJ and PLY | [`read_mesh`] |
//! | FCLIB | [`FclibProblem`], [`write_fclib`] |
//! | a run's results and checkpoints | [`Summary`], [`read_state`] |
//! | report.html | [`Report`] |
//!
//! Every failure is an [`Error`] that names the file, the place and the cause. Warnings have the
//! same type, and are returned, never printed.
//!
//! ```
//! # let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/DATBOX");
//! let deck = granum_io::read_deck(&folder, 1e-3)?;
//! assert_eq!(deck.scene.bodies().len(), 6);
//! # Ok::<(), granum_io::Error>(())
//! ```

pub use granum_formats::run::{Seconds, Status, Summary, read_state};
pub use granum_formats::{
    Deck, Error, FclibProblem, Files, MeshShape, Override, Result, ScenarioFile, is_deck,
    read_deck, read_mesh, write_fclib,
};
pub use granum_report::Report;
