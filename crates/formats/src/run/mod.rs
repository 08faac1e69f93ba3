//! A run's folder: its summary, tables, frames, pictures and checkpoints.
//!
//! To read one, start with [`Summary`], [`RunTable`] and [`Checkpoint`].
//!
//! To write one, `granum-job` does the following. [`RunFolder::claim`] locks the folder.
//! [`PreparedRun`] checks that the run may start or resume, and changes no file.
//! [`PreparedRun::start`] gives the [`Recorder`], which is told of each step.

mod catch_up;
mod changes;
mod checkpoint;
mod convergence;
mod csv_rows;
mod cycles;
mod envelope;
mod folder;
mod frames;
mod input;
mod lock;
mod peak_load;
mod pictures;
mod pieces;
mod prepare;
mod rank_tasks;
mod recorder;
mod results;
mod rows;
mod schedule;
mod state_tables;
mod summary;
mod table_reader;
mod table_writer;
mod vtu;

pub use changes::SettingChange;
pub use checkpoint::{Checkpoint, read_state};
pub use convergence::{MissedBound, SolverBound};
pub use cycles::{Cycle, CyclicLoad};
pub use folder::{Existing, REPORT_FILE, RunFolder};
pub use input::{CompressedScene, RunInput};
pub use pictures::{Drawing, Illustrator, Moment, Picture, PictureView, Subject};
pub use prepare::{PreparedRun, RecordingOptions};
pub use rank_tasks::{RankReply, RankTask, do_rank_task};
pub use recorder::Recorder;
pub use summary::{ProbeBox, Seconds, StageChange, StageForce, StageSummary, Status, Summary};
pub use table_reader::{Column, RunTable};

pub use crate::settings::SettingDifference;
