//! Builds a twin-block sleeper from three boxes, and prints its mass and inertia.

use granum_core::{Body, DVec3, Freedom, Pose, Shape};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let block = Shape::cuboid(DVec3::new(0.29, 0.84, 0.22))?;
    let tie_bar = Shape::cuboid(DVec3::new(0.06, 0.66, 0.06))?;
    let [left, right] = [-0.75, 0.75].map(|y| block.clone().placed(&Pose::at(DVec3::Y * y)));
    let shape = Shape::cluster([left, tie_bar, right])?;

    let sleeper = Body::new(shape, Pose::IDENTITY, 2100.0, Freedom::ALL)?;
    println!("mass {:.1} kg, inertia {:.2} kg m²", sleeper.mass(), sleeper.inertia());
    Ok(())
}
