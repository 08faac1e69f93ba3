//! The libraries' errors as failures of a command, with advice that names the options.

use granum_formats::{Error, ErrorKind};
use granum_job::{DECK_TABLES, JobError};
use granum_solver_gpu::GpuError;

use crate::console;
use crate::failure::Failure;

/// A file that cannot be read is bad input. Map a failure to write with [`Failure::run`].
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::NoRun => "give the run's folder with --out, or leave out --resume to start",
            ErrorKind::ForeignFile => "move it, or choose another folder with --out",
            ErrorKind::HoldsRun => {
                "continue it with --resume, replace it with --force, or choose another --out"
            }
            ErrorKind::Locked => "wait for it, stop it, or choose another folder with --out",
            ErrorKind::MissingCheckpoint => "put it back, or start again with --force",
            ErrorKind::NoSoundCheckpoint => {
                "there is no sound one before it: restore a copy, or start again with --force"
            }
            _ => return Self::input(error),
        };
        Self::input(error.with_remedy(remedy))
    }
}

impl From<JobError> for Failure {
    fn from(error: JobError) -> Self {
        let advise = |error: Error, remedy: &str| Self::input(error.with_remedy(remedy));
        match error {
            JobError::Input(error) => error.into(),
            JobError::Scene { error, warnings, .. } => {
                warnings.iter().for_each(console::warn);
                error.into()
            }
            JobError::Endless(error) => advise(
                error,
                "set time.duration, give each stage a duration or a stop condition, or pass --steps",
            ),
            JobError::DeckKey(error) => {
                advise(error, &format!("edit the deck; --set reaches {}", DECK_TABLES.join(", ")))
            }
            JobError::DeckWithoutTime(error) => {
                advise(error, "give both --dt and --steps, as in --dt 2e-4 --steps 100")
            }
            JobError::SourceIsRun(error) => advise(
                error,
                "go on with it by `granum run FOLDER --resume`, without --out; or start a new run from its state with --set start.from=FOLDER",
            ),
            JobError::RunNeedsSource(error) => {
                advise(error, "to go on with that run, repeat its command with --resume")
            }
            JobError::StartsFromItself(error) => advise(error, "choose another folder with --out"),
            JobError::PastLastStep { last_step, reached, .. } => Self::input(format!(
                "--steps {last_step}: the run is at step {reached} already; \
                 with --resume, --steps counts from the run's start"
            )),
            JobError::Interrupted => {
                Self::run("the verification was interrupted: continue it with --resume")
            }
            JobError::DeviceWithoutGpu => {
                Self::input("the cpu backend does not support --device: add --backend gpu")
            }
            JobError::GpuOnRanks => Self::input("--backend gpu is not supported under MPI"),
            JobError::Gpu(error) => error.into(),
            other if other.is_bad_input() => Self::input(other),
            other => Self::run(other),
        }
    }
}

impl From<GpuError> for Failure {
    fn from(error: GpuError) -> Self {
        match error {
            GpuError::NoSuchAdapter { .. } => Self::input(format!("--device: {error}")),
            _ => Self::run(error),
        }
    }
}
