//! Short scenarios, run in this process on every solver.

use std::fmt::Write;

use glam::DVec3;
use granum_core::{Body, Method, SolverSettings};
use granum_sim::{NoResources, Scenario, ScenarioError, Scene, Simulation};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::conformance::{Candidate, cpu};
use crate::gpu::gpu;

/// A fixed plane named `floor` at z = 0.
pub const FLOOR: &str = r#"
    [[bodies]]
    name = "floor"
    shape = { type = "plane", normal = [0, 0, 1] }
    fixed = true
"#;

/// Every method on the CPU and the default one on the GPU, with the default tolerances and sweeps.
pub fn solvers() -> Vec<Candidate<'static>> {
    cpu_solvers().into_iter().chain([gpu_solver()]).collect()
}

/// Every method on the CPU.
pub fn cpu_solvers() -> [Candidate<'static>; 5] {
    let methods =
        [Method::Sequential, Method::Primal, Method::PrimalAsync, Method::Feti, Method::Schwarz];
    methods.map(|method| {
        let mut solver = default_solver();
        solver.settings.method = method;
        solver
    })
}

/// The default method on the GPU.
pub fn gpu_solver() -> Candidate<'static> {
    Candidate { make: &gpu, ..default_solver() }
}

/// The default method on the CPU.
pub fn default_solver() -> Candidate<'static> {
    Candidate::new(&cpu, |settings| *settings = SolverSettings::default())
}

/// The same method and backend with the default accuracy, as a scenario without bounds has it.
pub fn accurate(mut solver: Candidate<'static>) -> Candidate<'static> {
    let method = solver.settings.method;
    solver.settings = SolverSettings::accurate();
    solver.settings.method = method;
    solver
}

/// A scenario from its text, which is given its version and the material `stone`.
pub fn scenario(text: &str) -> Scenario {
    let whole = format!("version = 1\nmaterials.stone.density = 2700\n{text}");
    toml::from_str(&whole).unwrap_or_else(|error| panic!("{error}"))
}

/// The scene of a [`scenario`].
pub fn scene(text: &str) -> Result<Scene, ScenarioError> {
    scenario(text).build(&NoResources)
}

/// A [`scenario`] before its first step.
pub fn start(text: &str, solver: &Candidate) -> Simulation {
    let simulation = scene(text).and_then(|scene| Simulation::new(scene, solver.solver()));
    simulation.unwrap_or_else(|error| panic!("{error}"))
}

/// Runs to the end, with a look at each step.
pub fn watch(mut simulation: Simulation, mut look: impl FnMut(&Simulation)) -> Simulation {
    while !simulation.is_finished() {
        simulation.step().unwrap_or_else(|error| panic!("{error}"));
        look(&simulation);
    }
    simulation
}

/// A [`scenario`] at its end.
pub fn run(text: &str, solver: &Candidate) -> Simulation {
    watch(start(text, solver), |_| {})
}

/// The index of the body of this name.
pub fn index(simulation: &Simulation, name: &str) -> usize {
    simulation.names().iter().position(|other| other == name).expect("a body of this name")
}

/// The body of this name.
pub fn body<'a>(simulation: &'a Simulation, name: &str) -> &'a Body {
    &simulation.bodies()[index(simulation, name)]
}

/// The contacts' force on the body of this name, in N.
pub fn force(simulation: &Simulation, name: &str) -> DVec3 {
    simulation.force_on(index(simulation, name)).linear
}

/// The deepest overlap of the last step, in m.
pub fn penetration(simulation: &Simulation) -> f64 {
    simulation.contacts().iter().map(|contact| -contact.gap).fold(0.0, f64::max)
}

/// A stone body, as text, with any `more` keys.
pub fn stone(name: &str, shape: &str, position: [f64; 3], more: &str) -> String {
    format!(
        "[[bodies]]\nname = {name:?}\nmaterial = \"stone\"\nshape = {shape}\n\
         position = {position:?}\n{more}\n"
    )
}

/// A sphere's `shape`.
pub fn ball(radius: f64) -> String {
    format!("{{ type = \"sphere\", radius = {radius:?} }}")
}

/// A box's `shape`.
pub fn block(size: [f64; 3]) -> String {
    format!("{{ type = \"box\", size = {size:?} }}")
}

/// A hull's `shape`.
pub fn hull(points: impl IntoIterator<Item = DVec3>) -> String {
    let points: Vec<_> = points.into_iter().map(|point| point.to_array()).collect();
    format!("{{ type = \"hull\", points = {points:?} }}")
}

/// Seeded angular grains of 40 mm, in a lattice of these counts that nearly touches the floor.
pub fn lattice([nx, ny, nz]: [u32; 3]) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut text = String::new();
    for i in 0..nx * ny * nz {
        let corner = |_| DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)));
        let shape = hull((0..14).map(corner).map(|point| 0.02 * point.normalize()));
        let cell = [i % nx, i / nx % ny, i / (nx * ny)].map(|n| 0.02 + 0.04 * f64::from(n));
        write!(text, "{}", stone(&format!("grain-{i}"), &shape, cell, "")).expect("text");
    }
    text
}

/// Asserts that `value` is within the share `tolerance` of `expected`.
#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64, context: impl std::fmt::Debug) {
    let near = (value - expected).abs() <= tolerance * expected.abs();
    assert!(near, "{value} is not within {tolerance} of {expected}: {context:?}");
}
