//! The contact law and the residual, against closed forms.

use granum_core::{
    Body, Constraint, ContactLaw, DQuat, DVec3, Freedom, LocalSteps, Mobility, Pose, Problem,
    ProblemError, Shape, Twist, project,
};

const FRICTION: f64 = 0.5;

/// A box of 6 kg that meets the floor at `arm`, with `velocity`.
fn landing(arm: DVec3, velocity: DVec3) -> Problem {
    let floor = Shape::half_space(DVec3::Z).unwrap();
    let floor = Body::new(floor, Pose::IDENTITY, 0.0, Freedom::NONE).unwrap();
    let pose = Pose::new(-arm, DQuat::from_rotation_z(0.4));
    let shape = Shape::cuboid(DVec3::new(1.0, 2.0, 3.0)).unwrap();
    let block = Body::new(shape, pose, 1.0, Freedom::ALL).unwrap();
    let bodies = vec![
        Mobility::new(&floor, Twist::ZERO),
        Mobility::new(&block, Twist::new(velocity, DVec3::ZERO)),
    ];
    let contact = Constraint::new([0, 1], DVec3::Z, [DVec3::ZERO, arm], FRICTION);
    Problem::new(1e-3, bodies, vec![contact]).unwrap()
}

/// The fixed point of `project` for a problem of one contact.
fn solve(problem: &Problem) -> DVec3 {
    let steps = LocalSteps::from_block(&problem.jacobian(0).block());
    (0..500).fold(DVec3::ZERO, |impulse, _| {
        let velocity = problem.evaluate(&[impulse]).relative_velocities[0];
        project(impulse.into(), velocity.into(), &steps, FRICTION).into()
    })
}

#[test]
fn a_point_mass_leaves_sticks_or_slides() {
    for (before, after) in [
        ([3.0, 4.0, 1.0], [3.0, 4.0, 1.0]),
        ([0.3, 0.4, -2.0], [0.0, 0.0, 0.0]),
        ([3.0, 4.0, -2.0], [2.4, 3.2, 0.0]),
    ] {
        let problem = landing(DVec3::ZERO, before.into());
        let impulse = solve(&problem);
        assert!(problem.velocities(&[impulse])[1].linear.abs_diff_eq(after.into(), 1e-12));
        assert!(problem.evaluate(&[impulse]).residual.relative() < 1e-14);
    }
}

#[test]
fn friction_opposes_sliding_where_the_tangents_differ() {
    let problem = landing(DVec3::new(0.5, 1.0, -1.5), DVec3::new(30.0, -20.0, -1.0));
    let impulse = solve(&problem);
    let velocity = problem.evaluate(&[impulse]).relative_velocities[0];
    assert!(impulse.x > 0.0 && velocity.x.abs() < 1e-12);
    let against = -FRICTION * impulse.x * velocity.normalize();
    assert!(impulse.with_x(0.0).abs_diff_eq(against, 1e-10));
}

#[test]
fn the_jacobian_predicts_the_response() {
    let problem = landing(DVec3::new(0.5, 1.0, -1.5), DVec3::ZERO);
    let impulse = DVec3::new(1.0, -2.0, 0.5);
    let response = problem.evaluate(&[impulse]).relative_velocities[0];
    assert!(response.abs_diff_eq(problem.jacobian(0).block() * impulse, 1e-13));
}

#[test]
fn a_gap_may_close_and_an_overlap_does_not_push() {
    let law = ContactLaw::coulomb(FRICTION);
    assert_eq!(law.velocity_offset(0.5, 0.25, DVec3::NEG_X), Some(DVec3::X * 2.0));
    assert_eq!(law.velocity_offset(-0.5, 0.25, DVec3::NEG_X), Some(DVec3::ZERO));
}

#[test]
fn a_contact_must_join_two_bodies() {
    let bodies = landing(DVec3::ZERO, DVec3::ZERO).bodies().to_vec();
    for pair in [[1, 1], [0, 2]] {
        let contact = Constraint::new(pair, DVec3::Z, [DVec3::ZERO; 2], FRICTION);
        let problem = Problem::new(1e-3, bodies.clone(), vec![contact]);
        assert_eq!(problem, Err(ProblemError::BadBodies(0)));
    }
}
