//! Hands out grains class by class.
//!
//! Each grain comes from the class that is furthest behind its share (the Sainte-Laguë rule), so a
//! class is never off by much more than one of its grains. That is exact where each class has one
//! size. Within a wider class the sample comes out too fine, because coarse grains find a place less
//! often, so gradings use `sequence.rs`.
//!
//! Checkpoints of version 1 hold no shapes, and their samples were all drawn in this way. They resume
//! only as long as this file gives the same grains.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::supply::{GrainRequest, GrainSource, Supply};

pub(super) struct ByClass<'a> {
    supply: &'a Supply,
    /// For each class, the volume laid or requested, in m³.
    volumes: Vec<f64>,
}

impl<'a> ByClass<'a> {
    pub fn new(supply: &'a Supply) -> Self {
        Self { supply, volumes: vec![0.0; supply.grading.classes.len()] }
    }
}

impl GrainSource for ByClass<'_> {
    /// The grain counts with its likely volume until it is settled.
    fn request(&mut self, random: &mut ChaCha8Rng) -> GrainRequest {
        let (classes, fullness) = (&self.supply.grading.classes, self.supply.fullness);
        let ahead = |index: &usize| {
            let class = &classes[*index];
            (self.volumes[*index] + 0.5 * fullness * class.mean_cube()) / class.share
        };
        let class = (0..classes.len()).min_by(|a, b| ahead(a).total_cmp(&ahead(b))).unwrap_or(0);
        let size = classes[class].size(random.random());
        self.volumes[class] += fullness * size.powi(3);
        GrainRequest::of_class(class, size)
    }

    fn settle(&mut self, request: &GrainRequest, volume: Option<f64>) {
        let likely = self.supply.fullness * request.size.powi(3);
        self.volumes[request.index] += volume.unwrap_or(0.0) - likely;
    }
}
