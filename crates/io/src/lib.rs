//! The file formats that Granum reads and writes.

mod atomic;
mod error;
mod fclib;
mod files;
mod lmgc90;
mod mesh;
mod outline;
mod picture;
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
pub use run::{
    Existing, Recorder, Run, RunFolder, RunInfo, Seconds, Status, Summary, follow, read_state,
};
pub use scenario::{Override, ScenarioFile, suggestion};
