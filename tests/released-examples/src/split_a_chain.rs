//! Splits a chain of 100 balls into four subdomains and their interface.

use granum_core::{
    Body, Constraint, DVec3, Freedom, Mobility, PartitionSettings, Pose, Problem, Shape,
    Subdomains, Twist,
};
use granum_partition::{Partitioner, Sharing};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut balls = Vec::new();
    for x in 0..100 {
        let pose = Pose::at(DVec3::X * f64::from(x));
        let ball = Body::new(Shape::sphere(0.5)?, pose, 2700.0, Freedom::ALL)?;
        balls.push(Mobility::new(&ball, Twist::ZERO));
    }
    let arms = [DVec3::X * 0.5, DVec3::X * -0.5];
    let links = (1..100).map(|ball| Constraint::new([ball - 1, ball], DVec3::X, arms, 0.7));
    let problem = Problem::new(1e-3, balls, links.collect())?;

    let mut settings = PartitionSettings::default();
    settings.subdomains = Some(Subdomains::Count(4));
    let split = Partitioner::new(&settings, Sharing::Contacts)?.split(&problem);
    for piece in split.pieces() {
        println!("{} contacts in {} colours", piece.members().len(), piece.colours().count());
    }
    Ok(())
}
