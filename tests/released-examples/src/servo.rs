//! A program steers a pusher step by step, so that a block comes to rest 0.1 m along the floor.

use granum_core::{Body, ContactLaw, ContactLaws, DVec3, Dof, Freedom, Pose, Shape};
use granum_sim::{Control, Drive, Scene, Signal, Simulation};
use granum_solver_cpu::CpuSolver;

/// Where the block is to go, in m.
const TARGET: f64 = 0.1;
/// The pusher's speed for each metre that is left, in 1/s.
const GAIN: f64 = 5.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new(1e-3, ContactLaws::new(1, Some(ContactLaw::coulomb(0.7))));
    let floor = Body::new(Shape::half_space(DVec3::Z)?, Pose::IDENTITY, 0.0, Freedom::NONE)?;
    scene.add("floor", floor);
    let slab = Shape::cuboid(DVec3::new(0.2, 0.2, 0.05))?;
    let at = |x| Pose::at(DVec3::new(x, 0.0, 0.025));
    let block = scene.add("block", Body::new(slab.clone(), at(0.0), 2700.0, Freedom::ALL)?);
    let pusher = scene.add("pusher", Body::new(slab, at(-0.2), 7800.0, Freedom::NONE)?);

    let solver = CpuSolver::new(&Default::default(), &Default::default())?;
    let mut simulation = Simulation::new(scene, Box::new(solver))?;
    while simulation.time() < 2.0 {
        let left = TARGET - simulation.displacement(block).x;
        let control = Control::Velocity(Signal::constant(GAIN * left));
        simulation.steer(Drive::new(pusher, Dof::X, control))?;
        simulation.step()?;
    }
    println!("the block has moved {:.4} m", simulation.displacement(block).x);
    Ok(())
}
