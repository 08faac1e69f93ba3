//! `granum run`.

use std::error::Error as StdError;
use std::path::{Path, PathBuf};

use clap::Args;
use granum_formats::run::{Existing, PreparedRun, Recorder, RunFolder, RunInfo, Status};
use granum_formats::{Error, write_fclib};
use granum_report::{Report, draw_pictures};
use granum_sim::{RunLength, Simulation};

use crate::allocator::release_spare_memory;
use crate::args::{Common, SourceArgs};
use crate::backend::BackendArgs;
use crate::console;
use crate::failure::{CommandResult, Failure};
use crate::progress::{ProgressDisplay, last_step};
use crate::results::announce;
use crate::source::Source;
use crate::stop::StopRequest;

#[derive(Debug, Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub backend: BackendArgs,
    /// The run's folder [default: runs/NAME, after the source]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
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
    /// Where the results go.
    pub fn folder(&self, source: &Source) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("runs").join(source.name()))
    }

    fn existing(&self) -> Existing {
        match (self.resume, self.force) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => Existing::Keep,
        }
    }

    fn is_done(&self, simulation: &Simulation) -> bool {
        self.source
            .steps
            .map_or_else(|| simulation.is_finished(), |last| simulation.steps() >= last)
    }
}

/// The processes that a run takes its steps on.
pub trait Host {
    /// The simulation of `source` at step 0, with its length and warnings.
    fn begin(
        &self,
        source: &Source,
        args: &RunArgs,
    ) -> CommandResult<(Simulation, RunLength, Vec<String>)>;

    /// Readies it for its steps once it has been restored, and gives any warning that comes of that.
    fn share_out(&mut self, _: &Source, _: &mut Simulation) -> CommandResult<Option<String>> {
        Ok(None)
    }
}

/// This process and no other.
pub struct Alone;

impl Host for Alone {
    fn begin(
        &self,
        source: &Source,
        args: &RunArgs,
    ) -> CommandResult<(Simulation, RunLength, Vec<String>)> {
        let solver = source.solver(&args.backend)?;
        let (scene, mut warnings) = source.scene()?;
        let length = source.length(&scene)?;
        Ok((source.simulation(scene, solver, &mut warnings)?, length, warnings))
    }
}

pub fn run(args: &RunArgs, common: &Common, host: &mut dyn Host) -> CommandResult {
    let (run, mut simulation, length) = prepare(args, host)?;
    run.warnings().iter().for_each(console::warn);
    if !common.quiet {
        let (source, bodies) = (args.source.source.display(), simulation.body_count());
        console::say(format!(
            "Running {source}: {bodies} bodies, from step {}",
            simulation.steps()
        ));
    }
    let stop = StopRequest::listen().map_err(Failure::run)?;
    let mut recorder = run.start(&simulation).map_err(Failure::run)?;
    let progress = (!common.quiet).then(|| ProgressDisplay::new(length, simulation.steps()));
    if let Err(error) = advance(args, &mut simulation, &mut recorder, progress, &stop) {
        return Err(abandon(args, &mut recorder, &*error));
    }

    let is_done = args.is_done(&simulation);
    let exported = match (&args.export_fclib, simulation.last_problem()) {
        (Some(file), Some((problem, impulses))) if is_done => write_fclib(file, problem, impulses),
        _ => Ok(()),
    };
    release_spare_memory();
    let closed =
        recorder.finish(&simulation, if is_done { Status::Finished } else { Status::Interrupted });
    let summary = closed.cloned().map_err(|error| abandon(args, &mut recorder, &error))?;
    let reported = draw_report(args, recorder.path());
    announce(&summary, recorder.path(), common)?;
    exported.and(reported).map_err(Failure::run)?;
    if is_done {
        return Ok(());
    }
    let advice = "continue it with --resume";
    Err(Failure::run(format!("the run was interrupted after step {}: {advice}", summary.steps)))
}

/// Everything that can find bad input. No file of an earlier run is changed before it succeeds.
fn prepare(
    args: &RunArgs,
    host: &mut dyn Host,
) -> CommandResult<(PreparedRun, Simulation, RunLength)> {
    let source = Source::read(&args.source)?;
    let (name, backend) =
        (args.source.source.display().to_string(), args.backend.backend.to_string());
    let mut info = RunInfo::new(name, source.scenario().clone(), backend);
    let folder = RunFolder::claim(&args.folder(&source), args.existing())?;
    if let Some(start) = source.start().filter(|start| folder.owns(start)) {
        let error = Error::new(start, "the run would replace the state that it starts from");
        return Err(error.with_remedy("choose another folder with --out").into());
    }
    let (mut simulation, length, warnings) = host.begin(&source, args)?;
    (info.length, info.warnings) = (last_step(length), warnings);
    info.illustrator = (!args.no_report).then_some(draw_pictures);
    if let Some(file) = &args.export_fclib {
        check_export(file, &folder)?;
    }

    let mut run = PreparedRun::prepare(folder, info, &mut simulation)?;
    let reached = simulation.steps();
    if let Some(steps) = args.source.steps.filter(|&steps| steps < reached) {
        let advice = "with --resume, --steps counts from the run's start";
        return Err(Failure::input(format!(
            "--steps {steps}: the run is at step {reached} already; {advice}"
        )));
    }
    if args.export_fclib.is_some() && args.is_done(&simulation) {
        let advice = format!("take one with --steps {}", reached + 1);
        return Err(Failure::input(format!(
            "--export-fclib: there is no step left to export; {advice}"
        )));
    }
    if let Some(warning) = host.share_out(&source, &mut simulation)? {
        run.warn(warning);
    }
    Ok((run, simulation, length))
}

/// Finds out now, not after hours, that the file has no place, or would replace another kind.
fn check_export(file: &Path, folder: &RunFolder) -> CommandResult {
    let has_folder = file.parent().is_some_and(|up| up.as_os_str().is_empty() || up.is_dir());
    let is_hdf5 = file.extension().is_some_and(|end| end == "hdf5" || end == "h5");
    let cause = if !has_folder {
        "its folder does not exist"
    } else if folder.owns(file)
        || file.is_dir()
        || !is_hdf5 && file.metadata().is_ok_and(|m| m.len() > 0)
    {
        "this would replace another kind of file; give a name that ends in .hdf5"
    } else {
        return Ok(());
    };
    Err(Error::new(file, cause).at_key("--export-fclib").into())
}

/// Takes steps until the run is done, or is asked to stop.
fn advance(
    args: &RunArgs,
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    mut progress: Option<ProgressDisplay>,
    stop: &StopRequest,
) -> Result<(), Box<dyn StdError>> {
    while !args.is_done(simulation) && !stop.is_made() {
        simulation.step()?;
        if recorder.is_checkpoint_due(simulation) {
            release_spare_memory();
        }
        recorder.record(simulation, args.is_done(simulation))?;
        progress.iter_mut().for_each(|progress| progress.update(simulation));
    }
    Ok(())
}

/// Leaves what the user needs to see why the run failed. On a full disk that may fail too.
fn abandon(args: &RunArgs, recorder: &mut Recorder, error: &dyn StdError) -> Failure {
    recorder.fail(error.to_string()).and_then(|()| draw_report(args, recorder.path())).ok();
    let (step, folder) = (recorder.checkpoint_step(), recorder.path().display());
    Failure::run(format!("{error}\n note: the checkpoint of step {step} is kept in {folder}"))
}

fn draw_report(args: &RunArgs, folder: &Path) -> granum_formats::Result<()> {
    if args.no_report {
        return Ok(());
    }
    Report::of(&[folder])?.write(&folder.join(Report::FILE_NAME))
}
