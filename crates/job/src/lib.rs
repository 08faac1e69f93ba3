//! Runs a scenario or a deck into a folder of results, as `granum run` does.
//!
//! [`Job::builder`] takes a source, overrides and options, and [opens](JobBuilder::open) a [`Job`].
//! The job [steps](Job::step) the simulation and writes the run's folder as it goes;
//! [`Job::finish`] adds the final state and the report. A [`Source`] alone gives the scene, for a
//! program that wants no folder. [`verify`] runs many jobs, to measure the errors of their results.
//!
//! Nothing here prints. Warnings are returned as sentences, and failures as a [`JobError`]. A job
//! runs on the threads of the current rayon pool.
//!
//! ```
#![doc = include_str!("../examples/job.rs")]
//! ```

mod backend;
mod builder;
mod embedded;
mod error;
mod host;
mod job;
mod perturbation;
mod prepare;
#[cfg(feature = "mpi")]
pub mod ranks;
mod resume;
mod source;
pub mod verify;

pub use backend::{Backend, adapter_warning};
pub use builder::JobBuilder;
pub use embedded::EmbeddedScenario;
pub use error::{JobError, RunFailure};
pub use granum_formats::Override;
pub use granum_formats::run::{Existing, Summary};
pub use job::Job;
pub use prepare::{JobPreview, PreparedJob};
pub use source::{DECK_TABLES, Source};
