//! Bodies, laws, drives and stages, ready to run.

mod drive;
mod earlier_bodies;
mod memory_estimate;
mod probe;
mod run_length;
mod sample_report;
mod stage;
mod stepping;
mod stored;

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use glam::DVec3;
use granum_core::{Body, ContactLaw, ContactLaws};
use serde::{Deserialize, Serialize};

pub use self::drive::{Area, Control, Drive};
pub(crate) use self::drive::{DOF_KEYS, support};
pub use self::earlier_bodies::EarlierBodies;
pub(crate) use self::probe::ProbeTarget;
pub use self::probe::{IndicatorSettings, ProbeSpec};
pub use self::run_length::RunLength;
pub use self::sample_report::{GrainSizes, SampleReport, Sieve};
pub use self::stage::{Condition, Entrance, Stage};
pub(crate) use self::stage::{STEP_SLACK, check_duration, steps_in};
pub use self::stepping::Stepping;
pub use self::stored::StoredScene;
use crate::check::{self, Checked};
use crate::error::Warning;
use crate::state::SavedContacts;

/// The default gravity, in m/s².
pub(crate) const GRAVITY: DVec3 = DVec3::new(0.0, 0.0, -9.81);
/// The default θ.
pub(crate) const THETA: f64 = 0.5;

/// All that a [`Simulation`](crate::Simulation) needs but its solver. Make one from a
/// [`Scenario`](crate::Scenario), or by hand.
///
/// Its serde form is for processes of one release. To keep a scene in a file, use [`StoredScene`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scene {
    /// The time step, in s.
    pub step: f64,
    /// The weight of a step's end in Moreau-Jean's scheme, from 0.5 (the default) to 1.
    pub theta: f64,
    /// The rules that the time loop adds to that scheme.
    pub stepping: Stepping,
    /// In m/s²; by default 9.81 along -z.
    pub gravity: DVec3,
    /// The time before the first step, in s.
    pub start_time: f64,
    /// The run ends after this many seconds, if its stages have not ended before.
    pub duration: Option<f64>,
    /// The law between each pair of surfaces.
    pub laws: ContactLaws,
    /// The drives at the start. A prescribed degree of freedom without one keeps its velocity.
    pub drives: Vec<Drive>,
    /// The stages, in order. None means one that is named `run`.
    pub stages: Vec<Stage>,
    /// The boxes and bodies that have their own indicators.
    pub probes: Vec<ProbeSpec>,
    /// How often, and how finely, the indicators are taken.
    pub indicators: IndicatorSettings,
    pub(crate) sample_reports: Vec<SampleReport>,
    pub(crate) bodies: Vec<Body>,
    pub(crate) names: Vec<String>,
    pub(crate) present: Vec<bool>,
    /// The grains of each sample.
    pub(crate) groups: BTreeMap<String, Range<usize>>,
    /// The sieve sizes of those grains, in m.
    pub(crate) sieve_sizes: BTreeMap<String, Vec<f64>>,
    /// The materials behind the surfaces, where they have names.
    pub(crate) surface_names: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    /// The contacts of the run that the scene [starts from](Self::start_from).
    #[serde(default)]
    pub(crate) starting_contacts: Option<SavedContacts>,
}

/// What holds during one stage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StageParameters<'a> {
    pub step: f64,
    pub gravity: DVec3,
    pub laws: &'a ContactLaws,
}

impl<'a> StageParameters<'a> {
    pub fn changed_by(self, stage: &'a Stage) -> Self {
        Self {
            step: stage.step.unwrap_or(self.step),
            gravity: stage.gravity.unwrap_or(self.gravity),
            laws: stage.laws.as_ref().unwrap_or(self.laws),
        }
    }
}

impl Scene {
    /// A scene without bodies that takes steps of `step` seconds.
    pub fn new(step: f64, laws: ContactLaws) -> Self {
        Self {
            step,
            theta: THETA,
            stepping: Stepping::default(),
            gravity: GRAVITY,
            start_time: 0.0,
            duration: None,
            laws,
            drives: Vec::new(),
            stages: Vec::new(),
            probes: Vec::new(),
            indicators: IndicatorSettings::default(),
            sample_reports: Vec::new(),
            bodies: Vec::new(),
            names: Vec::new(),
            present: Vec::new(),
            groups: BTreeMap::new(),
            sieve_sizes: BTreeMap::new(),
            surface_names: Vec::new(),
            warnings: Vec::new(),
            starting_contacts: None,
        }
    }

    /// Adds a body, and returns its index.
    pub fn add(&mut self, name: impl Into<String>, body: Body) -> usize {
        self.bodies.push(body);
        self.names.push(name.into());
        self.present.push(true);
        self.bodies.len() - 1
    }

    /// Adds a body that stays out of the scene until a [`Stage`] adds it, and returns its index.
    pub fn add_absent(&mut self, name: impl Into<String>, body: Body) -> usize {
        let index = self.add(name, body);
        self.present[index] = false;
        index
    }

    /// The bodies, in the order in which they were added.
    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }

    /// The bodies, to be placed or set in motion.
    pub fn bodies_mut(&mut self) -> &mut [Body] {
        &mut self.bodies
    }

    /// Each body's name.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What each sample came to when it was built.
    pub fn sample_reports(&self) -> &[SampleReport] {
        &self.sample_reports
    }

    /// The name of the sample that the body with this index is a grain of, if any.
    pub fn sample_of(&self, body: usize) -> Option<&str> {
        let sample = self.groups.iter().find(|(_, grains)| grains.contains(&body));
        sample.map(|(name, _)| name.as_str())
    }

    /// The smallest square hole that the body with this index passes, in m, if it is a sample's grain.
    pub fn sieve_size(&self, body: usize) -> Option<f64> {
        let sample = self.sample_of(body)?;
        self.sieve_sizes.get(sample)?.get(body - self.groups[sample].start).copied()
    }

    /// The body or the sample's grains of this name.
    pub(crate) fn find(&self, name: &str) -> Option<Range<usize>> {
        let body = || self.names.iter().position(|other| other == name).map(|i| i..i + 1);
        self.groups.get(name).cloned().or_else(body)
    }

    /// What holds before the first stage.
    pub(crate) fn parameters(&self) -> StageParameters<'_> {
        StageParameters { step: self.step, gravity: self.gravity, laws: &self.laws }
    }

    /// Each stage, with what holds during it.
    pub(crate) fn stage_parameters(&self) -> impl Iterator<Item = (&Stage, StageParameters<'_>)> {
        self.stages.iter().scan(self.parameters(), |parameters, stage| {
            *parameters = parameters.changed_by(stage);
            Some((stage, *parameters))
        })
    }

    /// Whether any contact law of any stage is elastic.
    pub(crate) fn is_elastic(&self) -> bool {
        let tables = self.stages.iter().flat_map(|stage| &stage.laws).chain([&self.laws]);
        tables.flat_map(ContactLaws::iter).any(|law| law.elasticity.is_some())
    }

    pub(crate) fn validate_time(&self) -> Checked {
        check::positive(self.step, "time.step")?;
        check::within(self.theta, 0.5..=1.0, "time.theta")?;
        self.stepping.validate()?;
        check::finite(self.start_time, "start_time")?;
        check_duration(self.duration, self.step).map_err(|error| error.under("time"))?;
        check::vector(self.gravity, "gravity", check::finite).map(drop)
    }

    pub(crate) fn validate(&self) -> Checked {
        self.validate_time()?;
        let tables = || self.stages.iter().flat_map(|stage| &stage.laws).chain([&self.laws]);
        let mut laws = tables().flat_map(ContactLaws::iter);
        laws.try_for_each(validate_law).map_err(|error| error.under("laws"))?;
        let surfaces = tables().map(ContactLaws::surfaces).min().unwrap_or(0);
        let mut names = HashSet::new();
        for (index, (body, name)) in self.bodies.iter().zip(&self.names).enumerate() {
            check::require(names.insert(name), "name", "another body has it")
                .and_then(|()| validate_body(body, surfaces))
                .map_err(|error| error.under(&format!("bodies[{index}]")).about("body", name))?;
        }
        check::each(&self.drives, "drives", |drive| drive.validate(&self.bodies))?;
        let mut step = self.step;
        check::each(&self.stages, "stages", |stage| {
            step = stage.step.unwrap_or(step);
            stage.validate(&self.bodies, step).map_err(|error| error.about("stage", &stage.name))
        })
        .map(drop)
    }
}

fn validate_law(law: &ContactLaw) -> Checked {
    check::non_negative(law.friction, "friction")?;
    check::non_negative(law.restitution, "restitution")?;
    check::finite(law.tangential_restitution, "tangential_restitution")?;
    if let Some(elasticity) = &law.elasticity {
        check::require(elasticity.is_valid(), "elasticity", "has a value that is out of range")?;
        let is_plain = law.restitution == 0.0 && law.tangential_restitution == 0.0;
        let message = "is for rigid contacts; give an elastic one `Elasticity::with_restitution`";
        check::require(is_plain, "restitution", message)?;
    }
    check::finite(law.least_margin, "least_margin").map(drop)
}

/// `surfaces` is the number that the laws know.
fn validate_body(body: &Body, surfaces: usize) -> Checked {
    let known = body.shape().parts().iter().all(|part| usize::from(part.surface.0) < surfaces);
    check::require(known, "surface", "is outside the table of laws")?;
    check::vector(body.pose.position, "position", check::finite)?;
    check::require(body.pose.orientation.is_normalized(), "rotation", "must be a unit quaternion")?;
    check::vector(body.velocity.linear, "velocity", check::finite)?;
    check::vector(body.velocity.angular, "spin", check::finite).map(drop)
}
