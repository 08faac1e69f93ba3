//! The decomposition methods on real ballast.

use glam::DVec3;
use granum_core::{Method, Mobility, Scheme};
use granum_sim::Simulation;
use granum_tests::binary::Scratch;
use granum_tests::data::{judge, reference};
use granum_tests::simulations::default_solver;

#[test]
fn every_method_and_scheme_solves_ballast_from_a_cold_start() {
    let Some(deck) = reference("lmgc90/ballast-2000") else { return };
    let scene = granum_io::read_deck(&deck, 2e-4).unwrap().scene;
    let mut simulation = Simulation::new(scene, default_solver().solver()).unwrap();
    simulation.step().unwrap();
    let (problem, _) = simulation.last_problem().unwrap();
    let scratch = Scratch::default();

    for method in [Method::Primal, Method::PrimalAsync, Method::Feti, Method::Schwarz] {
        let mut candidate = default_solver();
        candidate.settings.method = method;
        let mut impulses = Vec::new();
        for scheme in [Scheme::Bisection, Scheme::Grid, Scheme::Graph] {
            candidate.partition.scheme = Some(scheme);
            for subdomains in [2, 8, 27] {
                impulses = candidate.clone().on(subdomains).converge(problem).impulses;
                // All the momentum that the grains gain comes from gravity and the walls.
                let sums = problem.resultants(&impulses);
                let velocities = problem.velocities(&impulses);
                let gain = |(index, body): (usize, &Mobility)| {
                    let change = velocities[index].linear - body.free_velocity.linear;
                    if body.is_fixed() { sums[index].linear } else { change / body.inverse_mass }
                };
                let total: DVec3 = problem.bodies().iter().enumerate().map(gain).sum();
                assert!(total.length() < 1e-12, "{candidate:?}: {total} N s");
            }
        }
        let file = scratch.path("step.hdf5");
        granum_io::write_fclib(&file, problem, &impulses).unwrap();
        let residual = judge(&file)["residual"].as_f64().unwrap();
        assert!(residual <= 1e-4, "{method:?}: {residual}");
    }
}
