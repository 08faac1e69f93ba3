//! The vertical plane in front of which grains and sleepers are cut away.

use glam::DVec3;
use granum_core::{Body, Polyhedron, Pose};

use granum_formats::outline::{BoundingBox, faces, keep_below, solids};

/// At least this share of the bed's depth is cut away, so that no shoulder hides its inside.
const LEAST: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cutaway {
    /// The viewer looks along this axis, towards its positive end.
    axis: usize,
    position: f64,
    grain_size: f64,
}

impl Cutaway {
    /// Cuts through the nearest part of the `tools`, such as a tine or a sleeper's block, or else through
    /// the middle of the `bed`. None if the bed is only a few grains deep.
    pub(super) fn new<'a>(
        bed: &BoundingBox,
        axis: usize,
        grain_size: f64,
        tools: impl Iterator<Item = &'a Body>,
    ) -> Option<Self> {
        let parts = tools.flat_map(solids).map(|(_, pose)| pose.position[axis]);
        let nearest = parts.fold(bed.centre()[axis], f64::min);
        let position = nearest.max(bed.min[axis] + LEAST * bed.size()[axis]);
        (bed.size()[axis] > 4.0 * grain_size).then_some(Self { axis, position, grain_size })
    }

    /// Takes the front wall off a container, and leaves all of its `bed` in place.
    pub(super) fn at_front(bed: &BoundingBox, axis: usize, grain_size: f64) -> Self {
        Self { axis, position: bed.min[axis] + 0.6 * grain_size, grain_size }
    }

    /// What is left of a box; none if it is all in front.
    pub(super) fn remainder(&self, mut bounds: BoundingBox) -> Option<BoundingBox> {
        bounds.min[self.axis] = bounds.min[self.axis].max(self.position - 0.3 * self.grain_size);
        (bounds.min[self.axis] < bounds.max[self.axis]).then_some(bounds)
    }

    /// Whether a grain with this centre is left out. The others are drawn whole.
    pub(super) fn removes(&self, centre: DVec3) -> bool {
        centre[self.axis] < self.position
    }

    /// What is left of a part of a sleeper or a container, in world axes: about as much as of the grains around it.
    pub(super) fn section(&self, part: &Polyhedron, pose: &Pose) -> Option<Polyhedron> {
        let ahead = |point: DVec3| self.position - 0.3 * self.grain_size - point[self.axis];
        let corners = faces(part, pose).flat_map(|face| keep_below(&face, ahead));
        Polyhedron::hull(&corners.collect::<Vec<_>>()).ok()
    }
}
