//! Why a job cannot start or go on.

use std::path::PathBuf;

use granum_core::SolveError;
use granum_formats::Error;
use granum_sim::StepError;
use granum_solver_gpu::GpuError;

/// Why a job cannot start or go on. No message names an option of the command line, so that each
/// front end can give advice in its own terms.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JobError {
    /// A file, an override or the run's folder cannot be used. See [`Error::kind`].
    #[error(transparent)]
    Input(#[from] Error),
    /// The scene cannot be built.
    #[error("{error}")]
    #[non_exhaustive]
    Scene {
        /// What is wrong, and where.
        error: Error,
        /// Those about the files that were read before, which may explain it.
        warnings: Vec<String>,
    },
    /// Neither the scenario nor the job says when the run ends.
    #[error(transparent)]
    Endless(Error),
    /// An override is outside the [tables that a deck takes](crate::DECK_TABLES).
    #[error(transparent)]
    DeckKey(Error),
    /// A deck was given without a time step, or without an end.
    #[error(transparent)]
    DeckWithoutTime(Error),
    /// The source is a run's folder, which can only be resumed where it is.
    #[error(transparent)]
    SourceIsRun(Error),
    /// The source is a run's folder that does not hold its scenario: one of version 1, or one that
    /// was stopped before its first checkpoint.
    #[error(transparent)]
    RunNeedsSource(Error),
    /// `start.from` names the folder that the run would write.
    #[error(transparent)]
    StartsFromItself(Error),
    /// The resumed run has already passed the step at which it is to end.
    #[error("the run is at step {reached} already, and cannot end at step {last_step}")]
    #[non_exhaustive]
    PastLastStep {
        /// The step that was asked for.
        last_step: u64,
        /// The step of the checkpoint.
        reached: u64,
    },
    /// The backend does not take these settings, or cannot start.
    #[error(transparent)]
    Solver(SolveError),
    /// The GPU cannot be opened.
    #[error(transparent)]
    Gpu(GpuError),
    /// A device was chosen for a job that runs on the CPU.
    #[error("a device was chosen, but the backend is not the GPU")]
    DeviceWithoutGpu,
    /// The GPU was chosen for a job on several ranks.
    #[error("the GPU backend is not supported under MPI")]
    GpuOnRanks,
    /// The run's first files, or its report, cannot be written.
    #[error(transparent)]
    Write(Error),
    /// The run failed on its way. Its summary says so, and its last checkpoint is kept.
    #[error("{cause}\n note: the checkpoint of step {checkpoint_step} is kept in {}", .folder.display())]
    #[non_exhaustive]
    Failed {
        /// What went wrong.
        cause: RunFailure,
        /// The run's folder.
        folder: PathBuf,
        /// The step from which the run can be resumed.
        checkpoint_step: u64,
    },
    /// A verification was asked to stop. Its runs have written their checkpoints.
    #[error("the verification was interrupted, and can be resumed")]
    Interrupted,
    /// The system refused to start threads, for this reason.
    #[error("no threads: {0}")]
    NoThreads(String),
    /// The job was used after it had [failed](Self::Failed).
    #[error("the run has failed, and can only be resumed from its checkpoint")]
    AlreadyFailed,
}

/// What ended a run that was under way.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunFailure {
    /// A step could not be taken.
    #[error(transparent)]
    Step(#[from] StepError),
    /// A file could not be written.
    #[error(transparent)]
    Write(#[from] Error),
}

impl JobError {
    /// Whether the fault lies in what the job was given, and not in the work or the machine. No
    /// earlier result has then been changed.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Gpu(error) => matches!(error, GpuError::NoSuchAdapter { .. }),
            Self::Solver(error) => !matches!(error, SolveError::Backend(_)),
            Self::Write(_) | Self::Failed { .. } | Self::AlreadyFailed => false,
            Self::Interrupted | Self::NoThreads(_) => false,
            _ => true,
        }
    }
}
