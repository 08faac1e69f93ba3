//! The distance between two polyhedra, by Gilbert, Johnson and Keerthi's algorithm (1988).

use glam::DVec3;

use super::Separation;
use super::pair::Pair;
use super::simplex::Simplex;

/// Distances are exact to this share of the size.
pub(super) const ACCURACY: f64 = 1e-8;
/// Below this share of the size, a distance is too short to have a direction.
const TOUCHING: f64 = 1e-7;
/// A pair beyond the margin is given up once this share of its distance is proven.
const ENOUGH: f64 = 0.7;

/// The nearest features of two polyhedra, or the shallowest way out of their overlap.
pub(super) struct Nearest {
    pub normal: DVec3,
    pub gap: f64,
    pub simplex: Simplex,
}

pub(super) enum Distance {
    /// Farther than the margin.
    Beyond(Separation),
    Within(Nearest),
    /// Touching or overlapping, somewhere near this simplex.
    None(Simplex),
}

/// Improves `simplex` until it is the nearest. The distance falls at every turn, so this ends.
pub(super) fn distance(pair: &Pair, mut simplex: Simplex, margin: f64, size: f64) -> Distance {
    loop {
        let gap = simplex.nearest.length();
        if gap < TOUCHING * size {
            return Distance::None(simplex);
        }
        let axis = simplex.nearest / gap;
        let corner = pair.facing(axis, simplex.vertices());
        let proven = axis.dot(corner.offset);
        if proven > margin && proven > ENOUGH * gap {
            return Distance::Beyond(Separation { axis, distance: proven });
        }
        if gap - proven > ACCURACY * size {
            let Some(grown) = simplex.grown(corner) else { return Distance::None(simplex) };
            if grown.nearest.length_squared() < simplex.nearest.length_squared() {
                simplex = grown;
                continue;
            }
            // Rounding has stopped the descent; only a separating axis can be trusted then.
            if proven < 0.5 * gap {
                return Distance::None(simplex);
            }
        }
        simplex.face_away();
        return Distance::Within(Nearest { normal: axis, gap, simplex });
    }
}
