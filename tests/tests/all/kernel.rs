//! The SIMD kernel against a plain scalar sweep in `f64`, which shares neither its layout nor its
//! code for the contact law.

use glam::DVec3;
use granum_core::{Acceleration, Method, Precision, Problem, Wrench};
use granum_partition::{Partitioner, Piece, Sharing};
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::problems::Pile;

/// Gauss-Seidel straight from the definitions.
struct Reference<'a> {
    problem: &'a Problem,
    impulses: Vec<DVec3>,
    resultants: Vec<Wrench>,
}

impl Reference<'_> {
    /// The contact's relative velocity if its impulse grew by `extra`, and its bodies' resultants.
    fn response(&self, index: usize, extra: DVec3) -> (DVec3, [Wrench; 2]) {
        let contact = &self.problem.contacts()[index];
        let sums = [0, 1].map(|side| {
            let push = contact.frame() * extra * [-1.0, 1.0][side];
            let mut sum = self.resultants[contact.bodies[side] as usize];
            sum.linear += push;
            sum.angular += contact.arms[side].cross(push);
            sum
        });
        let [a, b] = [0, 1]
            .map(|side| self.problem.bodies()[contact.bodies[side] as usize].velocity(&sums[side]));
        (contact.relative_velocity([&a, &b]) + contact.offset, sums)
    }

    /// One projected step: on the normal impulse, and then on the tangential one, into Coulomb's disc.
    fn projected_step(&self, index: usize) -> DVec3 {
        let (old, velocity) = (self.impulses[index], self.response(index, DVec3::ZERO).0);
        let [n, s, t] = DVec3::AXES.map(|axis| self.response(index, axis).0 - velocity);
        let normal = (old.x - velocity.x / n.x).max(0.0);

        let slip = self.response(index, DVec3::X * (normal - old.x)).0;
        let (trace, determinant) = (s.y + t.z, s.y * t.z - s.z * t.y);
        let largest_eigenvalue = 0.5 * (trace + (trace * trace - 4.0 * determinant).sqrt());
        let tangential = (old - slip / largest_eigenvalue).with_x(0.0);
        let limit = self.problem.contacts()[index].friction * normal;
        tangential.clamp_length_max(limit).with_x(normal)
    }

    fn sweep(&mut self, piece: &Piece) {
        for index in piece.members().iter().map(|member| member.contact()) {
            let contact = &self.problem.contacts()[index];
            let (old, new) = (self.impulses[index], self.projected_step(index));
            for (body, sum) in contact.bodies.into_iter().zip(self.response(index, new - old).1) {
                self.resultants[body as usize] = sum;
            }
            self.impulses[index] = new;
        }
    }
}

/// Runs Algorithm 1 of Hoang et al. (2011) both ways, with `n` and `m` sweeps an iteration.
fn distance_from_reference(precision: Precision, [n, m]: [u32; 2]) -> f64 {
    const ITERATIONS: u32 = 6;
    let pile = Pile { agitation: 0.01, plate: Some(10.0), ..Pile::new([6, 6, 3], 0.5) };
    let problem = pile.build().problem;
    let candidate = Candidate::new(&cpu, |settings| {
        (settings.method, settings.acceleration) = (Method::Primal, Acceleration::None);
        (settings.inner_sweeps, settings.interface_sweeps) = (n, m);
        (settings.precision, settings.sweeps) = (precision, Some(ITERATIONS * n));
    });
    let split = Partitioner::new(&candidate.partition, Sharing::Contacts).unwrap().split(&problem);
    let (interface, subdomains) = split.pieces().split_last().unwrap();
    assert!(!interface.members().is_empty());

    let impulses = vec![DVec3::ZERO; problem.contacts().len()];
    let resultants = problem.resultants(&impulses);
    let mut reference = Reference { problem: &problem, impulses, resultants };
    for _ in 0..ITERATIONS {
        subdomains.iter().for_each(|piece| (0..n).for_each(|_| reference.sweep(piece)));
        (0..m).for_each(|_| reference.sweep(interface));
    }
    let found = candidate.solve(&problem).impulses;
    let apart = found.iter().zip(&reference.impulses).map(|(a, b)| a.distance(*b));
    apart.fold(0.0, f64::max) / reference.impulses.iter().map(|r| r.length()).fold(0.0, f64::max)
}

#[test]
fn without_acceleration_the_solver_takes_projected_steps_in_the_papers_order() {
    for sweeps in [[1, 1], [3, 2]] {
        let double = distance_from_reference(Precision::Double, sweeps);
        let mixed = distance_from_reference(Precision::Mixed, sweeps);
        assert!(double < 1e-11 && mixed < 1e-5, "n, m = {sweeps:?}: {double}, {mixed}");
    }
}
