//! Problems with compliant contacts whose impulses are known in closed form.

use glam::DVec3;
use granum_core::{
    Body, Compliance, Constraint, Dof, Freedom, Mobility, Pose, Problem, Shape, Twist,
};

use crate::conformance::Candidate;
use crate::problems::{Pile, STEP};

/// The mass of every body that [`Assembly`] makes, in kg.
const MASS: f64 = 2.0;
/// The speed at which bodies meet, in m/s.
const SPEED: f64 = 0.01;

/// A problem with its only solution.
#[derive(Clone, Debug)]
pub struct KnownAnswer {
    /// What it models.
    pub name: &'static str,
    /// The problem.
    pub problem: Problem,
    /// Each contact's impulse, in local axes and N s.
    pub impulses: Vec<DVec3>,
}

impl KnownAnswer {
    /// Asserts that each of the impulses `found` is right to `share` of the largest.
    pub fn assert_solved(&self, found: &[DVec3], share: f64, solver: &dyn std::fmt::Debug) {
        assert_eq!(found.len(), self.impulses.len());
        let largest = self.impulses.iter().map(|impulse| impulse.length()).fold(0.0, f64::max);
        for (index, (found, expected)) in found.iter().zip(&self.impulses).enumerate() {
            assert!(
                found.distance(*expected) <= share * largest,
                "{solver:?}: contact {index} of {} has {found} for {expected}",
                self.name
            );
        }
    }
}

/// The part of the conformance suite that has compliant contacts.
pub fn meets_the_closed_forms(candidate: &Candidate) {
    let mut candidate = candidate.clone();
    candidate.settings.tolerance = 1e-5;
    let pile = preloaded_pile(Pile::new([4, 4, 3], 0.7));
    for known in [chain(), plate_on_springs(), sheared_blocks(), pile] {
        known.assert_solved(&candidate.converge(&known.problem).impulses, 1e-3, &candidate);
    }
}

/// Bodies that only translate, beside a fixed one with the index 0.
struct Assembly {
    bodies: Vec<Mobility>,
    contacts: Vec<Constraint>,
    impulses: Vec<DVec3>,
}

impl Assembly {
    fn new() -> Self {
        let mut assembly = Self { bodies: Vec::new(), contacts: Vec::new(), impulses: Vec::new() };
        assembly.add(Freedom::NONE, DVec3::ZERO);
        assembly
    }

    fn add(&mut self, freedom: Freedom, velocity: DVec3) -> u32 {
        let pose = Pose::at(DVec3::Z * self.bodies.len() as f64);
        let cube = Shape::cuboid(DVec3::ONE).expect("a cube");
        let body = Body::new(cube, pose, MASS, freedom).expect("a body");
        self.bodies.push(Mobility::new(&body, Twist::new(velocity, DVec3::ZERO)));
        self.bodies.len() as u32 - 1
    }

    fn body(&mut self, velocity: DVec3) -> u32 {
        let free = |freedom: Freedom, dof| freedom.with(dof, true);
        self.add([Dof::X, Dof::Y, Dof::Z].into_iter().fold(Freedom::NONE, free), velocity)
    }

    /// Adds a contact with its normal along z, and the impulse that it must have, in world axes.
    fn touch(&mut self, bodies: [u32; 2], friction: f64, compliance: Compliance, impulse: DVec3) {
        let contact = Constraint::new(bodies, DVec3::Z, [DVec3::ZERO; 2], friction);
        self.impulses.push(contact.frame().transpose() * impulse);
        self.contacts.push(contact.with_compliance(compliance));
    }

    fn finish(self, name: &'static str) -> KnownAnswer {
        let problem = Problem::new(STEP, self.bodies, self.contacts).expect("a problem");
        KnownAnswer { name, problem, impulses: self.impulses }
    }
}

/// A body strikes a chain of `n` springs and bodies at rest. The impulses obey
/// `(2 + c m) r[i] = r[i - 1] + r[i + 1]`, so they are `m v sinh((n - i) θ) / sinh((n + 1) θ)`, with
/// `cosh θ = 1 + c m / 2`.
fn chain() -> KnownAnswer {
    let (links, compliance) = (24, 0.02);
    let theta = (1.0 + 0.5 * compliance * MASS).acosh();
    let sinh = |count: u32| (f64::from(count) * theta).sinh();
    let mut assembly = Assembly::new();
    let mut before = assembly.body(SPEED * DVec3::Z);
    for link in 0..links {
        let (next, impulse) =
            (assembly.body(DVec3::ZERO), MASS * SPEED * sinh(links - link) / sinh(links + 1));
        assembly.touch([before, next], 0.5, Compliance::new(compliance, 0.0), impulse * DVec3::Z);
        before = next;
    }
    assembly.finish("a chain")
}

/// A plate lands on unequal springs, which share its impulse by their stiffness `1 / c`. Rigid contacts
/// could share it in any way. There are so many that the plate lies on the interface.
fn plate_on_springs() -> KnownAnswer {
    let compliances = (0..70).map(|spring| 5.0 + f64::from(spring));
    let stiffness: f64 = compliances.clone().map(f64::recip).sum();
    let end_speed = SPEED / (1.0 + stiffness / MASS);
    let mut assembly = Assembly::new();
    let plate = assembly.body(-SPEED * DVec3::Z);
    for compliance in compliances {
        let impulse = end_speed / compliance * DVec3::Z;
        assembly.touch([0, plate], 0.0, Compliance::new(compliance, compliance), impulse);
    }
    assembly.finish("a plate on springs")
}

/// Blocks land on a floor while they move along it. The slow ones shear their contact and the fast ones
/// slip. Rigid and compliant contacts alternate, so that they share batches.
fn sheared_blocks() -> KnownAnswer {
    let (friction, along) = (0.5, DVec3::new(0.6, -0.8, 0.0));
    let mut assembly = Assembly::new();
    for step in 0..10 {
        for [normal, tangential] in [[0.0, 0.0], [0.3, 1.1], [0.0, 0.7], [0.9, 0.0]] {
            let sideways = 0.15 * SPEED * f64::from(step);
            let block = assembly.body(sideways * along - SPEED * DVec3::Z);
            let pressure = SPEED / (MASS.recip() + normal);
            let shear = (sideways / (MASS.recip() + tangential)).min(friction * pressure);
            let impulse = pressure * DVec3::Z - shear * along;
            assembly.touch([0, block], friction, Compliance::new(normal, tangential), impulse);
        }
    }
    assembly.finish("sheared blocks")
}

/// A manufactured solution on tilted contacts between grains that turn. The impulses are chosen inside
/// their cones, and each offset is then set so that the contact sticks under them.
pub fn preloaded_pile(pile: Pile) -> KnownAnswer {
    let rigid = pile.build().problem;
    let chosen = |index: usize| {
        let (sin, cos) = (index as f64).sin_cos();
        1e-3 * DVec3::new(1.0 + 0.5 * sin, 0.3 * pile.friction * cos, 0.3 * pile.friction * sin)
    };
    let impulses: Vec<DVec3> = (0..rigid.contacts().len()).map(chosen).collect();
    let velocities = rigid.evaluate(&impulses).relative_velocities;
    let preloaded = |(index, contact): (usize, &Constraint)| {
        let normal = 10.0 + (index % 7) as f64;
        let mut contact = contact.with_compliance(Compliance::new(normal, 1.5 * normal));
        contact.offset = -velocities[index] - normal * DVec3::new(1.0, 1.5, 1.5) * impulses[index];
        contact
    };
    let contacts = rigid.contacts().iter().enumerate().map(preloaded).collect();
    let problem = Problem::new(STEP, rigid.bodies().to_vec(), contacts).expect("a problem");
    KnownAnswer { name: "a preloaded pile", problem, impulses }
}
