//! Measures how far a scenario's results depend on the time step and on the solve, as
//! `granum verify` does. `docs/verify.md` gives the method.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//!
//! use granum_job::Job;
//! use granum_job::verify::{ErrorBound, Verifier};
//!
//! let verifier = Verifier::new(Job::builder("tamping-small").folder("checked"))
//!     .bound("lift_kept", ErrorBound::Absolute(1e-3));
//! let outcome = verifier.prepare()?.run(&|_| ControlFlow::Continue(()))?;
//! println!("{}: {:?}", outcome.passed, outcome.results["lift_kept"]);
//! # Ok::<(), granum_job::JobError>(())
//! ```

mod bounds;
mod folder;
mod judge;
mod plan;
mod refine;
mod runs;
mod statistics;

use std::collections::BTreeMap;
use std::path::PathBuf;

use granum_formats::run::Summary;
pub use granum_formats::verification::{ResultVerdict, Verification, VerifiedResult};
use granum_report::Report;

use self::bounds::ErrorBounds;
pub use self::bounds::{BoundSyntaxError, ErrorBound};
pub use self::plan::VerifyPlan;
use self::runs::{RepeatJobs, Runner};
pub use self::runs::{VerifyObserver, VerifyProgress};
use crate::builder::JobBuilder;
use crate::error::JobError;

/// The options of a verification.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verifier {
    job: JobBuilder,
    repeats: Option<u32>,
    bounds: BTreeMap<String, ErrorBound>,
}

impl Verifier {
    /// Verifies what `job` would run. The job's folder is the verification's, by default
    /// `runs/NAME-verify`, and each run gets a folder inside it.
    pub fn new(job: JobBuilder) -> Self {
        Self { job, repeats: None, bounds: BTreeMap::new() }
    }

    /// Runs exactly this many repeats, but at least 2. By default there are 4, and up to 16 while
    /// they leave the outcome open.
    pub fn repeats(self, repeats: u32) -> Self {
        Self { repeats: Some(repeats.max(2)), ..self }
    }

    /// Sets the largest error that is accepted in the `result` of this name.
    pub fn bound(mut self, result: impl Into<String>, bound: ErrorBound) -> Self {
        self.bounds.insert(result.into(), bound);
        self
    }

    /// Checks the input, and plans the runs. It writes nothing.
    pub fn prepare(self) -> Result<PreparedVerification, JobError> {
        plan::prepare(self)
    }
}

/// A verification whose input has proved valid.
#[derive(Debug)]
pub struct PreparedVerification {
    plan: VerifyPlan,
    jobs: RepeatJobs,
    bounds: ErrorBounds,
    /// With no result yet.
    outcome: Verification,
}

/// The summaries of one repeat's two runs.
struct Repeat {
    given: Summary,
    fine: Summary,
}

impl PreparedVerification {
    /// What it will run.
    pub fn plan(&self) -> &VerifyPlan {
        &self.plan
    }

    /// Runs the bed and the repeats, judges them, and writes `verify.json` and the report. The runs
    /// share the threads of the current rayon pool.
    ///
    /// If the `observer` breaks, each run writes a checkpoint, and the error is
    /// [`JobError::Interrupted`]. A verification that does not pass is no error.
    pub fn run(mut self, observer: &VerifyObserver) -> Result<Verification, JobError> {
        let folder: &PathBuf = &self.plan.folder;
        folder::claim(folder, self.jobs.job.existing, &self.outcome)?;
        let runner = Runner::new(&self.plan, observer);
        if let Some(bed) = self.jobs.bed() {
            self.jobs.start_from_bed(&runner.run(bed)?)?;
        }
        let (mut repeats, mut count) = (Vec::new(), self.plan.repeats);
        while (repeats.len() as u32) < count {
            repeats.extend(runner.run_repeats(&self.jobs, repeats.len() as u32 + 1..=count)?);
            let wanted = judge::judge(&repeats, &self.bounds, &mut self.outcome);
            count = wanted.min(self.plan.most_repeats);
        }
        self.outcome.write(folder).map_err(JobError::Write)?;
        if self.jobs.job.has_report {
            let report = Report::of(&[folder]);
            report
                .and_then(|it| it.write(&folder.join(Report::FILE_NAME)))
                .map_err(JobError::Write)?;
        }
        Ok(self.outcome)
    }
}
