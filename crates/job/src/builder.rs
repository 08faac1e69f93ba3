//! The options of a job.

use std::path::{Path, PathBuf};

use granum_formats::Override;
use granum_formats::run::{Existing, RunFolder};

use crate::backend::Backend;
use crate::error::JobError;
use crate::host::OneProcess;
use crate::job::Job;
use crate::prepare::{self, JobPreview, PreparedJob};
use crate::source::{SourceKind, source_is_run};

/// What to run, where to, and how. [`Job::builder`] makes one.
#[derive(Clone, Debug)]
#[must_use]
pub struct JobBuilder {
    pub(crate) source: PathBuf,
    pub(crate) overrides: Vec<Override>,
    pub(crate) folder: Option<PathBuf>,
    pub(crate) existing: Existing,
    pub(crate) last_step: Option<u64>,
    pub(crate) backend: Option<Backend>,
    pub(crate) device: Option<String>,
    pub(crate) has_report: bool,
    pub(crate) before_checkpoint: fn(),
    /// In a verification's repeat, the seed of the velocities that are added at the start.
    pub(crate) perturbation: Option<u64>,
}

impl JobBuilder {
    pub(crate) fn new(source: PathBuf) -> Self {
        Self {
            source,
            overrides: Vec::new(),
            folder: None,
            existing: Existing::Keep,
            last_step: None,
            backend: None,
            device: None,
            has_report: true,
            before_checkpoint: || {},
            perturbation: None,
        }
    }

    /// Changes a key of the scenario, after the changes that were set before.
    pub fn set(self, change: Override) -> Self {
        self.set_all([change])
    }

    /// [Sets](Self::set) each of the `changes` in turn.
    pub fn set_all(mut self, changes: impl IntoIterator<Item = Override>) -> Self {
        self.overrides.extend(changes);
        self
    }

    /// The run's folder. By default it is `runs/NAME`, after the source.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// What to do about a run that the folder already holds. By default it is kept, and the job fails.
    pub fn existing(self, existing: Existing) -> Self {
        Self { existing, ..self }
    }

    /// Ends the run at this step, counted from its start, whatever its duration.
    pub fn last_step(self, step: u64) -> Self {
        Self { last_step: Some(step), ..self }
    }

    /// Where the sweeps run. By default on the CPU; if the source is a run's folder, where they ran.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// The GPU, by its number or a part of its name. By default it is the first.
    pub fn device(self, device: impl Into<String>) -> Self {
        Self { device: Some(device.into()), ..self }
    }

    /// Whether to draw the pictures and `report.html`, as is done by default.
    pub fn report(self, has_report: bool) -> Self {
        Self { has_report, ..self }
    }

    /// Calls `hook` before each checkpoint but the first. That is when a run needs the most memory, so
    /// a program may have its allocator return spare pages there.
    pub fn before_checkpoint(self, hook: fn()) -> Self {
        Self { before_checkpoint: hook, ..self }
    }

    /// [Prepares](Self::prepare) the job, and [starts](PreparedJob::start) it.
    pub fn open(self) -> Result<Job, JobError> {
        self.prepare()?.start()
    }

    /// Does all that can find bad input: locks the folder, builds the scene, and restores the
    /// checkpoint if the run is resumed. No file of an earlier run is changed.
    pub fn prepare(self) -> Result<PreparedJob, JobError> {
        prepare::prepare(&self, &mut OneProcess)
    }

    /// Builds the scene as a run would, and says what would run. It writes and locks nothing.
    pub fn preview(&self) -> Result<JobPreview, JobError> {
        prepare::preview(self)
    }

    /// What the source is, and the run's folder.
    pub(crate) fn locate(&self) -> Result<(SourceKind, PathBuf), JobError> {
        let (path, resumes) = (&self.source, self.existing == Existing::Resume);
        let kind = SourceKind::of(path)?;
        let default = || Path::new("runs").join(kind.short_name(path));
        let folder = self.folder.clone().unwrap_or_else(default);
        let is_elsewhere =
            |folder: &PathBuf| folder.canonicalize().ok() != path.canonicalize().ok();
        match kind {
            SourceKind::Run if !resumes || self.folder.as_ref().is_some_and(is_elsewhere) => {
                Err(source_is_run(path))
            }
            SourceKind::Run => Ok((kind, path.clone())),
            // A run's folder may have an embedded scenario's name. It is meant if no other run can be.
            SourceKind::Embedded(_)
                if resumes
                    && self.folder.is_none()
                    && !RunFolder::is_at(&folder)
                    && RunFolder::is_at(path) =>
            {
                Ok((SourceKind::Run, path.clone()))
            }
            _ => Ok((kind, folder)),
        }
    }
}
