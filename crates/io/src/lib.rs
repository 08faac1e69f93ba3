//! The file formats that Granum reads and writes.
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

mod atomic;
mod error;
mod fclib;
mod files;
mod lmgc90;
mod mesh;
mod outline;
mod picture;
#[doc(hidden)]
pub mod plot;
mod report;
mod run;
mod scenario;
mod settings;
mod table;
mod text;

pub use error::{Error, Result};
pub use fclib::{FclibProblem, write_fclib};
pub use files::Files;
pub use lmgc90::{Deck, is_deck, read_deck};
pub use mesh::{MeshShape, read_mesh};
pub use report::Report;
#[doc(hidden)]
pub use run::{Existing, RankReply, RankTask, Recorder, Run, RunFolder, RunInfo, do_rank_task};
pub use run::{Seconds, Status, Summary, read_state};
#[doc(hidden)]
pub use scenario::suggestion;
pub use scenario::{Override, ScenarioFile};
