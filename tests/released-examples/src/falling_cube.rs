//! Lowers a tilted cube onto a floor while levelling it, and prints its contacts at each step.

use granum_core::{Body, ContactLaw, ContactLaws, DQuat, DVec3, Freedom, Pose, Shape};
use granum_detect::{Detector, gap, overlap_volume};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let floor = Body::new(Shape::half_space(DVec3::Z)?, Pose::IDENTITY, 0.0, Freedom::NONE)?;
    let cube = Body::new(Shape::cuboid(DVec3::splat(0.1))?, Pose::IDENTITY, 2700.0, Freedom::ALL)?;
    let mut bodies = [floor, cube];
    let laws = ContactLaws::new(1, Some(ContactLaw::coulomb(0.7)));

    let mut detector = Detector::new();
    for (height, tilt) in [(0.08, 0.3), (0.063, 0.3), (0.055, 0.1), (0.0499, 0.0)] {
        bodies[1].pose = Pose::new(DVec3::Z * height, DQuat::from_rotation_x(tilt));
        let contacts = detector.detect(&bodies, &[Some(0.0), Some(1e-3)], &laws);
        let (gap, overlap) = (gap(&bodies[0], &bodies[1]), overlap_volume(&bodies, contacts));
        println!("gap {gap:.4} m, overlap {overlap:.1e} m3, {} contacts", contacts.len());
        for contact in contacts {
            println!("  at {:.3}, continuing {:?}", contact.arms[0], contact.previous);
        }
    }
    Ok(())
}
