//! Contact problems made without detection or a time loop, for every solver to be tried on.

use glam::{DQuat, DVec3, UVec3};
use granum_core::{Body, Constraint, Dof, Freedom, Mobility, Pose, Problem, Shape, Twist};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The time step of these problems, in s.
pub const STEP: f64 = 2e-4;
/// The acceleration of gravity, in m/s².
pub const GRAVITY: f64 = 9.81;
/// The distance between neighbouring grains, in m.
const SPACING: f64 = 0.04;

/// A seeded pile of unequal grains near the points of a cubic lattice, with tilted contacts.
#[derive(Clone, Copy, Debug)]
pub struct Pile {
    /// Grains along each axis, at the base.
    pub cells: [u32; 3],
    /// Coulomb's coefficient.
    pub friction: f64,
    /// The largest component of a grain's own velocity, in m/s.
    pub agitation: f64,
    /// Whether it stands in a box under gravity, or floats in space.
    pub boxed: bool,
    /// Whether each layer is narrower than the one below, as in a bed with shoulders.
    pub shoulders: bool,
    /// The mass of a plate on top that can only move vertically, in kg.
    pub plate: Option<f64>,
    /// The seed.
    pub seed: u64,
}

/// A [`Pile`]'s problem, with the mass of each of its bodies in kg. The first body is the box.
#[derive(Clone, Debug)]
pub struct Built {
    /// The problem of one step.
    pub problem: Problem,
    /// Zero for the box.
    pub masses: Vec<f64>,
}

impl Pile {
    /// Grains at rest in a box.
    pub fn new(cells: [u32; 3], friction: f64) -> Self {
        Self {
            cells,
            friction,
            agitation: 0.0,
            boxed: true,
            shoulders: false,
            plate: None,
            seed: 1,
        }
    }

    /// The bodies and their contacts.
    pub fn build(&self) -> Built {
        let mut parts = Parts::new(self);
        let [nx, ny, nz] = self.cells;
        let mut grains = std::collections::HashMap::new();
        let plate = self.plate.map(|mass| parts.plate(mass));
        for index in 0..nx * ny * nz {
            let cell = UVec3::new(index % nx, index / nx % ny, index / (nx * ny));
            if self.shoulders && !(cell.z..nx.saturating_sub(cell.z)).contains(&cell.x) {
                continue;
            }
            let grain = parts.grain(cell);
            grains.insert(cell, grain);
            for (axis, unit) in UVec3::AXES.into_iter().enumerate() {
                let direction = unit.as_dvec3();
                match cell.checked_sub(unit).and_then(|before| grains.get(&before)) {
                    Some(&before) => parts.touch(before, grain, direction),
                    None if self.boxed && cell[axis] == 0 => parts.touch(0, grain, direction),
                    None => {}
                }
                let lid = if axis == 2 { plate } else { self.boxed.then_some(0) };
                if let Some(lid) = lid.filter(|_| cell[axis] + 1 == self.cells[axis]) {
                    parts.touch(lid, grain, -direction);
                }
            }
        }
        let problem = Problem::new(STEP, parts.bodies, parts.contacts).expect("a valid problem");
        Built { problem, masses: parts.masses }
    }
}

struct Parts<'a> {
    pile: &'a Pile,
    random: ChaCha8Rng,
    bodies: Vec<Mobility>,
    masses: Vec<f64>,
    contacts: Vec<Constraint>,
}

impl<'a> Parts<'a> {
    fn new(pile: &'a Pile) -> Self {
        let floor = Shape::half_space(DVec3::Z).expect("a plane");
        let floor = Body::new(floor, Pose::IDENTITY, 0.0, Freedom::NONE).expect("a fixed body");
        Self {
            pile,
            random: ChaCha8Rng::seed_from_u64(pile.seed),
            bodies: vec![Mobility::new(&floor, Twist::ZERO)],
            masses: vec![0.0],
            contacts: Vec::new(),
        }
    }

    fn noise(&mut self) -> DVec3 {
        [(); 3].map(|()| self.random.random_range(-1.0..1.0)).into()
    }

    fn add(&mut self, size: DVec3, pose: Pose, mass: f64, freedom: Freedom, own: Twist) -> u32 {
        let shape = Shape::cuboid(size).expect("a box");
        let body = Body::new(shape, pose, mass / size.element_product(), freedom).expect("a body");
        let fall = DVec3::NEG_Z * GRAVITY * STEP * f64::from(self.pile.boxed);
        self.bodies.push(Mobility::new(&body, Twist::new(own.linear + fall, own.angular)));
        self.masses.push(mass);
        self.bodies.len() as u32 - 1
    }

    fn grain(&mut self, cell: UVec3) -> u32 {
        let size = SPACING * (1.0 + 0.3 * self.noise());
        let position = SPACING * (cell.as_dvec3() + 0.15 * self.noise());
        let pose = Pose::new(position, DQuat::from_scaled_axis(2.0 * self.noise()));
        let speed = self.pile.agitation;
        let own = Twist::new(speed * self.noise(), speed / SPACING * self.noise());
        self.add(size, pose, 2700.0 * size.element_product(), Freedom::ALL, own)
    }

    fn plate(&mut self, mass: f64) -> u32 {
        let extent = SPACING * UVec3::from(self.pile.cells).as_dvec3();
        let pose = Pose::at(extent * DVec3::new(0.5, 0.5, 1.0));
        self.add(extent.with_z(SPACING), pose, mass, Freedom::NONE.with(Dof::Z, true), Twist::ZERO)
    }

    /// Puts two points of contact on the side of `grain` that faces `other`, behind `direction`.
    fn touch(&mut self, other: u32, grain: u32, direction: DVec3) {
        let centres = [other, grain].map(|body| self.bodies[body as usize].position);
        let normal = (direction + 0.2 * self.noise()).normalize();
        for _ in 0..2 {
            let aside = 0.3 * self.noise().reject_from_normalized(normal);
            let point = centres[1] + SPACING * (aside - 0.5 * direction);
            let arms = centres.map(|centre| point - centre);
            self.contacts.push(Constraint::new([other, grain], normal, arms, self.pile.friction));
        }
    }
}

/// A stack of `count` unequal point masses under gravity, which all move at `velocity` along a floor
/// with this `friction`. Between the masses the friction is twice that. The floor is the first body.
pub fn sliding_stack(count: u32, friction: f64, velocity: DVec3) -> Problem {
    let pile = Pile::new([1, 1, count], friction);
    let mut parts = Parts::new(&pile);
    for below in 0..count {
        let pose = Pose::at(DVec3::Z * SPACING * f64::from(below));
        let (mass, own) = (0.1 * f64::from(1 + below % 3), Twist::new(velocity, DVec3::ZERO));
        let above = parts.add(DVec3::splat(SPACING), pose, mass, Freedom::ALL, own);
        let friction = if below == 0 { friction } else { 2.0 * friction };
        parts.contacts.push(Constraint::new([below, above], DVec3::Z, [DVec3::ZERO; 2], friction));
    }
    Problem::new(STEP, parts.bodies, parts.contacts).expect("a valid problem")
}

/// The distance between two sets of linear velocities, as a share of the norm of the `expected`.
pub fn velocity_difference(found: &[Twist], expected: &[Twist]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let apart = found.iter().zip(expected).map(|(a, b)| a.linear.distance_squared(b.linear));
    let norm = expected.iter().map(|twist| twist.linear.length_squared());
    (apart.sum::<f64>() / norm.sum::<f64>()).sqrt()
}
