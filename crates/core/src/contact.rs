//! A point where two bodies touch, or may touch within a step.

use glam::DVec3;

use crate::Surface;

/// One contact point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// Indices of the two bodies.
    pub bodies: [u32; 2],
    /// Which part of each body's shape touches.
    pub parts: [u32; 2],
    /// The surfaces of those parts.
    pub surfaces: [Surface; 2],
    /// Unit normal from the first body towards the second, in world axes.
    pub normal: DVec3,
    /// From each body's centre of mass to the contact point, in m and world axes.
    pub arms: [DVec3; 2],
    /// Distance between the surfaces along the normal, in m; negative where they overlap.
    pub gap: f64,
    /// This contact's index in the list of the step before, unless it is new.
    pub previous: Option<u32>,
}

impl Contact {
    /// A new contact between the first parts of two bodies, with default surfaces.
    pub fn new(bodies: [u32; 2], normal: DVec3, arms: [DVec3; 2], gap: f64) -> Self {
        let surfaces = [Surface::default(); 2];
        Self { bodies, parts: [0; 2], surfaces, normal, arms, gap, previous: None }
    }
}
