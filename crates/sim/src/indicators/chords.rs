//! Where a line along x passes through a body.

use glam::DVec3;
use granum_core::{Body, Geometry, Plane};

/// A convex part of a body. Its points are measured from the body's centre, along the world's axes.
enum ConvexPart {
    Ball { centre: DVec3, radius: f64 },
    Planes(Vec<Plane>),
}

/// A body at its present pose, ready to be crossed by many lines.
pub(super) struct ChordFinder {
    centre: DVec3,
    parts: Vec<ConvexPart>,
    chords: Vec<[f64; 2]>,
}

impl ChordFinder {
    /// Each of the body's surfaces is moved outwards by `growth` metres.
    pub fn new(body: &Body, growth: f64) -> Self {
        let parts = body.shape().parts().iter().map(|part| {
            let centre = body.pose.orientation * part.pose.position;
            let turn = glam::DMat3::from_quat(body.pose.orientation * part.pose.orientation);
            let placed = |plane: &Plane| {
                let normal = turn * plane.normal;
                Plane { normal, offset: plane.offset + normal.dot(centre) + growth }
            };
            match &part.geometry {
                &Geometry::Sphere { radius } => {
                    ConvexPart::Ball { centre, radius: radius + growth }
                }
                Geometry::Polyhedron(solid) => {
                    ConvexPart::Planes(solid.planes().iter().map(placed).collect())
                }
                Geometry::HalfSpace => {
                    ConvexPart::Planes(vec![placed(&Plane { normal: DVec3::Z, offset: 0.0 })])
                }
            }
        });
        Self { centre: body.pose.position, parts: parts.collect(), chords: Vec::new() }
    }

    /// The stretches of x in which the line through `point` is inside the body. They do not overlap.
    pub fn along_x(&mut self, point: DVec3) -> impl Iterator<Item = [f64; 2]> {
        let point = (point - self.centre).with_x(0.0);
        self.chords.clear();
        self.chords.extend(self.parts.iter().filter_map(|part| part.chord(point)));
        self.chords.sort_by(|a, b| a[0].total_cmp(&b[0]));
        self.chords.dedup_by(|next, last| {
            let overlaps = next[0] <= last[1];
            if overlaps {
                last[1] = last[1].max(next[1]);
            }
            overlaps
        });
        let shift = self.centre.x;
        self.chords.iter().map(move |chord| chord.map(|x| x + shift))
    }
}

impl ConvexPart {
    /// For the line through `point`, whose x is 0.
    fn chord(&self, point: DVec3) -> Option<[f64; 2]> {
        match self {
            Self::Ball { centre, radius } => {
                let squared = radius * radius - point.distance_squared(centre.with_x(0.0));
                (squared > 0.0).then(|| [centre.x - squared.sqrt(), centre.x + squared.sqrt()])
            }
            Self::Planes(planes) => {
                planes.iter().try_fold([f64::NEG_INFINITY, f64::INFINITY], |[from, to], plane| {
                    let (height, slope) = (plane.height(point), plane.normal.x);
                    let chord = match slope {
                        0.0 if height > 0.0 => return None,
                        0.0 => [from, to],
                        ..0.0 => [from.max(-height / slope), to],
                        _ => [from, to.min(-height / slope)],
                    };
                    (chord[0] < chord[1]).then_some(chord)
                })
            }
        }
    }
}
