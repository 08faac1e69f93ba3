//! The solid volume in a box, from which compactness and solid fractions follow.

use glam::DVec3;
use granum_core::Body;
use rayon::prelude::*;

/// The volume inside a box of the bodies whose index `counts`, in m³. It is exact, but where the box
/// cuts a cluster whose parts overlap.
pub(crate) fn solid_volume(
    bodies: &[Body],
    counts: impl Fn(usize) -> bool + Sync,
    [min, max]: [DVec3; 2],
) -> f64 {
    let inside = |(index, body): (usize, &Body)| {
        let centre = body.pose.position;
        match (centre - min).min(max - centre).min_element() {
            depth if !counts(index) || depth < -body.radius() => 0.0,
            depth if depth > body.radius() => body.volume(),
            _ => granum_detect::volume_in_box(body, min, max),
        }
    };
    let volumes: Vec<f64> = bodies.par_iter().enumerate().with_min_len(256).map(inside).collect();
    volumes.iter().fold(0.0, |sum, volume| sum + volume)
}
