//! `[[samples]]` in a scene.

use glam::DVec3;
use granum_core::{Body, Freedom, MassProperties, Surface, Twist};
use serde_json::Value;

use super::Scenario;
use super::build::SceneBuilder;
use crate::check::{self, Checked};
use crate::error::{ScenarioError, Warning};
use crate::resources::NoResources;
use crate::sample::region::SampleRegion;
use crate::sample::{self, BuiltSample, Drawing, SampleSpec};
use crate::scene::Scene;

/// A sample should follow its grading to this share of its mass.
const GRADING_TOLERANCE: f64 = 0.02;

/// The samples of the run that `start.from` names, as that run stored them.
struct StoredSamples {
    /// Their keys, each with its region.
    specs: Vec<SampleSpec>,
    scene: Scene,
}

impl StoredSamples {
    fn new(keys: Value, scene: Scene) -> Checked<Self> {
        let scenario: Scenario =
            serde_json::from_value(keys).map_err(|error| ScenarioError::new("", error))?;
        let mut builder = SceneBuilder::new(&scenario, &NoResources)?;
        let bed = builder.add_track()?;
        Ok(Self { specs: scenario.samples.iter().map(|it| in_bed(it, &bed)).collect(), scene })
    }

    /// The stored grains of `spec` in this `density` (kg/m³) and `surface`; none unless the same keys
    /// made them. The material may differ, as it has no say in the shapes.
    fn sample(&self, spec: &SampleSpec, density: f64, surface: Surface) -> Option<BuiltSample> {
        let stored = self.specs.iter().find(|stored| stored.name == spec.name)?;
        let mut same_material = stored.clone();
        same_material.material.clone_from(&spec.material);
        let grains = self.scene.groups.get(&spec.name).filter(|_| same_material == *spec)?;
        let remade = |grain: &Body| {
            let has_surface = grain.shape().parts().iter().all(|part| part.surface == surface);
            if has_surface && grain.mass() == density * grain.volume() {
                let mut grain = grain.clone();
                grain.velocity = Twist::ZERO;
                return Some(grain);
            }
            let shape = grain.shape().clone().with_surface(surface);
            let (volume, inertia) = (grain.volume(), grain.inertia() / grain.mass());
            let solid = MassProperties { volume, centroid: DVec3::ZERO, inertia: inertia * volume };
            Body::from_solid(shape, &solid, grain.pose, density, Freedom::ALL).ok()
        };
        let bodies = self.scene.bodies.get(grains.clone())?.iter().map(remade);
        let report = self.scene.sample_reports.iter().find(|report| report.name == spec.name)?;
        Some(BuiltSample {
            bodies: bodies.collect::<Option<_>>()?,
            sieve_sizes: self.scene.sieve_sizes.get(&spec.name).cloned().unwrap_or_default(),
            report: report.clone(),
        })
    }
}

/// A sample without a region fills the track's `bed`.
fn in_bed(spec: &SampleSpec, bed: &Option<SampleRegion>) -> SampleSpec {
    let mut spec = spec.clone();
    spec.region = spec.region.or(bed.clone());
    spec
}

impl SceneBuilder<'_> {
    /// Adds the samples of `scenario`. Those that the run of `start.from` has stored are taken from
    /// there, so that a later sampler cannot give other grains than those that were settled.
    pub(super) fn add_samples(
        &mut self,
        scenario: &Scenario,
        bed: &Option<SampleRegion>,
    ) -> Checked {
        let stored = match &scenario.start.from {
            Some(run) if !scenario.samples.is_empty() => (self.resources.stored_scene(run))
                .map_err(|error| ScenarioError::resource("start.from", error))?,
            _ => None,
        };
        let stored = stored.map(|(keys, scene)| StoredSamples::new(keys, scene));
        let stored = stored.transpose().map_err(|error| ScenarioError::new("start.from", error))?;
        let add = |spec: &SampleSpec| self.add_sample(&in_bed(spec, bed), stored.as_ref());
        check::each(&scenario.samples, "samples", add).map(drop)
    }

    /// Adds a sample's grains, named `NAME-1` and so on, around the bodies that are present.
    fn add_sample(&mut self, spec: &SampleSpec, stored: Option<&StoredSamples>) -> Checked {
        let present = self.claim(&spec.name)?;
        let material = self.materials.get(Some(&spec.material), "material")?;
        let message = "needs a `density` in [materials]";
        check::require(material.density.is_some(), "material", message)?;
        let density = material.density.unwrap_or_default();
        let sample = match stored.and_then(|it| it.sample(spec, density, material.surface)) {
            Some(sample) => sample,
            None => self.lay_sample(spec, density, material.surface)?,
        };
        let scene = &mut self.scene;
        let key = format!("samples[{}].grains", scene.sample_reports.len());
        scene.warnings.extend(departure_warning(&sample).map(|text| Warning::new(&key, text)));
        // The earlier bodies join the grains' list, as a second one of that length would cost memory.
        let (first, count) = (scene.bodies.len(), sample.bodies.len());
        let earlier = std::mem::replace(&mut scene.bodies, sample.bodies);
        scene.bodies.reserve_exact(first);
        scene.bodies.splice(..0, earlier);
        scene.names.extend((1..=count).map(|number| format!("{}-{number}", spec.name)));
        scene.present.resize(first + count, present);
        scene.groups.insert(spec.name.clone(), first..scene.bodies.len());
        scene.sieve_sizes.insert(spec.name.clone(), sample.sieve_sizes);
        scene.sample_reports.push(sample.report);
        Ok(())
    }

    /// Makes a sample's grains. If an earlier run has them as version 1 drew them, so does this one.
    fn lay_sample(
        &self,
        spec: &SampleSpec,
        density: f64,
        surface: Surface,
    ) -> Checked<BuiltSample> {
        let lay = |drawing| {
            let obstacles = self.obstacles(&spec.name, drawing);
            sample::build(spec, density, surface, &obstacles, self.resources, drawing)
        };
        let first = format!("{}-1", spec.name);
        let had = |grains: &[Body]| self.earlier.and_then(|run| run.had_shapes(&first, grains));
        if had(&[]).is_some()
            && let Ok(sample) = lay(Drawing::Version1)
            && had(&sample.bodies) == Some(true)
        {
            return Ok(sample);
        }
        lay(Drawing::AlongCurve)
    }

    /// The bodies that the sample of this `name` is laid around: those that are there at the start,
    /// and those that stages add, if it is known where they are when the sample enters.
    fn obstacles(&self, name: &str, drawing: Drawing) -> Vec<Body> {
        let (scene, stages) = (&self.scene, &self.scenario.stages);
        let mut is_there = scene.present.clone();
        let entry = stages.iter().position(|stage| stage.add.iter().any(|added| added == name));
        let entry = entry.unwrap_or(0);
        let stages = stages.iter().take(if drawing == Drawing::Version1 { 0 } else { entry + 1 });
        let named = |names: &[String]| -> Vec<usize> {
            names.iter().filter_map(|name| scene.find(name)).flatten().collect()
        };
        for (index, stage) in stages.enumerate() {
            for body in named(&stage.add) {
                let follows = self.scenario.bodies.get(body).is_some_and(|it| it.follows.is_some());
                let stays = index == entry || scene.bodies[body].freedom() == Freedom::NONE;
                is_there[body] |= stays && !follows;
            }
            named(&stage.remove).into_iter().for_each(|body| is_there[body] = scene.present[body]);
        }
        let there = scene.bodies.iter().zip(is_there).filter(|&(_, is_there)| is_there);
        there.map(|(body, _)| body.clone()).collect()
    }
}

/// A sentence on a sample that is further from its grading than its few grains can explain.
fn departure_warning(sample: &BuiltSample) -> Option<String> {
    let departure = sample.report.sizes?.departure;
    let volumes = sample.bodies.iter().map(Body::volume);
    let coarsest = volumes.clone().fold(0.0, f64::max) / volumes.sum::<f64>();
    (departure > GRADING_TOLERANCE.max(2.0 * coarsest)).then(|| {
        format!(
            "the sample departs from its grading by {:.1} % of its mass, with too few coarse \
             grains: lay it anew, and if that is no better, in a larger region or with a smaller `count`",
            100.0 * departure
        )
    })
}
