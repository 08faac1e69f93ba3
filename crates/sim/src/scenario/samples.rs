//! `[[samples]]` in a scene.

use super::build::SceneBuilder;
use crate::check::{self, Checked};
use crate::sample::{self, SampleSpec};

impl SceneBuilder<'_> {
    /// Adds a sample's grains, named `NAME-1` and so on, around the bodies that are present.
    pub fn add_sample(&mut self, spec: &SampleSpec) -> Checked {
        let present = self.claim(&spec.name)?;
        let material = self.materials.get(Some(&spec.material), "material")?;
        let message = "needs a `density` in [materials]";
        check::require(material.density.is_some(), "material", message)?;
        let density = material.density.unwrap_or_default();
        let scene = &mut self.scene;
        let there = scene.bodies.iter().zip(&scene.present).filter(|(_, present)| **present);
        let obstacles: Vec<_> = there.map(|(body, _)| body.clone()).collect();
        let sample = sample::build(spec, density, material.surface, &obstacles, self.resources)?;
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
