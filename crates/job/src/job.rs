//! A run that is under way.

use std::path::{Path, PathBuf};

use granum_formats::ErrorKind;
use granum_formats::run::{Recorder, Status, Summary};
use granum_report::Report;
use granum_sim::{Drive, ScenarioError, Simulation};

use crate::builder::JobBuilder;
use crate::error::{JobError, RunFailure};

/// A simulation that writes a run's folder as it goes.
///
/// A job that is dropped without [`finish`](Self::finish) is like a run that was killed: it can be
/// resumed from its last checkpoint.
pub struct Job {
    pub(crate) simulation: Simulation,
    pub(crate) recorder: Recorder,
    pub(crate) last_step: Option<u64>,
    pub(crate) has_report: bool,
    pub(crate) before_checkpoint: fn(),
    pub(crate) has_failed: bool,
}

impl Job {
    /// The options for a run of `source`: a scenario file, the name of an embedded scenario, an
    /// LMGC90 `DATBOX` folder or its parent, or a run's folder that is to be
    /// [resumed](crate::Existing::Resume).
    pub fn builder(source: impl Into<PathBuf>) -> JobBuilder {
        JobBuilder::new(source.into())
    }

    /// The simulation after the last step.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// Puts `drive` in force from the next step on: see [`Simulation::steer`].
    pub fn steer(&mut self, drive: Drive) -> Result<(), ScenarioError> {
        self.simulation.steer(drive)
    }

    /// The run's folder.
    pub fn folder(&self) -> &Path {
        self.recorder.path()
    }

    /// Whether the run has reached its end.
    pub fn is_done(&self) -> bool {
        has_ended(&self.simulation, self.last_step)
    }

    /// Takes one step, and writes the rows, frames and checkpoints that are due.
    pub fn step(&mut self) -> Result<(), JobError> {
        self.guarded(|job| {
            job.simulation.step()?;
            if job.recorder.is_checkpoint_due(&job.simulation) {
                (job.before_checkpoint)();
            }
            let is_last = job.is_done();
            Ok(job.recorder.record(&job.simulation, is_last)?)
        })
    }

    /// Writes a checkpoint, the final state, the summary and the report. A run that is not
    /// [done](Self::is_done) is marked as interrupted, and can be resumed.
    pub fn finish(mut self) -> Result<Summary, JobError> {
        let status = if self.is_done() { Status::Finished } else { Status::Interrupted };
        let summary = self.guarded(|job| {
            (job.before_checkpoint)();
            Ok(job.recorder.finish(&job.simulation, status)?.clone())
        })?;
        self.draw_report().map_err(JobError::Write)?;
        Ok(summary)
    }

    /// Takes all the steps that are left, and [finishes](Self::finish).
    pub fn run(mut self) -> Result<Summary, JobError> {
        while !self.is_done() {
            self.step()?;
        }
        self.finish()
    }

    /// Does `work`. If that fails, it notes why in the folder, and refuses all further work: a later
    /// checkpoint would put a broken state in the place of a sound one.
    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, RunFailure>,
    ) -> Result<T, JobError> {
        if self.has_failed {
            return Err(JobError::AlreadyFailed);
        }
        work(self).map_err(|cause| {
            self.has_failed = true;
            // On a full disk this fails too, and the first failure is the one to report.
            self.recorder.fail(cause.to_string()).and_then(|()| self.draw_report()).ok();
            let checkpoint_step = self.recorder.checkpoint_step();
            JobError::Failed { cause, folder: self.folder().into(), checkpoint_step }
        })
    }

    fn draw_report(&self) -> granum_formats::Result<()> {
        if !self.has_report {
            return Ok(());
        }
        match Report::of(&[self.folder()])?.write(&self.folder().join(Report::FILE_NAME)) {
            // A viewer holds the old report, and the new one is pending beside it.
            Err(error) if error.kind() == ErrorKind::InUse => Ok(()),
            written => written,
        }
    }
}

/// Whether `simulation` has reached `last_step` or, without one, its scene's end.
pub(crate) fn has_ended(simulation: &Simulation, last_step: Option<u64>) -> bool {
    last_step.map_or_else(|| simulation.is_finished(), |last| simulation.steps() >= last)
}
