//! Solves an inelastic impact on the GPU: one ball meets a row of 99, and all move on together.

use granum_core::{
    Body, Constraint, DVec3, Freedom, Mobility, PartitionSettings, Pose, Problem, Shape, Solver,
    SolverSettings, Twist,
};
use granum_solver_gpu::{Gpu, GpuSolver};

const BALLS: u32 = 100;
const RADIUS: f64 = 0.02;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arm = DVec3::X * RADIUS;
    let mut ball = Body::new(Shape::sphere(RADIUS)?, Pose::IDENTITY, 7800.0, Freedom::ALL)?;
    let mut bodies = vec![Mobility::new(&ball, Twist::new(DVec3::X, DVec3::ZERO))];
    let mut contacts = Vec::new();
    for next in 1..BALLS {
        ball.pose.position += 2.0 * arm;
        bodies.push(Mobility::new(&ball, Twist::ZERO));
        contacts.push(Constraint::new([next - 1, next], DVec3::X, [arm, -arm], 0.3));
    }
    let problem = Problem::new(1e-3, bodies, contacts)?;

    let gpu = Gpu::open(None)?;
    let mut solver =
        GpuSolver::new(&gpu, &SolverSettings::default(), &PartitionSettings::default())?;
    let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
    let report = solver.solve(&problem, &mut impulses)?;

    let dispatches = solver.traffic().iterating.dispatches;
    println!("{}: {} sweeps in {dispatches} dispatches", gpu.adapter(), report.sweeps);
    let last = problem.velocities(&impulses)[BALLS as usize - 1].linear.x;
    println!("the last ball moves at {last:.4} m/s; 1/{BALLS} is exact");
    Ok(())
}
