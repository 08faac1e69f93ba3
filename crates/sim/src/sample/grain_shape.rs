//! The forms of grains: angular ones, spheres, and a library's, each at a given sieve size.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec3};
use granum_core::{Geometry, MassProperties, Pose, Shape, ShapeError};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::Drawing;
use super::convex_part::{ConvexPart, PlacementBox};
use super::search::any_turn;

/// Directions drawn for each corner of an angular grain. The one farthest from the corners so far
/// is taken, which rules out slivers.
const CANDIDATES: usize = 4;
/// Turns of the sieve's square that are tried, within a right angle.
const SIEVE_TURNS: u32 = 18;
/// Directions along which a library's grain is offered to the sieve, besides the axes.
const SIEVE_DIRECTIONS: u32 = 400;

/// A grain that has no place yet, about its centre of mass.
pub(super) struct Grain {
    pub shape: Shape,
    pub solid: MassProperties,
}

impl Grain {
    /// A grain whose parts do not overlap.
    pub fn new(shape: Shape) -> Self {
        Self { solid: shape.summed_mass_properties(), shape }
    }
}

/// A grain of a library, about its centre of mass.
pub(super) struct Model {
    shape: Shape,
    /// Its sieve size, in m.
    pub size: f64,
    /// In m³.
    pub volume: f64,
    /// Where its parts overlap, their union, which is too dear to integrate for each copy.
    union: Option<MassProperties>,
}

impl Model {
    pub fn new(shape: Shape, drawing: Drawing) -> Self {
        let sum = shape.summed_mass_properties();
        let solid = if drawing == Drawing::Version1 { sum } else { shape.mass_properties() };
        let union = (solid != sum).then_some(MassProperties { centroid: DVec3::ZERO, ..solid });
        let (shape, volume) = (shape.placed(&Pose::at(-solid.centroid)), solid.volume);
        let parts = ConvexPart::all(&shape, &Pose::IDENTITY, 0.0);
        let spiral = (0..SIEVE_DIRECTIONS).map(|index| {
            let z = (f64::from(index) + 0.5) / f64::from(SIEVE_DIRECTIONS);
            let golden_angle = PI * (3.0 - 5f64.sqrt());
            let turn = DQuat::from_rotation_z(golden_angle * f64::from(index));
            turn * DVec3::new((1.0 - z * z).sqrt(), 0.0, z)
        });
        let sizes = spiral.chain(DVec3::AXES).map(|direction| sieve_size(&parts, direction));
        Self { size: sizes.fold(f64::INFINITY, f64::min), shape, volume, union }
    }

    /// A copy with the sieve size `size`. At its own size it shares the model's polyhedra.
    pub fn sized(&self, size: f64) -> Result<Grain, ShapeError> {
        if size == self.size {
            return Ok(self.grain(self.shape.clone(), 1.0));
        }
        let factor = size / self.size;
        let parts = self.shape.parts().iter().map(|part| {
            let solid = match &part.geometry {
                Geometry::Sphere { radius } => Shape::sphere(radius * factor)?,
                Geometry::Polyhedron(polyhedron) => Shape::polyhedron(polyhedron.scaled(factor)?),
                Geometry::HalfSpace => return Err(ShapeError::NotFinite),
            };
            Ok(solid.placed(&Pose::new(part.pose.position * factor, part.pose.orientation)))
        });
        Shape::cluster(parts.collect::<Result<Vec<_>, _>>()?).map(|shape| self.grain(shape, factor))
    }

    /// The grain whose `shape` is this model's, enlarged by `factor`.
    fn grain(&self, shape: Shape, factor: f64) -> Grain {
        let Some(mut solid) = self.union else { return Grain::new(shape) };
        solid.volume *= factor.powi(3);
        solid.inertia *= factor.powi(5);
        Grain { shape, solid }
    }
}

/// Hulls of points on an ellipsoid, with their length along x, width along y and thickness along z.
pub(super) struct Angular {
    /// The range of thickness over width.
    pub flatness: [f64; 2],
    /// The range of width over length.
    pub elongation: [f64; 2],
    pub vertices: usize,
}

impl Angular {
    /// A new grain with the sieve size `size`, about its centre of mass.
    pub fn sized(&self, size: f64, random: &mut ChaCha8Rng) -> Result<Shape, ShapeError> {
        let mut points: Vec<DVec3> = Vec::with_capacity(self.vertices);
        for _ in 0..self.vertices {
            let crowding = |at: &DVec3| points.iter().map(|p| p.dot(*at)).fold(-1.0, f64::max);
            let drawn = (0..CANDIDATES).map(|_| any_turn(random) * DVec3::X);
            let rated = drawn.map(|at| (crowding(&at), at));
            let best = rated.min_by(|a, b| a.0.total_cmp(&b.0));
            points.extend(best.map(|(_, at)| at));
        }
        let [flatness, elongation] = [self.flatness, self.elongation]
            .map(|[least, greatest]| least + (greatest - least) * random.random::<f64>());
        let sides = DVec3::new(1.0 / elongation, 1.0, flatness);
        let stretch = sides / PlacementBox::around(points.iter().copied()).size();
        points.iter_mut().for_each(|point| *point *= stretch);
        let factor = size / sieve_size(&[ConvexPart::new(points.clone(), 0.0)], DVec3::X);
        points.iter_mut().for_each(|point| *point *= factor);
        Shape::hull(&points).map(centred)
    }
}

fn centred(shape: Shape) -> Shape {
    let centroid = shape.mass_properties().centroid;
    shape.placed(&Pose::at(-centroid))
}

/// The side of the smallest square hole that `parts` pass while they move along `direction`.
fn sieve_size(parts: &[ConvexPart], direction: DVec3) -> f64 {
    let width = |axis: DVec3| {
        let spans = parts.iter().map(|part| part.span(axis));
        let none = [f64::INFINITY, f64::NEG_INFINITY];
        let [from, to] = spans.fold(none, |all, span| [all[0].min(span[0]), all[1].max(span[1])]);
        to - from
    };
    let (u, v) = direction.any_orthonormal_pair();
    let squares = (0..SIEVE_TURNS).map(|turn| {
        let (sin, cos) = (FRAC_PI_2 * f64::from(turn) / f64::from(SIEVE_TURNS)).sin_cos();
        width(u * cos + v * sin).max(width(v * cos - u * sin))
    });
    squares.fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_passes_end_first_and_a_plate_along_the_diagonal() {
        let size = |sides: [f64; 3]| {
            Model::new(Shape::cuboid(sides.into()).unwrap(), Drawing::AlongCurve).size
        };
        assert!((size([5.0, 1.0, 1.0]) - 1.0).abs() < 1e-12);
        assert!((size([5.0, 2.0, 0.1]) - 2.1 / 2f64.sqrt()).abs() < 1e-12);
    }
}
