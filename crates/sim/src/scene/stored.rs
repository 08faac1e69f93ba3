//! The lasting form of a scene, which a run's folder keeps so that it needs no other file.
//!
//! It holds what the scenario and the sampler produced, with every default filled in. A later
//! release therefore reads the same scene, whatever has become of its sampler or its defaults.
//!
//! **The serde form of every type that [`StoredScene`] holds is a file format**: `ContactLaws`,
//! `ContactLaw`, `Dof`, `Drive`, `Control`, `Area`, `Signal`, `Ends`, `Stage`, `Condition`,
//! `Entrance`, `ProbeSpec`, `IndicatorSettings`, `SampleReport`, `Sieve`, `GrainSizes` and
//! `Warning`. In these:
//!
//! - a renamed field or variant keeps its stored name with `#[serde(rename)]`;
//! - a new field needs a serde default, and that default must give the behaviour from before the
//!   field existed, even where a new scenario gets another;
//! - a field is written even when it has its default, unless it is an `Option` that is `None`.
//!
//! The tests in `stored_scene.rs` read a file of version 1 that has each of these types.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec3;
use granum_core::{ContactLaws, StoredBodies};
use serde::{Deserialize, Serialize};

use super::{Drive, IndicatorSettings, ProbeSpec, SampleReport, Scene, Stage, Stepping};
use crate::check;
use crate::error::{ScenarioError, Warning};
use crate::state::SavedContacts;

/// Raised when a scene gains something that an older release would silently leave out.
const VERSION: u32 = 1;

/// A [`Scene`] before its first step, in a serde form that later releases can read.
///
/// The scene that comes back steps with the same bits as the one that was stored. Write it with
/// named fields, in a format that has byte strings, such as MessagePack.
///
/// ```
/// use granum_core::{Body, ContactLaw, ContactLaws, Freedom, Pose, Shape};
/// use granum_sim::{Scene, StoredScene};
///
/// let mut scene = Scene::new(1e-3, ContactLaws::new(1, Some(ContactLaw::coulomb(0.5))));
/// scene.add("ball", Body::new(Shape::sphere(0.1)?, Pose::IDENTITY, 2700.0, Freedom::ALL)?);
/// let bytes = rmp_serde::to_vec_named(&StoredScene::of(&scene))?;
///
/// let restored = rmp_serde::from_slice::<StoredScene>(&bytes)?.into_scene()?;
/// assert_eq!(restored.bodies(), scene.bodies());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredScene {
    version: u32,
    step: f64,
    theta: f64,
    #[serde(default)]
    stepping: Stepping,
    gravity: [f64; 3],
    start_time: f64,
    duration: Option<f64>,
    laws: ContactLaws,
    surface_names: Vec<String>,
    drives: Vec<Drive>,
    stages: Vec<Stage>,
    probes: Vec<ProbeSpec>,
    indicators: IndicatorSettings,
    sample_reports: Vec<SampleReport>,
    warnings: Vec<Warning>,
    bodies: StoredBodies,
    names: Vec<String>,
    /// Whether each body is in the scene from the start.
    present: Vec<bool>,
    /// The grains of each sample.
    groups: BTreeMap<String, Range<usize>>,
    /// The sieve sizes of those grains.
    #[serde(default)]
    sieve_sizes: BTreeMap<String, Vec<f64>>,
    /// In the form that snapshots use. A simulation checks them when it takes them.
    starting_contacts: Option<SavedContacts>,
}

impl StoredScene {
    /// The stored form of `scene`.
    pub fn of(scene: &Scene) -> Self {
        Self {
            version: VERSION,
            step: scene.step,
            theta: scene.theta,
            stepping: scene.stepping,
            gravity: scene.gravity.to_array(),
            start_time: scene.start_time,
            duration: scene.duration,
            laws: scene.laws.clone(),
            surface_names: scene.surface_names.clone(),
            drives: scene.drives.clone(),
            stages: scene.stages.clone(),
            probes: scene.probes.clone(),
            indicators: scene.indicators.clone(),
            sample_reports: scene.sample_reports.clone(),
            warnings: scene.warnings.clone(),
            bodies: StoredBodies::of(&scene.bodies),
            names: scene.names.clone(),
            present: scene.present.clone(),
            groups: scene.groups.clone(),
            sieve_sizes: scene.sieve_sizes.clone(),
            starting_contacts: scene.starting_contacts.clone(),
        }
    }

    /// Leaves out the contacts that [`Scene::start_from`] has brought. That saves room when the
    /// scene is stored beside a [`Snapshot`](crate::Snapshot), which has its own contacts.
    #[must_use]
    pub fn without_starting_contacts(self) -> Self {
        Self { starting_contacts: None, ..self }
    }

    /// The scene again. It is an error if the stored form is damaged, or is from a later release.
    pub fn into_scene(self) -> Result<Scene, ScenarioError> {
        self.check_version()?;
        let scene = Scene {
            step: self.step,
            theta: self.theta,
            stepping: self.stepping,
            gravity: DVec3::from_array(self.gravity),
            start_time: self.start_time,
            duration: self.duration,
            laws: self.laws,
            surface_names: self.surface_names,
            drives: self.drives,
            stages: self.stages,
            probes: self.probes,
            indicators: self.indicators,
            sample_reports: self.sample_reports,
            warnings: self.warnings,
            bodies: self.bodies.into_bodies().map_err(|e| ScenarioError::new("bodies", e))?,
            names: self.names,
            present: self.present,
            groups: self.groups,
            sieve_sizes: self.sieve_sizes,
            starting_contacts: self.starting_contacts,
        };
        let count = scene.bodies.len();
        check::require(scene.names.len() == count, "names", "must have one for each body")?;
        check::require(scene.present.len() == count, "present", "must have one for each body")?;
        let exist = |grains: &Range<usize>| grains.start <= grains.end && grains.end <= count;
        check::require(scene.groups.values().all(exist), "groups", "the scene has no such bodies")?;
        scene.validate()?;
        Ok(scene)
    }

    fn check_version(&self) -> Result<(), ScenarioError> {
        let message = format!(
            "the scene is stored as version {}, but this release reads up to version {VERSION}",
            self.version
        );
        check::require((1..=VERSION).contains(&self.version), "version", &message)
    }
}
