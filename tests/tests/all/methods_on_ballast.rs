//! The decomposition methods on real ballast.

use glam::DVec3;
use granum_core::{Method, Problem, Scheme, Twist};
use granum_sim::Simulation;
use granum_tests::binary::Scratch;
use granum_tests::bounds::assert_within;
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::data::{judge, reference};
use granum_tests::problems::velocity_difference;
use granum_tests::simulations::default_solver;

/// The vertical impulse on the floor and the walls, and the bodies' velocities.
fn effect(problem: &Problem, impulses: &[DVec3]) -> (f64, Vec<Twist>) {
    let sums = problem.resultants(impulses);
    let on_walls = problem.bodies().iter().zip(sums).filter(|(body, _)| body.is_fixed());
    (on_walls.map(|(_, sum)| sum.linear.z).sum(), problem.velocities(impulses))
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn every_method_and_scheme_solves_ballast_from_a_cold_start() {
    let deck = reference("lmgc90/ballast-2000");
    let scene = granum_io::read_deck(&deck, 2e-4).unwrap().scene;
    let mut simulation = Simulation::new(scene, default_solver().solver()).unwrap();
    simulation.step().unwrap();
    let (problem, _) = simulation.last_problem().unwrap();
    let scratch = Scratch::default();

    // The reference has no subdomains, and a tenth of the tolerance.
    let sequential = Candidate::new(&cpu, |settings| {
        (settings.method, settings.tolerance) = (Method::Sequential, 1e-5);
    });
    let (carried, velocities) = effect(problem, &sequential.converge(problem).impulses);

    for method in [Method::Primal, Method::PrimalAsync, Method::Feti, Method::Schwarz] {
        let mut candidate = default_solver();
        candidate.settings.method = method;
        let mut impulses = Vec::new();
        for scheme in [Scheme::Bisection, Scheme::Grid, Scheme::Graph] {
            candidate.partition.scheme = Some(scheme);
            for subdomains in [2, 8, 27] {
                impulses = candidate.clone().on(subdomains).converge(problem).impulses;
                let found = effect(problem, &impulses);
                assert_within(found.0 / carried - 1.0, 8e-3, ("the weight carried", &candidate));
                assert_within(
                    velocity_difference(&found.1, &velocities),
                    0.04,
                    ("velocities", &candidate),
                );
            }
        }
        let file = scratch.path("step.hdf5");
        granum_io::write_fclib(&file, problem, &impulses).unwrap();
        let residual = judge(&file)["residual"].as_f64().unwrap();
        assert!(residual <= 1e-4, "{method:?}: {residual}");
    }
}
