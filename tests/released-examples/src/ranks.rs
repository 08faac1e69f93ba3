//! Drops a block of balls on a floor, on as many ranks as it is started with:
//!
//! ```sh
//! cargo build -p granum-distributed --features mpi --example ranks
//! mpirun -np 2 target/debug/examples/ranks
//! ```

use std::error::Error;

use glam::DVec3;
use granum_core::{
    Body, ContactLaw, ContactLaws, Freedom, Method, PartitionSettings, Pose, Shape, SolverSettings,
};
use granum_distributed::Cluster;
use granum_sim::Scene;

fn main() -> Result<(), Box<dyn Error>> {
    let mut cluster = Cluster::join()?;
    if !cluster.is_leader() {
        cluster.serve();
        return Ok(());
    }

    let mut scene = Scene::new(1e-3, ContactLaws::new(1, Some(ContactLaw::coulomb(0.5))));
    scene
        .add("floor", Body::new(Shape::half_space(DVec3::Z)?, Pose::IDENTITY, 0.0, Freedom::NONE)?);
    for i in 0..1000 {
        let place = DVec3::from([i % 10, i / 10 % 10, 1 + i / 100].map(f64::from)) * 0.1;
        let ball = Body::new(Shape::sphere(0.05)?, Pose::at(place), 2500.0, Freedom::ALL)?;
        scene.add(format!("ball-{i}"), ball);
    }
    let mut solver = SolverSettings::default();
    solver.method = Method::Feti;
    let settings = cluster.accept(&solver, &PartitionSettings::default())?;

    let mut simulation = cluster.prepare(scene)?;
    cluster.spread(&mut simulation, settings)?;
    for _ in 0..200 {
        simulation.step()?;
    }
    println!("the floor carries {:.0} N", -simulation.force_on(0).linear.z);
    for (rank, figures) in cluster.dismiss(simulation.timings()).iter().enumerate() {
        println!("rank {rank} sent {:.0} bytes per iteration", figures.bytes);
    }
    Ok(())
}
