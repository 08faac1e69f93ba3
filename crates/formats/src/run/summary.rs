//! `summary.json`: what a run was, how it went, and its main results.

use std::collections::BTreeMap;
use std::path::Path;

use granum_sim::SampleReport;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::convergence::MissedBound;
use super::cycles::CyclicLoad;
use super::folder::SUMMARY;
use super::pictures::{Picture, SETTLING};
use crate::settings::{SettingDifference, differences, leaves};
use crate::text::read_text;
use crate::{Error, Result};

/// The format of a run's folder.
pub(super) const VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 30;
/// A probe may have this share of its box outside the bed without a warning.
const MOST_OUTSIDE_BED: f64 = 0.05;

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Under way, or killed without notice.
    #[default]
    Running,
    /// It has reached its end.
    Finished,
    /// Stopped by a signal, with a checkpoint.
    Interrupted,
    /// Stopped by an error.
    Failed,
}

/// Wall time in s, summed over a run and its resumptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Seconds {
    /// Finding contacts.
    pub detect: f64,
    /// Partitioning, colouring and laying out the contacts.
    pub partition: f64,
    /// Solving for the impulses.
    pub solve: f64,
    /// All steps, without reading and writing files.
    pub steps: f64,
    /// Everything but the drawing of `report.html`.
    pub total: f64,
}

/// A stage that has begun.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageSummary {
    /// Its name.
    pub name: String,
    /// When it began, in s.
    pub start_time: f64,
    /// When it ended, or else the time now, in s.
    pub end_time: f64,
    /// The steps that it has taken.
    pub steps: u64,
    /// Whether it met its stop condition, if it has one.
    pub reached: Option<bool>,
    /// A sentence, if a force limit held a body back.
    pub stall: Option<String>,
    /// The work, the displacements and the compactnesses that it changed, by their columns.
    pub changes: BTreeMap<String, StageChange>,
    /// The contact forces on the probed bodies, by their columns.
    pub forces: BTreeMap<String, StageForce>,
    /// The period of its fastest drive in s, if any oscillates.
    pub drive_period: Option<f64>,
}

/// A column's values before a stage and after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageChange {
    /// Before its first step.
    pub start: f64,
    /// After its last step so far.
    pub end: f64,
}

/// One component of the contact force on a body, over the steps of a stage. Both are in N.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StageForce {
    /// The mean over time.
    pub mean: f64,
    /// The largest magnitude in any step.
    pub largest: f64,
}

/// A box probe.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ProbeBox {
    /// What its columns start with.
    pub name: String,
    /// The least corner, in m.
    pub min: [f64; 3],
    /// The greatest corner, in m.
    pub max: [f64; 3],
}

/// The contents of `summary.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the folder's format.
    pub version: u32,
    /// The release of Granum that wrote it.
    pub release: String,
    /// The scenario or deck, as the user named it.
    pub source: String,
    /// How far the run has come.
    pub status: Status,
    /// Why the run failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// All bodies, fixed ones too.
    pub bodies: usize,
    /// Those of the bodies that are grains.
    pub grains: usize,
    /// The grains' mean diameter as spheres, in m.
    pub grain_size: Option<f64>,
    /// Contacts in the last step.
    pub contacts: usize,
    /// Steps since the run's start.
    pub steps: u64,
    /// Simulated time, in s.
    pub time: f64,
    /// Where the sweeps ran.
    pub backend: String,
    /// Processes.
    pub ranks: usize,
    /// Threads in each process.
    pub threads: usize,
    /// Sweeps, summed over the steps.
    pub sweeps: u64,
    /// Steps that missed a bound of the solver, or gave up. See [`Self::convergence_faults`].
    pub unconverged_steps: u64,
    /// The bounds that they missed.
    pub missed_bounds: Vec<MissedBound>,
    /// Those of the steps that gave up the search for further contacts.
    pub steps_with_missed_contacts: u64,
    /// Those of them that left a drive beyond its force limit.
    pub steps_beyond_force_limit: u64,
    /// Steps that were divided into substeps.
    pub divided_steps: u64,
    /// The work of motion that the contact law forbids, in J. See [`granum_sim::Simulation::solver_error_work`].
    pub solver_error_work: Option<f64>,
    /// The residual of the last step.
    pub residual: Option<f64>,
    /// The largest residual of any step.
    pub largest_residual: Option<f64>,
    /// A hash of the state's bits.
    pub state_hash: String,
    /// Wall time.
    pub seconds: Seconds,
    /// The run's answers by name, in SI units, as `docs/commands.md` lists them.
    pub results: BTreeMap<String, f64>,
    /// The last step's indicators, by their columns in `history.csv`.
    pub indicators: Map<String, Value>,
    /// What looked doubtful about the input.
    pub warnings: Vec<String>,
    /// The stages that have begun.
    pub stages: Vec<StageSummary>,
    /// The first and the latest cycle of each periodic load.
    pub cyclic_loads: Vec<CyclicLoad>,
    /// The box probes, those that a track adds too.
    pub probes: Vec<ProbeBox>,
    /// What each sample came to when it was built.
    pub samples: Vec<SampleReport>,
    /// The pictures in the folder.
    pub pictures: Vec<Picture>,
    /// The scenario, with its defaults and overrides.
    pub settings: Value,
}

impl Summary {
    /// The names of the stages that have not met their stop condition.
    pub fn unmet_stages(&self) -> impl Iterator<Item = &str> {
        let unmet = self.stages.iter().filter(|stage| stage.reached == Some(false));
        unmet.map(|stage| stage.name.as_str())
    }

    /// A sentence for each stage in which a force limit held a body back.
    pub fn stalls(&self) -> impl Iterator<Item = &str> {
        self.stages.iter().filter_map(|stage| stage.stall.as_deref())
    }

    /// A sentence, without a full stop, for each box probe that now reaches out of the bed.
    pub fn probe_warnings(&self) -> Vec<String> {
        let warning = |(column, share): (&String, &Value)| {
            let probe = column.strip_suffix(".outside_bed")?;
            let percent = 100.0 * share.as_f64().filter(|&share| share > MOST_OUTSIDE_BED)?;
            Some(format!(
                "{percent:.0} % of probe {probe} lies above the bed or otherwise outside it, so its \
                 compactness and its stress are too low; keep the box among the grains"
            ))
        };
        self.indicators.iter().filter_map(warning).collect()
    }

    /// The index of the stage named `settle`, if another has followed it. What bodies drop in it,
    /// while the bed first comes to rest, is no settlement under a load.
    pub fn settling_stage(&self) -> Option<usize> {
        let index = self.stages.iter().position(|stage| stage.name == SETTLING)?;
        (index + 1 < self.stages.len()).then_some(index)
    }

    /// Each key of the settings, with its value as a scenario would spell it.
    pub fn keys(&self) -> BTreeMap<String, String> {
        leaves(&self.settings)
    }

    /// The keys on which the settings of `runs` do not all agree, in alphabetical order.
    pub fn differences(runs: &[&Self]) -> Vec<SettingDifference> {
        differences(&runs.iter().map(|run| &run.settings).collect::<Vec<_>>())
    }

    /// The summary of the run in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(SUMMARY);
        if !path.exists() {
            let remedy = "name a folder that `granum run` wrote";
            return Err(Error::new(folder, format!("no {SUMMARY} here")).with_remedy(remedy));
        }
        let malformed = |error| Error::new(&path, format!("not a run's summary: {error}"));
        let json: Value = serde_json::from_str(&read_text(&path, MAX_BYTES)?).map_err(malformed)?;
        match json["version"].as_u64() {
            Some(newer) if newer > VERSION.into() => {
                let cause =
                    format!("version {newer} is newer than this release, which reads {VERSION}");
                Err(Error::new(&path, cause).with_remedy("update Granum"))
            }
            Some(_) if json["state_hash"].is_string() => Self::deserialize(json).map_err(malformed),
            _ => Err(Error::new(&path, "not a run's summary: it lacks `version` or `state_hash`")),
        }
    }

    /// The text of the file.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }
}
