//! A run's folder, written as the run goes on.
//!
//! [`RunFolder::claim`] locks the folder. [`PreparedRun::prepare`] checks that the run may start or resume,
//! and changes no file. [`PreparedRun::start`] gives the [`Recorder`], which is told of each step.

mod checkpoint;
mod columns;
mod envelope;
mod folder;
mod frames;
mod gallery;
mod pieces;
mod prepare;
mod recorder;
mod rows;
mod schedule;
mod summary;
mod table;
mod vtu;

pub use checkpoint::read_state;
pub use columns::{Column, RunTable};
pub use folder::{Existing, REPORT_FILE, RunFolder};
pub use gallery::{Drawing, Illustrator, Moment, Picture, Subject};
pub use pieces::{RankReply, RankTask, do_rank_task};
pub use prepare::{PreparedRun, RunInfo};
pub use recorder::Recorder;
pub use summary::{Seconds, StageSummary, Status, Summary};

pub use crate::settings::SettingDifference;
