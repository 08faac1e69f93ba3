//! Bodies for the tests, fixed and random.

use std::f64::consts::TAU;

use granum_core::{Body, Contact, ContactLaw, ContactLaws, DQuat, DVec3, Freedom, Pose, Shape};
use granum_detect::Detector;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn laws() -> ContactLaws {
    ContactLaws::new(1, Some(ContactLaw::coulomb(0.5)))
}

/// A body that is free if it can be.
pub fn body(shape: Shape, pose: Pose) -> Body {
    let freedom = if shape.radius().is_finite() { Freedom::ALL } else { Freedom::NONE };
    Body::new(shape, pose, 1.0, freedom).unwrap()
}

pub fn cuboid(size: [f64; 3], position: [f64; 3]) -> Body {
    body(Shape::cuboid(size.into()).unwrap(), Pose::at(position.into()))
}

pub fn sphere(radius: f64, position: [f64; 3]) -> Body {
    body(Shape::sphere(radius).unwrap(), Pose::at(position.into()))
}

pub fn floor() -> Body {
    body(Shape::half_space(DVec3::Z).unwrap(), Pose::IDENTITY)
}

/// An upright prism about the origin, 1 high and 1 across its corners.
pub fn prism(sides: u32) -> Shape {
    let rim = (0..sides).map(|i| (TAU * f64::from(i) / f64::from(sides)).sin_cos());
    let corners = rim.flat_map(|(y, x)| [-1.0, 1.0].map(|z| 0.5 * DVec3::new(x, y, z)));
    Shape::hull(&corners.collect::<Vec<_>>()).unwrap()
}

/// `bodies` as one rigid scene moved to `pose`.
pub fn moved<const N: usize>(mut bodies: [Body; N], pose: &Pose) -> [Body; N] {
    for body in &mut bodies {
        body.pose = pose.compose(&body.pose);
    }
    bodies
}

/// What a new detector finds when every body has this `reach`.
pub fn contacts(bodies: &[Body], reach: f64) -> Vec<Contact> {
    Detector::new().detect(bodies, &vec![Some(reach); bodies.len()], &laws()).to_vec()
}

pub fn least_gap<'a>(contacts: impl IntoIterator<Item = &'a Contact>) -> f64 {
    contacts.into_iter().map(|contact| contact.gap).fold(f64::INFINITY, f64::min)
}

/// A seeded source of shapes about 1 across.
pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn below(&mut self, count: u32) -> u32 {
        self.0.random_range(0..count)
    }

    /// A point in the cube from -1 to 1.
    pub fn vector(&mut self) -> DVec3 {
        DVec3::from_array(std::array::from_fn(|_| self.between(-1.0, 1.0)))
    }

    pub fn pose(&mut self, spread: f64) -> Pose {
        Pose::new(spread * self.vector(), DQuat::from_scaled_axis(3.0 * self.vector()))
    }

    pub fn grain(&mut self, vertices: u32) -> Shape {
        let axes = 0.5 + 0.25 * self.vector();
        let points: Vec<_> = (0..vertices).map(|_| axes * self.vector().normalize()).collect();
        Shape::hull(&points).unwrap()
    }

    pub fn polyhedron(&mut self) -> Shape {
        match self.below(6) {
            0 => Shape::cuboid(0.8 + 0.7 * self.vector()).unwrap(),
            1 => prism(3 + self.below(8)),
            _ => {
                let vertices = 5 + self.below(20);
                self.grain(vertices)
            }
        }
    }

    /// A polyhedron or a sphere.
    pub fn convex(&mut self) -> Shape {
        match self.below(4) {
            0 => Shape::sphere(self.between(0.1, 0.6)).unwrap(),
            _ => self.polyhedron(),
        }
    }

    pub fn cluster(&mut self, parts: u32) -> Shape {
        Shape::cluster((0..parts).map(|_| self.convex().placed(&self.pose(0.7)))).unwrap()
    }

    /// Moves and turns `body` by up to about `amount`.
    pub fn shake(&mut self, body: &mut Body, amount: f64) {
        let turn = DQuat::from_scaled_axis(amount * self.vector());
        body.pose.position += amount * self.vector();
        body.pose.orientation = (turn * body.pose.orientation).normalize();
    }
}
