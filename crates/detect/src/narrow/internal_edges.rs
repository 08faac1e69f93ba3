//! Internal edges: the joints between flush faces, at which ghost contacts arise.
//!
//! A block that slides over two flush bricks meets the rim of the second side-on, and a contact
//! there would stop it dead. Such a ghost contact is left out. That is safe, because the plane
//! of the skimmed face still separates the two to within [`FLUSH`].

use glam::DVec3;
use granum_core::{Plane, Polyhedron};

use super::Query;
use super::gjk::Nearest;
use super::pair::Pair;
use crate::solid::Ball;

/// Surfaces that are level to this share of the size are flush.
const FLUSH: f64 = 5e-4;
/// A body that sinks by this share of the size in a step is falling, not skimming.
const FALLING: f64 = 1e-2;
/// The cosine of the least angle between a contact's normal and a face whose rim it catches.
const ACROSS: f64 = 0.99;
/// The cosine of the widest angle between two faces that lie flat on each other.
const FLAT: f64 = 0.9999;
/// The sine of the steepest path that slides along a face.
const SLIDING: f64 = 0.1;

/// Whether either polyhedron only skims a face of the other. `drift` is the second's motion.
pub(super) fn is_ghost_contact(
    pair: &Pair,
    nearest: &Nearest,
    drift: DVec3,
    query: &Query,
) -> bool {
    let (point, normal, size) = (nearest.simplex.witness(pair), nearest.normal, query.size);
    let swapped = pair.swapped();
    let from_second = Approach {
        pair: &swapped,
        point: swapped.point(point + nearest.gap * normal),
        normal: pair.back(-normal),
        drift: pair.back(-drift),
        size,
    };
    [Approach { pair, point, normal, drift, size }, from_second]
        .iter()
        .any(|approach| approach.pair.first.planes().iter().any(|face| approach.skims(face)))
}

/// Whether a ball that meets `polyhedron` along `normal` only rolls onto a face that is flush with it.
pub(super) fn is_ghost_ball_contact(
    polyhedron: &Polyhedron,
    ball: &Ball,
    normal: DVec3,
    drift: DVec3,
    size: f64,
) -> bool {
    polyhedron.planes().iter().any(|face| {
        (face.height(ball.centre) - ball.radius).abs() <= FLUSH * size
            && -face.normal.dot(drift) <= FALLING * size
            && slides(face, normal, drift)
    })
}

/// Whether `drift` closes a contact with this `normal` by running along `face`.
fn slides(face: &Plane, normal: DVec3, drift: DVec3) -> bool {
    face.normal.dot(drift).abs() < SLIDING * -normal.dot(drift)
}

/// Where and how the second polyhedron meets the first.
struct Approach<'a> {
    pair: &'a Pair<'a>,
    point: DVec3,
    normal: DVec3,
    drift: DVec3,
    size: f64,
}

impl Approach<'_> {
    /// Whether the second polyhedron is flush with this face of the first, and lies flat or slides along it.
    fn skims(&self, face: &Plane) -> bool {
        let Self { pair, point, normal, drift, size } = *self;
        if face.height(point) < -FLUSH * size
            || face.normal.dot(normal) > ACROSS
            || -face.normal.dot(drift) > FALLING * size
        {
            return false;
        }
        let down = pair.back(-face.normal);
        let lowest = pair.second.support(down);
        let clearance = face.height(pair.point(pair.second.vertices()[lowest as usize]));
        let is_flat = |face: u32| pair.second.planes()[face as usize].normal.dot(down) > FLAT;
        clearance.abs() <= FLUSH * size
            && (slides(face, normal, drift)
                || pair.second.half_edges(lowest).iter().any(|link| is_flat(link.face)))
    }
}
