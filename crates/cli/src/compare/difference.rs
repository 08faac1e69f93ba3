//! How far apart two answers to one problem are.
//!
//! The impulses of rigid contacts are not unique, so answers are held against each other on what
//! they do to the bodies.

use granum_core::{DVec3, Mobility, Problem, Residual, Twist, Wrench};

/// Contacts that pass on less than this share of the bodies' momentum are as good as idle: their
/// impulses are of the size of the velocities' rounding, and so is any ratio of them.
const IDLE: f64 = 1e-3;

/// What some impulses lead to, worked out here and not taken from their solver.
pub struct Answer {
    velocities: Vec<Twist>,
    resultants: Vec<Wrench>,
    pub residual: Residual,
}

impl Answer {
    pub fn new(problem: &Problem, impulses: &[DVec3]) -> Self {
        Self {
            velocities: problem.velocities(impulses),
            resultants: problem.resultants(impulses),
            residual: problem.evaluate(impulses).residual,
        }
    }

    /// Whether its contacts do anything that can be told from rounding.
    pub fn is_loaded(&self, problem: &Problem) -> bool {
        self.load(problem) > IDLE * momentum(problem)
    }

    /// The norm of the difference of the free bodies' velocities, relative to the larger of these
    /// velocities and what the contacts changed of them.
    pub fn velocities_from(&self, reference: &Self, problem: &Problem) -> f64 {
        let free = |body: usize| problem.bodies()[body].free_velocity;
        let apart = |other: &dyn Fn(usize) -> Twist| {
            norm(problem, |index, body| {
                let (a, b) = (reference.velocities[index], other(index));
                let apart = [a.linear - b.linear, radius(body) * (a.angular - b.angular)];
                if body.is_fixed() { [DVec3::ZERO; 2] } else { apart }
            })
        };
        let scale = apart(&|_| Twist::ZERO).max(apart(&free));
        share(apart(&|body| self.velocities[body]), scale)
    }

    /// The norm of the difference of the summed contact impulses on all bodies, relative to those
    /// of the `reference`.
    pub fn resultants_from(&self, reference: &Self, problem: &Problem) -> f64 {
        let apart = norm(problem, |index, body| {
            let (a, b) = (self.resultants[index], reference.resultants[index]);
            [a.linear - b.linear, lever(body) * (a.angular - b.angular)]
        });
        share(apart, reference.load(problem).max(IDLE * momentum(problem)))
    }

    fn load(&self, problem: &Problem) -> f64 {
        norm(problem, |index, body| {
            [self.resultants[index].linear, lever(body) * self.resultants[index].angular]
        })
    }
}

/// What turns a spin into a speed; a plane's spin does not count.
fn radius(body: &Mobility) -> f64 {
    if body.size.is_finite() { 0.5 * body.size } else { 0.0 }
}

/// What turns a torque into a force; that on a plane does not count.
fn lever(body: &Mobility) -> f64 {
    2.0 / body.size
}

/// The norm of the free bodies' momenta without contacts.
fn momentum(problem: &Problem) -> f64 {
    norm(problem, |_, body| {
        let mass = body.inverse_mass.map(|inverse| if inverse > 0.0 { 1.0 / inverse } else { 0.0 });
        [mass * body.free_velocity.linear, DVec3::ZERO]
    })
}

fn norm(problem: &Problem, of: impl Fn(usize, &Mobility) -> [DVec3; 2]) -> f64 {
    let vectors = problem.bodies().iter().enumerate().flat_map(|(index, body)| of(index, body));
    vectors.map(DVec3::length_squared).sum::<f64>().sqrt()
}

fn share(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}
