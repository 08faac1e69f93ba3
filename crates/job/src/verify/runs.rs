//! The jobs of a verification, and how they share the cores.

use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use granum_formats::run::{Existing, RunFolder, Status, Summary};
use granum_formats::verification::Resolution;
use granum_formats::{Error, Override};
use granum_sim::Scenario;
use rayon::ThreadPoolBuilder;
use serde_json::json;

use super::folder::BED;
use super::{Repeat, VerifyPlan, refine};
use crate::builder::JobBuilder;
use crate::error::JobError;

/// The stack of a main thread. A worker's default is a quarter of that.
const STACK_BYTES: usize = 8 << 20;

/// A first stage that is run once for all repeats.
#[derive(Debug)]
pub(super) struct SharedBed {
    pub(super) stage: String,
    pub(super) next_stage: String,
    /// That of the whole scenario, in s.
    pub(super) duration: Option<f64>,
}

/// Makes the job of each run.
#[derive(Debug)]
pub(super) struct RepeatJobs {
    pub(super) job: JobBuilder,
    folder: PathBuf,
    bed: Option<SharedBed>,
    /// The overrides of the bed's run, of every repeat, of its fine run, and of all but the first.
    of_bed: Vec<Override>,
    of_repeats: Vec<Override>,
    of_fine: Vec<Override>,
    of_later: Vec<Override>,
}

fn overrides(changes: impl IntoIterator<Item = String>) -> Result<Vec<Override>, Error> {
    changes.into_iter().map(|change| Override::parse_as("the verification's", &change)).collect()
}

impl RepeatJobs {
    pub(super) fn new(
        job: JobBuilder,
        scenario: &Scenario,
        folder: PathBuf,
        bed: Option<SharedBed>,
    ) -> Result<Self, Error> {
        Ok(Self {
            of_bed: overrides(
                bed.iter().map(|bed| format!("time.last_stage={}", json!(bed.stage))),
            )?,
            of_repeats: Vec::new(),
            of_fine: overrides(refine::finer(scenario))?,
            // The first repeat is there to be looked at. The others keep their first and last frame.
            of_later: overrides([format!("output.frame_every={}", i64::MAX)])?,
            job,
            folder,
            bed,
        })
    }

    /// The job that makes the shared bed, if there is one.
    pub(super) fn bed(&self) -> Option<JobBuilder> {
        let job = self.job.clone().set_all(self.of_bed.clone()).report(false);
        self.bed.as_ref().map(|_| job.folder(self.folder.join(BED)))
    }

    /// Has the repeats start from the bed, whose run ended with this `summary`.
    pub(super) fn start_from_bed(&mut self, summary: &Summary) -> Result<(), Error> {
        let Some(bed) = &self.bed else { return Ok(()) };
        let folder = self.folder.join(BED);
        let folder = std::path::absolute(&folder).map_err(|error| Error::io(&folder, &error))?;
        let start = [
            format!("start.from={}", json!(folder.to_string_lossy())),
            format!("time.first_stage={}", json!(bed.next_stage)),
        ];
        let left = bed.duration.map(|whole| format!("time.duration={:e}", whole - summary.time));
        self.of_repeats = overrides(start.into_iter().chain(left))?;
        Ok(())
    }

    fn of(&self, resolution: Resolution, repeat: u32) -> JobBuilder {
        let mut job = self.job.clone().set_all(self.of_repeats.clone());
        job.perturbation = Some(repeat.into());
        if resolution == Resolution::Fine {
            job.last_step = job.last_step.map(|step| step.saturating_mul(2));
            job = job.set_all(self.of_fine.clone());
        }
        if repeat > 1 {
            job = job.set_all(self.of_later.clone()).report(false);
        }
        job.folder(resolution.folder(&self.folder, repeat))
    }
}

/// How far a verification has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct VerifyProgress {
    /// The steps of all its runs so far.
    pub steps: u64,
    /// Those of them that were taken before it was resumed.
    pub earlier_steps: u64,
    /// The repeats that have been decided on so far: see [`VerifyPlan::steps`].
    pub repeats: u32,
}

/// Is called after every step of every run, from the run's own thread. It breaks to stop them all.
pub type VerifyObserver<'a> = dyn Fn(VerifyProgress) -> ControlFlow<()> + Sync + 'a;

/// Runs jobs, and counts their steps.
pub(super) struct Runner<'a> {
    observer: &'a VerifyObserver<'a>,
    runs_at_once: usize,
    repeats: AtomicU64,
    steps: AtomicU64,
    earlier_steps: AtomicU64,
    is_stopped: AtomicBool,
}

impl<'a> Runner<'a> {
    pub(super) fn new(plan: &VerifyPlan, observer: &'a VerifyObserver) -> Self {
        Self {
            observer,
            runs_at_once: plan.runs_at_once,
            repeats: AtomicU64::new(plan.repeats.into()),
            steps: AtomicU64::new(0),
            earlier_steps: AtomicU64::new(0),
            is_stopped: AtomicBool::new(false),
        }
    }

    /// Runs both jobs of each of these repeats. Whole runs side by side use the cores better than
    /// threads within one run do, and the fine runs go first, as they take longest.
    pub(super) fn run_repeats(
        &self,
        jobs: &RepeatJobs,
        repeats: RangeInclusive<u32>,
    ) -> Result<Vec<Repeat>, JobError> {
        self.repeats.store((*repeats.end()).into(), Relaxed);
        let runs = |resolution| repeats.clone().map(move |repeat| jobs.of(resolution, repeat));
        let queue = Mutex::new(runs(Resolution::Fine).chain(runs(Resolution::Given)).enumerate());
        let next = || queue.lock().ok()?.next();
        let threads = (rayon::current_num_threads() / self.runs_at_once).max(1);
        let work = || {
            let pool =
                ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
            let run = |job| match &pool {
                Ok(pool) => pool.install(|| self.run(job)),
                Err(error) => Err(JobError::NoThreads(error.to_string())),
            };
            std::iter::from_fn(next).map(|(index, job)| (index, run(job))).collect::<Vec<_>>()
        };
        let mut ended: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.runs_at_once).map(|_| scope.spawn(work)).collect();
            let joined = workers.into_iter().map(|worker| worker.join());
            joined
                .flat_map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        // One run's failure interrupts the others, and is the error to report.
        ended.sort_by_key(|(index, run)| (matches!(run, Err(JobError::Interrupted)), *index));
        let mut fine = ended.into_iter().map(|(_, run)| run).collect::<Result<Vec<_>, _>>()?;
        let given = fine.split_off(fine.len() / 2);
        Ok(given.into_iter().zip(fine).map(|(given, fine)| Repeat { given, fine }).collect())
    }

    /// Takes `job` to its end, from wherever its folder stands. A failure stops the other runs too.
    pub(super) fn run(&self, job: JobBuilder) -> Result<Summary, JobError> {
        if self.is_stopped.load(Relaxed) {
            return Err(JobError::Interrupted);
        }
        self.run_to_end(job).inspect_err(|_| self.is_stopped.store(true, Relaxed))
    }

    fn run_to_end(&self, job: JobBuilder) -> Result<Summary, JobError> {
        let has_begun = job.folder.as_deref().is_some_and(RunFolder::is_at);
        let job =
            job.existing(if has_begun { Existing::Resume } else { Existing::Keep }).prepare()?;
        self.steps.fetch_add(job.simulation().steps(), Relaxed);
        self.earlier_steps.fetch_add(job.simulation().steps(), Relaxed);
        if job.is_done()
            && let Ok(summary) = Summary::read(job.folder().path())
            && summary.status == Status::Finished
        {
            return Ok(summary);
        }
        let mut job = job.start()?;
        while !job.is_done() && !self.is_stopped.load(Relaxed) {
            job.step()?;
            let progress = VerifyProgress {
                steps: self.steps.fetch_add(1, Relaxed) + 1,
                earlier_steps: self.earlier_steps.load(Relaxed),
                repeats: self.repeats.load(Relaxed) as u32,
            };
            self.is_stopped.fetch_or((self.observer)(progress).is_break(), Relaxed);
        }
        let summary = job.finish()?;
        if summary.status == Status::Finished { Ok(summary) } else { Err(JobError::Interrupted) }
    }
}
