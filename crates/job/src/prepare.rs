//! All that a job does before it changes a file.

use std::path::PathBuf;
use std::time::Instant;

use granum_formats::Error;
use granum_formats::run::{
    Checkpoint, CompressedScene, Existing, PreparedRun, RecordingOptions, RunFolder,
};
use granum_report::draw_pictures;
use granum_sim::{RunLength, Scenario, Scene, Simulation};

use crate::backend::Backend;
use crate::builder::JobBuilder;
use crate::error::JobError;
use crate::host::Host;
use crate::job::{Job, has_ended};
use crate::resume;
use crate::source::{Source, SourceKind, deck_without_time, run_needs_source};

/// A job whose input has proved valid. It holds its folder's lock, and has changed no file yet.
pub struct PreparedJob {
    run: PreparedRun,
    options: RecordingOptions,
    simulation: Simulation,
    length: RunLength,
    last_step: Option<u64>,
    before_checkpoint: fn(),
}

impl PreparedJob {
    /// The simulation at step 0, or at the step of the checkpoint.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// How many steps the run takes, from its start.
    pub fn length(&self) -> RunLength {
        self.length
    }

    /// Whether there is no step left to take.
    pub fn is_done(&self) -> bool {
        has_ended(&self.simulation, self.last_step)
    }

    /// The folder that it will write.
    pub fn folder(&self) -> &RunFolder {
        self.run.folder()
    }

    /// What looks doubtful about the input or the checkpoint. The summary keeps these too.
    pub fn warnings(&self) -> &[String] {
        self.run.warnings()
    }

    /// Replaces or continues the folder's run, and writes the first files.
    pub fn start(self) -> Result<Job, JobError> {
        let has_report = self.options.illustrator.is_some();
        let recorder = self.run.start(&self.simulation, self.options).map_err(JobError::Write)?;
        Ok(Job {
            simulation: self.simulation,
            recorder,
            last_step: self.last_step,
            has_report,
            before_checkpoint: self.before_checkpoint,
            has_failed: false,
        })
    }
}

/// What a job would run: see [`JobBuilder::preview`].
#[non_exhaustive]
pub struct JobPreview {
    /// The settings, with the overrides made.
    pub scenario: Scenario,
    /// The simulation at step 0.
    pub simulation: Simulation,
    /// How many steps the run takes.
    pub length: RunLength,
    /// The time step before any stage changes it, in s.
    pub time_step: f64,
    /// The names of the stages, if the scenario has any.
    pub stages: Vec<String>,
    /// Roughly the memory that the run needs, in bytes.
    pub memory: u64,
    /// Where the sweeps would run.
    pub backend: Backend,
    /// Where the results would go.
    pub folder: PathBuf,
    /// What looks doubtful about the input.
    pub warnings: Vec<String>,
}

pub(crate) fn prepare(job: &JobBuilder, host: &mut dyn Host) -> Result<PreparedJob, JobError> {
    let started = Instant::now();
    let (kind, path) = job.locate()?;
    // A resumed run reads its checkpoint first, which tells how to read its source.
    let (source, folder, checkpoint) = if job.existing == Existing::Resume {
        let folder = RunFolder::claim(&path, job.existing)?;
        let checkpoint = Checkpoint::newest(&path)?;
        (read_source(job, kind, checkpoint.as_ref())?, folder, checkpoint)
    } else {
        (read_source(job, kind, None)?, RunFolder::claim(&path, job.existing)?, None)
    };
    let start = source.start().filter(|_| checkpoint.is_none());
    if let Some(start) = start.filter(|start| folder.owns(start)) {
        let error = Error::new(start, "the run would replace the state that it starts from");
        return Err(JobError::StartsFromItself(error.with_remedy("choose another folder")));
    }

    let (backend, mut notes) = (backend(job, kind, checkpoint.as_ref()), Vec::new());
    host.accept(&source, backend, &mut notes)?;
    let solver = backend.solver(job.device.as_deref(), &source, &mut notes)?;
    let (scene, mut input) = match &checkpoint {
        Some(checkpoint) => resume::scene_with_input(&source, checkpoint, &path, backend)?,
        None => source.scene_with_input(backend, None)?,
    };
    let last_step = last_step(job, kind, checkpoint.as_ref(), &scene);
    input.last_step = last_step;
    let length = source.length(&scene, last_step)?;
    let stored = checkpoint.as_ref().and_then(Checkpoint::compressed_scene).cloned();
    // The stored input already has the warnings about a stored scene.
    let warnings = if stored.is_some() { &mut Vec::new() } else { &mut input.warnings };
    let stored = stored.unwrap_or_else(|| CompressedScene::of(&scene));
    let mut simulation = host.simulation(&source, scene, solver, warnings)?;

    let mut run = PreparedRun::new(folder, input, stored, &simulation);
    match checkpoint {
        Some(checkpoint) => run.resume(checkpoint, &mut simulation)?,
        None if job.existing == Existing::Resume => {
            run.warn("the run had stopped before its first checkpoint, and starts anew");
        }
        None => {}
    }
    let reached = simulation.steps();
    if let Some(last_step) = last_step.filter(|&last_step| last_step < reached) {
        return Err(JobError::PastLastStep { last_step, reached });
    }
    notes.extend(host.distribute(&source, &mut simulation)?);
    notes.into_iter().for_each(|note| run.warn(note));

    let mut options = RecordingOptions::new(source.scenario().output);
    options.started = started;
    options.illustrator = job.has_report.then_some(draw_pictures);
    if let RunLength::Exactly(steps) | RunLength::AtMost(steps) = length {
        options.length = Some(steps);
    }
    let before_checkpoint = job.before_checkpoint;
    Ok(PreparedJob { run, options, simulation, length, last_step, before_checkpoint })
}

pub(crate) fn preview(job: &JobBuilder) -> Result<JobPreview, JobError> {
    let (kind, folder) = job.locate()?;
    let checkpoint = if let SourceKind::Run = kind { Checkpoint::newest(&folder)? } else { None };
    let source = read_source(job, kind, checkpoint.as_ref())?;
    let (backend, mut warnings) = (backend(job, kind, checkpoint.as_ref()), Vec::new());
    let solver = backend.solver(job.device.as_deref(), &source, &mut warnings)?;
    let scene = match &checkpoint {
        Some(checkpoint) => resume::stored_scene(&source, checkpoint, &folder)?,
        None => source.scene().map(|(scene, doubts)| {
            warnings.extend(doubts);
            scene
        })?,
    };
    let overlaps = scene.likely_overlaps().into_iter().map(|doubt| source.word(doubt));
    warnings.extend(overlaps);
    Ok(JobPreview {
        scenario: source.scenario().clone(),
        length: source.length(&scene, last_step(job, kind, checkpoint.as_ref(), &scene))?,
        time_step: scene.step,
        stages: scene.stages.iter().map(|stage| stage.name.clone()).collect(),
        memory: scene.memory_estimate(),
        simulation: source.simulation(scene, solver, &mut warnings)?,
        backend,
        folder,
        warnings,
    })
}

/// The job's source; for a run that is `resumed`, with the settings that it began with.
pub(crate) fn read_source(
    job: &JobBuilder,
    kind: SourceKind,
    resumed: Option<&Checkpoint>,
) -> Result<Source, JobError> {
    if let (SourceKind::Run, None) = (kind, resumed) {
        return Err(run_needs_source(&job.source, "this run stopped before its first checkpoint"));
    }
    let mut source = Source::read_as(kind, &job.source, &job.overrides, resumed)?;
    source.perturbation = job.perturbation;
    let has_end = job.last_step.is_some() || source.scenario().time.duration.is_some();
    if matches!(kind, SourceKind::Deck) && !has_end {
        return Err(deck_without_time(&job.source));
    }
    if let Some(checkpoint) = resumed {
        resume::take_settings(&mut source.scenario, checkpoint.input()).map_err(|error| {
            let cause = format!("cannot resume: the checkpoint's settings are unknown: {error}");
            Error::new(&job.source, cause)
        })?;
    }
    Ok(source)
}

/// The backend that was chosen. A run that is resumed from its folder alone keeps its own.
fn backend(job: &JobBuilder, kind: SourceKind, resumed: Option<&Checkpoint>) -> Backend {
    let own = resumed.filter(|_| matches!(kind, SourceKind::Run));
    job.backend.or_else(|| Backend::named(&own?.input().backend)).unwrap_or_default()
}

/// The last step that was chosen. A run that is resumed from its folder alone keeps its own until it
/// has reached it; after that it goes on to the scene's end, if there is one.
fn last_step(
    job: &JobBuilder,
    kind: SourceKind,
    resumed: Option<&Checkpoint>,
    scene: &Scene,
) -> Option<u64> {
    job.last_step.or_else(|| {
        let checkpoint = resumed.filter(|_| matches!(kind, SourceKind::Run))?;
        let (own, reached) = (checkpoint.input().last_step?, checkpoint.snapshot().steps());
        (reached < own || scene.planned_steps() == RunLength::Endless).then_some(own.max(reached))
    })
}
