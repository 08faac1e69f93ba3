//! `[[samples]]` in a scene.

use granum_core::{Body, Freedom, Surface, Twist};
use serde_json::Value;

use super::Scenario;
use super::build::SceneBuilder;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::NoResources;
use crate::sample::region::SampleRegion;
use crate::sample::{self, BuiltSample, SampleSpec};
use crate::scene::Scene;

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
            Body::new(shape, grain.pose, density, Freedom::ALL).ok()
        };
        let bodies = self.scene.bodies.get(grains.clone())?.iter().map(remade);
        let report = self.scene.sample_reports.iter().find(|report| report.name == spec.name)?;
        Some(BuiltSample { bodies: bodies.collect::<Option<_>>()?, report: report.clone() })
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
        let scene = &mut self.scene;
        let sample = match stored.and_then(|it| it.sample(spec, density, material.surface)) {
            Some(sample) => sample,
            None => {
                let there =
                    scene.bodies.iter().zip(&scene.present).filter(|(_, present)| **present);
                let obstacles: Vec<_> = there.map(|(body, _)| body.clone()).collect();
                sample::build(spec, density, material.surface, &obstacles, self.resources)?
            }
        };
        // The earlier bodies join the grains' list, as a second one of that length would cost memory.
        let (first, count) = (scene.bodies.len(), sample.bodies.len());
        let earlier = std::mem::replace(&mut scene.bodies, sample.bodies);
        scene.bodies.reserve_exact(first);
        scene.bodies.splice(..0, earlier);
        scene.names.extend((1..=count).map(|number| format!("{}-{number}", spec.name)));
        scene.present.resize(first + count, present);
        scene.groups.insert(spec.name.clone(), first..scene.bodies.len());
        scene.sample_reports.push(sample.report);
        Ok(())
    }
}
