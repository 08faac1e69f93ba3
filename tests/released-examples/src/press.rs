//! A lid comes down on a stone at a set speed, and stalls at its drive's force limit.

use granum_core::{Body, ContactLaw, ContactLaws, DVec3, Dof, Freedom, Pose, Shape};
use granum_sim::{Control, Drive, Scene, Signal, Simulation};
use granum_solver_cpu::CpuSolver;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = Scene::new(1e-3, ContactLaws::new(1, Some(ContactLaw::coulomb(0.7))));
    scene.duration = Some(0.2);
    let at = |z| Pose::at(DVec3::Z * z);
    scene.add("floor", Body::new(Shape::half_space(DVec3::Z)?, at(0.0), 0.0, Freedom::NONE)?);
    let stone = Shape::cuboid(DVec3::splat(0.04))?;
    let stone = scene.add("stone", Body::new(stone, at(0.02), 2700.0, Freedom::ALL)?);
    let plate = Shape::cuboid(DVec3::new(0.1, 0.1, 0.02))?;
    let lid = scene.add("lid", Body::new(plate, at(0.06), 7800.0, Freedom::NONE)?);
    let press = Control::LimitedVelocity { velocity: Signal::constant(-0.1), max_force: 500.0 };
    scene.drives.push(Drive::new(lid, Dof::Z, press));

    let solver = CpuSolver::new(&Default::default(), &Default::default())?;
    let mut simulation = Simulation::new(scene, Box::new(solver))?;
    while !simulation.is_finished() {
        simulation.step()?;
        if simulation.steps() % 40 == 0 {
            println!(
                "{:.2} s: the lid has sunk {:.1} mm and bears {:.0} N; the stone is {:.1} mm up",
                simulation.time(),
                -1e3 * simulation.displacement(lid).z,
                simulation.force_on(lid).linear.z,
                1e3 * simulation.bodies()[stone].pose.position.z,
            );
        }
    }
    Ok(())
}
