//! `granum run`.

use std::path::{Path, PathBuf};

use clap::Args;
use granum_formats::{Error, write_fclib};
use granum_job::{Existing, Job, JobBuilder, JobError, PreparedJob};

use crate::allocator::release_spare_memory;
use crate::args::{Common, SourceArgs};
use crate::backend::BackendArgs;
use crate::console;
use crate::failure::{CommandResult, Failure};
use crate::progress::ProgressDisplay;
use crate::results::announce;
use crate::stop::StopRequest;

#[derive(Debug, Args)]
#[command(mut_arg("source", |arg| arg.help(
    "A scenario file, the name of an embedded scenario, an LMGC90 DATBOX folder or its parent, \
     or a run's folder to --resume"
)))]
pub struct RunArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    backend: BackendArgs,
    /// The run's folder [default: runs/NAME, after the source]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Continue the folder's run from its checkpoint
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the folder's run; other files in it are kept
    #[arg(long)]
    force: bool,
    /// Write the last step's problem and its solution, in FCLIB's local form
    #[arg(long, value_name = "FILE")]
    pub export_fclib: Option<PathBuf>,
    /// Draw no pictures and no report.html
    #[arg(long)]
    no_report: bool,
}

impl RunArgs {
    /// The job that these options describe.
    pub fn job(&self) -> CommandResult<JobBuilder> {
        let job = self.backend.apply(self.source.job()?);
        let job = self.out.iter().fold(job, JobBuilder::folder);
        let job = job.existing(existing(self.resume, self.force)).report(!self.no_report);
        Ok(job.before_checkpoint(release_spare_memory))
    }
}

/// What `--resume` and `--force` ask for.
pub fn existing(resume: bool, force: bool) -> Existing {
    match (resume, force) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Replace,
        _ => Existing::Keep,
    }
}

/// `prepare` readies the job for one process, or for several.
pub fn run(
    args: &RunArgs,
    common: &Common,
    prepare: impl FnOnce(JobBuilder) -> Result<PreparedJob, JobError>,
) -> CommandResult {
    let prepared = prepare(args.job()?)?;
    if let Some(file) = &args.export_fclib {
        check_export(file, &prepared)?;
    }
    prepared.warnings().iter().for_each(console::warn);
    let (length, first_step) = (prepared.length(), prepared.simulation().steps());
    if !common.quiet {
        let (source, bodies) = (args.source.source.display(), prepared.simulation().body_count());
        console::say(format!("Running {source}: {bodies} bodies, from step {first_step}"));
    }
    let stop = StopRequest::listen().map_err(Failure::run)?;
    let mut job = prepared.start()?;
    let progress = (!common.quiet).then(|| ProgressDisplay::new(length, first_step));
    advance(&mut job, progress, &stop)?;

    let (is_done, folder) = (job.is_done(), job.folder().to_owned());
    let exported = match (&args.export_fclib, job.simulation().last_problem()) {
        (Some(file), Some((problem, impulses))) if is_done => write_fclib(file, problem, impulses),
        _ => Ok(()),
    };
    let summary = job.finish()?;
    announce(&summary, &folder, common)?;
    exported.map_err(Failure::run)?;
    if is_done {
        return Ok(());
    }
    let advice = "continue it with --resume";
    Err(Failure::run(format!("the run was interrupted after step {}: {advice}", summary.steps)))
}

/// Finds out now, and not after hours, that the last step cannot be exported to `file`.
fn check_export(file: &Path, job: &PreparedJob) -> CommandResult {
    let has_folder = file.parent().is_some_and(|up| up.as_os_str().is_empty() || up.is_dir());
    let is_hdf5 = file.extension().is_some_and(|end| end == "hdf5" || end == "h5");
    let cause = if !has_folder {
        "its folder does not exist"
    } else if job.folder().owns(file)
        || file.is_dir()
        || !is_hdf5 && file.metadata().is_ok_and(|m| m.len() > 0)
    {
        "this would replace another kind of file; give a name that ends in .hdf5"
    } else if job.is_done() {
        let advice = format!("take one with --steps {}", job.simulation().steps() + 1);
        let message = format!("--export-fclib: there is no step left to export; {advice}");
        return Err(Failure::input(message));
    } else {
        return Ok(());
    };
    Err(Error::new(file, cause).at_key("--export-fclib").into())
}

/// Takes steps until the run is done, or is asked to stop.
fn advance(
    job: &mut Job,
    mut progress: Option<ProgressDisplay>,
    stop: &StopRequest,
) -> CommandResult {
    let mut warned = 0;
    let mut warn_of_news = |job: &Job| {
        let news = job.simulation().stage_warnings().skip(warned);
        for warning in news {
            console::warn(warning);
            warned += 1;
        }
    };
    warn_of_news(job);
    while !job.is_done() && !stop.is_made() {
        job.step()?;
        warn_of_news(job);
        progress.iter_mut().for_each(|progress| progress.update(job.simulation()));
    }
    Ok(())
}
