//! What a verification will run, found before anything is written.

use std::path::{Path, PathBuf};

use granum_formats::{Error, suggestion};
use granum_sim::{Condition, RunLength, Scene};
use serde_json::json;

use super::bounds::{ErrorBounds, result_names};
use super::runs::{RepeatJobs, SharedBed};
use super::statistics::{FEW_REPEATS, MOST_REPEATS};
use super::{PreparedVerification, Verification, Verifier};
use crate::backend::Backend;
use crate::error::JobError;
use crate::prepare::read_source;
use crate::source::{SourceKind, source_is_run};

/// What a verification will run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifyPlan {
    /// Where its files go.
    pub folder: PathBuf,
    /// The stage that is run once, to make the bed that the repeats share.
    pub shared_stage: Option<String>,
    /// The steps of that stage at most, or 0 without one; none where that is not known.
    pub bed_steps: Option<u64>,
    /// The steps of one run with the given settings at most; none where that is not known. A fine
    /// run takes twice as many.
    pub run_steps: Option<u64>,
    /// The repeats that are run in any case. Each is one run with the given settings and a fine one.
    pub repeats: u32,
    /// The most repeats that are run if those leave the outcome open.
    pub most_repeats: u32,
    /// The most runs that are under way at once.
    pub runs_at_once: usize,
    /// Roughly the memory that they need together, in bytes.
    pub memory: u64,
    /// What looks doubtful about the input.
    pub warnings: Vec<String>,
}

impl VerifyPlan {
    /// The steps of the bed and of this many `repeats` at most; none where that is not known.
    pub fn steps(&self, repeats: u32) -> Option<u64> {
        Some(self.run_steps?.saturating_mul(3 * u64::from(repeats)).saturating_add(self.bed_steps?))
    }
}

pub(super) fn prepare(verifier: Verifier) -> Result<PreparedVerification, JobError> {
    let Verifier { job, repeats, bounds } = verifier;
    let kind = SourceKind::of(&job.source)?;
    if let SourceKind::Run = kind {
        return Err(source_is_run(&job.source));
    }
    let source = read_source(&job, kind, None)?;
    let (backend, mut warnings) = (job.backend.unwrap_or_default(), Vec::new());
    let solver = backend.solver(job.device.as_deref(), &source, &mut warnings)?;
    let (mut scene, doubts) = source.scene()?;
    warnings.extend(doubts);
    let whole = most_steps(source.length(&scene, job.last_step)?);
    let bed = shared_bed(&scene).filter(|_| job.last_step.is_none());
    let (bed_steps, run_steps) =
        if bed.is_some() { split_steps(&mut scene) } else { (Some(0), whole) };
    let (memory, gravity) = (scene.memory_estimate(), scene.gravity.length());
    let simulation = source.simulation(scene, solver, &mut warnings)?;

    let mut outcome = Verification::new(job.source.to_string_lossy());
    (outcome.settings, outcome.last_step) = (json!(source.scenario()), job.last_step);
    outcome.shared_stage = bed.as_ref().map(|bed| bed.stage.clone());
    let known = result_names(&simulation, outcome.settings["tamping"].is_object());
    if let Some(name) = bounds.keys().find(|name| !known.contains(name)) {
        let known: Vec<_> = known.iter().map(String::as_str).collect();
        let error = Error::new(&job.source, format!("there is no result `{name}` to bound"));
        return Err(error.with_remedy(suggestion(name, &known)).into());
    }

    let first_repeats = repeats.unwrap_or(FEW_REPEATS);
    // Runs on one GPU would only wait for each other.
    let threads = if backend == Backend::Gpu { 1 } else { rayon::current_num_threads() };
    let runs_at_once = threads.min(2 * first_repeats as usize);
    let default_folder = || Path::new("runs").join(source.name() + "-verify");
    let plan = VerifyPlan {
        folder: job.folder.clone().unwrap_or_else(default_folder),
        shared_stage: outcome.shared_stage.clone(),
        bed_steps,
        run_steps,
        repeats: first_repeats,
        most_repeats: repeats.unwrap_or(MOST_REPEATS),
        runs_at_once,
        memory: memory.saturating_mul(runs_at_once as u64),
        warnings,
    };
    if source.start().is_some_and(|start| super::folder::holds(&plan.folder, &start)) {
        let error =
            Error::new(&plan.folder, "the runs would replace the state that they start from");
        return Err(JobError::StartsFromItself(error.with_remedy("choose another folder")));
    }
    let jobs = RepeatJobs::new(job, source.scenario(), plan.folder.clone(), bed)?;
    let bounds = ErrorBounds::new(bounds, &simulation, gravity);
    Ok(PreparedVerification { plan, jobs, bounds, outcome })
}

/// The first stage makes a bed if it settles the grains, and another stage follows.
fn shared_bed(scene: &Scene) -> Option<SharedBed> {
    let [first, next, ..] = scene.stages.as_slice() else { return None };
    let settles = first.name == "settle" || matches!(first.until, Some(Condition::Rest { .. }));
    // The run's own duration could end it within that stage.
    let ends_in_time = scene.duration.is_none_or(|run| first.duration.is_some_and(|it| it < run));
    (settles && ends_in_time).then(|| SharedBed {
        stage: first.name.clone(),
        next_stage: next.name.clone(),
        duration: scene.duration,
    })
}

/// The most steps of the first stage, and of those after it. `scene` is left as it was.
fn split_steps(scene: &mut Scene) -> (Option<u64>, Option<u64>) {
    let (stages, step) = (scene.stages.clone(), scene.step);
    scene.stages.truncate(1);
    let first = most_steps(scene.planned_steps());
    (scene.stages, scene.step) = (stages[1..].to_vec(), stages[0].step.unwrap_or(step));
    let rest = most_steps(scene.planned_steps());
    (scene.stages, scene.step) = (stages, step);
    (first, rest)
}

fn most_steps(length: RunLength) -> Option<u64> {
    match length {
        RunLength::Exactly(steps) | RunLength::AtMost(steps) => Some(steps),
        _ => None,
    }
}
