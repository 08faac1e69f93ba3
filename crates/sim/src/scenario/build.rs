//! From a scenario's tables to a scene: names become indices.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use granum_core::{Body, Freedom, Shape};

use super::Scenario;
use super::body::{BodySpec, ClusterMasses};
use super::materials::MaterialTable;
use crate::check::{self, Checked};
use crate::error::{ScenarioError, Warning};
use crate::resources::Resources;
use crate::sample::region::SampleRegion;
use crate::scene::{EarlierBodies, Entrance, ProbeSpec, Scene, Stage};

/// A scene under construction.
pub(crate) struct SceneBuilder<'a> {
    pub(super) scenario: &'a Scenario,
    pub resources: &'a dyn Resources,
    pub materials: MaterialTable<'a>,
    pub scene: Scene,
    /// The run that is resumed or started from, if any.
    pub earlier: Option<&'a dyn EarlierBodies>,
    /// The names of the bodies and samples so far, but for single grains.
    taken: BTreeSet<String>,
    /// The body that each one `follows`.
    leaders: BTreeMap<usize, usize>,
}

impl<'a> SceneBuilder<'a> {
    pub fn new(scenario: &'a Scenario, resources: &'a dyn Resources) -> Checked<Self> {
        let mut materials = MaterialTable::new(&scenario.materials)?;
        let laws = materials.change_laws(&scenario.contact).map_err(|e| e.under("contact"))?;
        let mut scene = Scene::new(scenario.time.step, laws);
        scene.theta = scenario.time.theta;
        scene.stepping = scenario.stepping;
        scene.duration = scenario.time.duration;
        scene.gravity = scenario.gravity.0.into();
        scene.surface_names = materials.surface_names();
        scene.warnings.extend(materials.warnings());
        scene.probes = scenario.probes.clone();
        scene.indicators = scenario.indicators.clone();
        scene.validate_time()?;
        let (taken, leaders) = Default::default();
        Ok(Self { scenario, resources, materials, scene, earlier: None, taken, leaders })
    }

    pub fn finish(mut self) -> Checked<Scene> {
        self.add_bodies()?;
        let bed = self.add_track()?;
        self.add_samples(self.scenario, &bed)?;
        self.check_grain_names()?;
        self.link_bodies()?;
        self.add_stages()?;
        let Self { scenario, mut scene, .. } = self;
        let message = "the scenario has no body: add [[bodies]] or [[samples]]";
        check::require(!scene.bodies.is_empty(), "bodies", message)?;
        scene.probe_targets()?;
        select_stages(&mut scene, &scenario.time)?;
        Ok(scene)
    }

    /// The body, or the sample's grains, that the value `name` of `key` stands for.
    pub fn bodies(&self, name: &str, key: &str) -> Checked<Range<usize>> {
        let known = self.taken.iter().map(String::as_str);
        self.scene.find(name).ok_or_else(|| ScenarioError::unknown(key, "body", name, known))
    }

    /// The one body that the value `name` of `key` stands for.
    pub fn body(&self, name: &str, key: &str) -> Checked<usize> {
        let bodies = self.bodies(name, key)?;
        check::require(bodies.len() == 1, key, &format!("{name:?} must be a single body"))?;
        Ok(bodies.start)
    }

    /// How a body enters: where the scenario puts it, moved along with the body that it follows.
    pub fn entrance(&self, body: usize) -> Entrance {
        let position = |body: usize| self.scene.bodies[body].pose.position;
        let leader = self.leaders.get(&body);
        Entrance { body, beside: leader.map(|&leader| (leader, position(body) - position(leader))) }
    }

    /// Reserves `name`, and says whether its owner is there from the start: it is not if the first
    /// stage that lists it adds it.
    pub fn claim(&mut self, name: &str) -> Checked<bool> {
        check::require(!name.is_empty(), "name", "must not be empty")?;
        let is_new = self.taken.insert(name.into());
        check::require(is_new, "name", "another body or sample has this name")?;
        let lists = |names: &[String]| names.iter().any(|other| other == name);
        let first = self.scenario.stages.iter().find(|s| lists(&s.add) || lists(&s.remove));
        Ok(first.is_none_or(|stage| !lists(&stage.add)))
    }

    /// Adds a body that has no table of its own.
    pub fn add_own(&mut self, name: String, body: Body) -> Checked<usize> {
        let taken = |_| ScenarioError::new("", format!("makes a body {name:?}: rename the other"));
        let present = self.claim(&name).map_err(taken)?;
        Ok(if present { self.scene.add(name, body) } else { self.scene.add_absent(name, body) })
    }

    /// Adds a probe, unless the scenario has its own of that name.
    pub fn add_probe(&mut self, probe: ProbeSpec) {
        if self.scene.probes.iter().all(|other| other.name() != probe.name()) {
            self.scene.probes.push(probe);
        }
    }

    /// Adds the track and its tamping, and returns what its ballast fills.
    pub(super) fn add_track(&mut self) -> Checked<Option<SampleRegion>> {
        let Scenario { track, tamping, .. } = self.scenario;
        let Some(track) = track else {
            return check::require(tamping.is_none(), "tamping", "needs a [track]").map(|()| None);
        };
        let track = track.build(self).map_err(|error| error.under("track"))?;
        track.probes().for_each(|probe| self.add_probe(probe));
        if let Some(tamping) = tamping {
            tamping.build(&track, self).map_err(|error| error.under("tamping"))?;
        }
        Ok(Some(track.region()))
    }

    fn add_bodies(&mut self) -> Checked {
        let mut masses = ClusterMasses::default();
        check::each(&self.scenario.bodies, "bodies", |spec| {
            let unnamed = || format!("body-{}", self.scene.bodies.len() + 1);
            let name = spec.name.clone().unwrap_or_else(unnamed);
            let about = |error: ScenarioError| error.about("body", &name);
            let present = self.claim(&name).map_err(about)?;
            let mut body = spec.build(self, |shape| masses.of(shape)).map_err(about)?;
            if let Some(earlier) = self.as_in_version_1(spec, &name, &body) {
                let message = format!(
                    "{name:?} keeps its mass from the earlier run, in which the volume that its \
                     parts share counted twice"
                );
                let key = format!("bodies[{}].shape", self.scene.bodies.len());
                let is_free = earlier.freedom() != Freedom::NONE;
                self.scene.warnings.extend(is_free.then(|| Warning::new(key, message)));
                body = earlier;
            }
            let index = self.scene.add(name, body);
            self.scene.present[index] = present;
            Ok(())
        })
        .map(drop)
    }

    /// The `body` with the summed mass of its parts, if that is how the earlier run had it.
    fn as_in_version_1(&self, spec: &BodySpec, name: &str, body: &Body) -> Option<Body> {
        let had = |body: &Body| self.earlier?.had_shapes(name, std::slice::from_ref(body));
        if body.shape().parts().len() == 1 || had(body)? {
            return None;
        }
        spec.build(self, Shape::summed_mass_properties).ok().filter(|sum| had(sum) == Some(true))
    }

    fn check_grain_names(&self) -> Checked {
        let mut grains = self.scene.groups.values().flat_map(|g| &self.scene.names[g.clone()]);
        let Some(name) = grains.find(|name| self.taken.contains(*name)) else { return Ok(()) };
        Err(ScenarioError::new("samples", format!("{name:?} is also a grain's name: rename it")))
    }

    /// Reads the keys of `[[bodies]]` that may name other bodies.
    fn link_bodies(&mut self) -> Checked {
        for (index, spec) in self.scenario.bodies.iter().enumerate() {
            let name = &self.scene.names[index];
            let about = |e: ScenarioError| e.under(&format!("bodies[{index}]")).about("body", name);
            if let Some(leader) = &spec.follows {
                let message = "applies to a body that a stage adds";
                check::require(!self.scene.present[index], "follows", message).map_err(about)?;
                self.leaders.insert(index, self.body(leader, "follows").map_err(about)?);
            }
            let drives = spec.drive.build(index..index + 1, self);
            let drives = drives.map_err(|error| about(error.under("drive")))?;
            self.scene.drives.extend(drives);
        }
        Ok(())
    }

    fn add_stages(&mut self) -> Checked {
        let mut step =
            self.scene.stage_parameters().last().map_or(self.scene.step, |(_, s)| s.step);
        let mut names: BTreeSet<_> = self.scene.stages.iter().map(|s| s.name.clone()).collect();
        let stages = check::each(&self.scenario.stages, "stages", |spec| {
            let name = spec.name.clone().unwrap_or_else(|| format!("stage-{}", names.len() + 1));
            let about = |error: ScenarioError| error.about("stage", &name);
            let is_new = names.insert(name.clone());
            check::require(is_new, "name", "another stage has this name").map_err(about)?;
            let stage = spec.build(&name, self).map_err(about)?;
            step = stage.step.unwrap_or(step);
            stage.validate(&self.scene.bodies, step).map_err(about)?;
            Ok(stage)
        })?;
        self.scene.stages.extend(stages);
        Ok(())
    }
}

/// Keeps the stages from `first_stage` to `last_stage`. What the skipped ones change, holds.
fn select_stages(scene: &mut Scene, time: &super::Time) -> Checked {
    let index = |name: &Option<String>, key| {
        let names = || scene.stages.iter().map(|stage| stage.name.as_str());
        let find = |name: &str| {
            let index = names().position(|other| other == name);
            index.ok_or_else(|| ScenarioError::unknown(key, "stage", name, names()))
        };
        name.as_deref().map(find).transpose()
    };
    let first = index(&time.first_stage, "time.first_stage")?.unwrap_or(0);
    if let Some(last) = index(&time.last_stage, "time.last_stage")? {
        check::require(first <= last, "time.last_stage", "comes before `first_stage`")?;
        scene.stages.truncate(last + 1);
    }
    for Stage { step, gravity, laws, drives, add, remove, .. } in scene.stages.drain(..first) {
        scene.step = step.unwrap_or(scene.step);
        scene.gravity = gravity.unwrap_or(scene.gravity);
        if let Some(laws) = laws {
            scene.laws = laws;
        }
        scene.drives.extend(drives);
        add.iter().for_each(|entrance| scene.present[entrance.body] = true);
        remove.iter().for_each(|&body| scene.present[body] = false);
    }
    Ok(())
}
