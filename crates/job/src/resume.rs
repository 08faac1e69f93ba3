//! What a resumed run takes from its checkpoint, and which changes it refuses.
//!
//! A run goes on with the scene and the settings that it stored, so that a later sampler or later
//! defaults cannot reach it. Its source is read only to find what the user has changed. If that is
//! more than the duration and the output, the source's scene is built and compared with the stored
//! state, which names the physics that differs.

use std::path::Path;

use granum_formats::run::{Checkpoint, RunFolder, RunInput, SettingChange};
use granum_sim::{RestoreError, Scenario, Scene, Simulation};
use granum_solver_cpu::CpuSolver;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::backend::Backend;
use crate::error::JobError;
use crate::source::{Source, SourceKind, run_needs_source};

/// The tables that shape a run's results, though a snapshot does not vouch for them.
const NUMERICAL_TABLES: [&str; 4] = ["solver", "partition", "probes", "indicators"];

/// Gives `scenario` the solver and the partition that were in force in the run of `input`.
pub(crate) fn take_settings(scenario: &mut Scenario, input: &RunInput) -> serde_json::Result<()> {
    scenario.solver = table_in_force(&input.settings["solver"])?;
    scenario.partition = table_in_force(&input.settings["partition"])?;
    Ok(())
}

/// A stored table of settings. It lacks the keys that were not set and those that came later, so an
/// optional key that it lacks stays unset, whatever today's default is.
fn table_in_force<T: Serialize + DeserializeOwned>(stored: &Value) -> serde_json::Result<T> {
    let mut table = stored.as_object().cloned().unwrap_or_default();
    let defaults = serde_json::to_value(serde_json::from_value::<T>(json!({}))?)?;
    for key in defaults.as_object().into_iter().flat_map(|defaults| defaults.keys()) {
        if serde_json::from_value::<T>(json!({ key: null })).is_ok() {
            table.entry(key).or_insert(Value::Null);
        }
    }
    serde_json::from_value(table.into())
}

/// The scene and the input with which the run in `folder` goes on, unless `source` changes them.
pub(crate) fn scene_with_input(
    source: &Source,
    checkpoint: &Checkpoint,
    folder: &Path,
    backend: Backend,
) -> Result<(Scene, RunInput), JobError> {
    if !checkpoint.stands_alone() {
        return rebuild_version_1(source, checkpoint, folder, backend);
    }
    let scene = stored_scene(source, checkpoint, folder)?;
    let mut input = checkpoint.input().clone();
    input.backend = backend.to_string();
    input.take_duration_and_output(&source.file);
    Ok((scene, input))
}

/// The scene in `checkpoint`, with the duration of `source`, unless `source` changes anything else.
pub(crate) fn stored_scene(
    source: &Source,
    checkpoint: &Checkpoint,
    folder: &Path,
) -> Result<Scene, JobError> {
    let changes = checkpoint.changes(&source.file)?;
    if let SourceKind::Run = source.kind {
        refuse_any(folder, changes.iter().map(ToString::to_string).collect())?;
    } else if !changes.is_empty() || !checkpoint.input().has_same_files(&source.folder_of_files()) {
        let scene = source.scene_of_run(checkpoint.snapshot())?;
        refuse_changed_physics(source, scene, checkpoint, folder, &changes)?;
    }
    source.scenario().output.validate().map_err(|error| source.blame(&error))?;
    let no_scene = || run_needs_source(folder, "this run does not hold its scene");
    let mut scene = checkpoint.scene()?.ok_or_else(no_scene)?;
    scene.duration = source.scenario().time.duration;
    Ok(scene)
}

/// Version 1 holds no scene, so it is built again. Restoring the snapshot then checks it.
fn rebuild_version_1(
    source: &Source,
    checkpoint: &Checkpoint,
    folder: &Path,
    backend: Backend,
) -> Result<(Scene, RunInput), JobError> {
    let (mut scene, mut input) = source.scene_with_input(backend, Some(checkpoint.snapshot()))?;
    let changes = checkpoint.changes(&source.file)?;
    if !changes.is_empty() {
        refuse_changed_physics(source, scene.clone(), checkpoint, folder, &changes)?;
    }
    let stored = &checkpoint.input().settings;
    for table in NUMERICAL_TABLES {
        input.settings[table] = stored[table].clone();
    }
    scene.indicators = table_in_force(&stored["indicators"]).unwrap_or(scene.indicators);
    Ok((scene, input))
}

/// Refuses if `scene` is not that of the checkpoint, or if one of the `changes` is numerical. Other
/// changes do no harm: a mesh may have moved, for instance.
fn refuse_changed_physics(
    source: &Source,
    scene: Scene,
    checkpoint: &Checkpoint,
    folder: &Path,
    changes: &[SettingChange],
) -> Result<(), JobError> {
    let solver = CpuSolver::new(&Default::default(), &Default::default());
    let solver = Box::new(solver.map_err(|error| source.solver_error(error))?);
    let mut trial = Simulation::new(scene, solver).map_err(|error| source.blame(&error))?;
    let mut phrases = match trial.restore(checkpoint.snapshot().clone()) {
        Err(RestoreError::Changed(phrases)) => phrases,
        _ => Vec::new(),
    };
    let is_numerical = |change: &SettingChange| {
        change.table() == "stepping" || NUMERICAL_TABLES.contains(&change.table())
    };
    if !phrases.is_empty() || changes.iter().any(is_numerical) {
        phrases.splice(..0, changes.iter().map(ToString::to_string));
    }
    refuse_any(folder, phrases)
}

fn refuse_any(folder: &Path, changes: Vec<String>) -> Result<(), JobError> {
    if changes.is_empty() {
        Ok(())
    } else {
        Err(RunFolder::refuse_changes(folder, &changes).into())
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct LaterSettings {
        tolerance: f64,
        refinement: Option<f64>,
    }

    impl Default for LaterSettings {
        fn default() -> Self {
            Self { tolerance: 1.0, refinement: Some(2.0) }
        }
    }

    #[test]
    fn an_optional_key_that_came_later_stays_unset() {
        let read: LaterSettings = table_in_force(&json!({ "tolerance": 3.0 })).unwrap();
        assert_eq!(read, LaterSettings { tolerance: 3.0, refinement: None });
    }
}
