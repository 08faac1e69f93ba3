//! What a picture keeps of each body. The grains' shapes pass through only while they are painted,
//! so that the leader of a distributed run need not hold them all.

use glam::DVec3;
use granum_core::Body;
use granum_sim::Simulation;

use granum_formats::outline::BoundingBox;

pub(super) struct DrawnBody {
    /// The box around the body; none if it has no finite part.
    pub(super) bounds: Option<BoundingBox>,
    pub(super) centre: DVec3,
    pub(super) size: f64,
    pub(super) is_present: bool,
    /// The whole body, unless it is a grain.
    pub(super) other: Option<Box<Body>>,
    pub(super) displacement: DVec3,
    pub(super) speed: f64,
    pub(super) subdomain: u32,
}

impl DrawnBody {
    /// One for each body of the scene.
    pub(super) fn all(simulation: &Simulation) -> Vec<Self> {
        let mut figures = Vec::with_capacity(simulation.body_count());
        simulation.gather_shapes(|record, body| {
            figures.push(Self {
                displacement: record.displacement(),
                subdomain: record.subdomain().unwrap_or(0),
                ..Self::new(body, record.is_present(), record.is_grain())
            });
        });
        figures
    }

    /// Describes a body, without a displacement.
    pub(super) fn new(body: &Body, is_present: bool, is_grain: bool) -> Self {
        Self {
            bounds: BoundingBox::of_body(body),
            centre: body.pose.position,
            size: body.size(),
            is_present,
            other: (!is_grain).then(|| Box::new(body.clone())),
            displacement: DVec3::ZERO,
            speed: body.velocity.linear.length(),
            subdomain: 0,
        }
    }
}
