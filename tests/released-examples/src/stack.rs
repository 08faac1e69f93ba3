//! Solves one step of a stack of ten balls on a floor, and prints the force at each contact.

use granum_core::{
    Body, Constraint, DVec3, Freedom, Mobility, PartitionSettings, Pose, Problem, Shape, Solver,
    SolverSettings, Twist,
};
use granum_solver_cpu::CpuSolver;

const STEP: f64 = 1e-3;
const RADIUS: f64 = 0.05;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let floor = Body::new(Shape::half_space(DVec3::Z)?, Pose::IDENTITY, 0.0, Freedom::NONE)?;
    let mut bodies = vec![Mobility::new(&floor, Twist::ZERO)];
    let mut contacts = Vec::new();
    let falling = Twist::new(DVec3::NEG_Z * 9.81 * STEP, DVec3::ZERO);
    let up = DVec3::Z * RADIUS;
    for below in 0..10 {
        let pose = Pose::at(up * f64::from(2 * below + 1));
        let ball = Body::new(Shape::sphere(RADIUS)?, pose, 2700.0, Freedom::ALL)?;
        bodies.push(Mobility::new(&ball, falling));
        contacts.push(Constraint::new([below, below + 1], DVec3::Z, [up, -up], 0.7));
    }
    let problem = Problem::new(STEP, bodies, contacts)?;

    let mut solver = CpuSolver::new(&SolverSettings::default(), &PartitionSettings::default())?;
    let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
    let report = solver.solve(&problem, &mut impulses)?;
    println!("residual {:.1e} after {} sweeps", report.residual.relative(), report.sweeps);
    for impulse in impulses {
        println!("{:.1} N", impulse.x / STEP);
    }
    Ok(())
}
