//! A run's folder, written as the run goes on.
//!
//! [`RunFolder::claim`] locks the folder. [`Run::prepare`] checks that the run may start or resume,
//! and changes no file. [`Run::start`] gives the [`Recorder`], which is told of each step.

mod checkpoint;
mod envelope;
pub(crate) mod folder;
mod frames;
pub(crate) mod gallery;
mod pieces;
mod prepare;
mod recorder;
mod rows;
mod schedule;
pub(crate) mod summary;
mod table;
mod vtu;

pub use checkpoint::read_state;
pub use folder::{Existing, RunFolder};
pub use pieces::{RankReply, RankTask, do_rank_task};
pub use prepare::{Run, RunInfo};
pub use recorder::Recorder;
pub use summary::{Seconds, Status, Summary};
