//! What moves or loads one degree of freedom of a body.

use glam::DVec3;
use granum_core::{Body, Dof, Geometry};
use serde::{Deserialize, Serialize};

use crate::check::{self, Checked};
use crate::signal::Signal;

/// The keys of the degrees of freedom, in the order of [`Dof::ALL`].
pub(crate) const DOF_KEYS: [&str; 6] = ["x", "y", "z", "rx", "ry", "rz"];

/// The area that a stress acts on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Area {
    /// In m².
    Fixed(f64),
    /// The rectangle that two pairs of facing walls enclose, as they move. They are given by index,
    /// and must be square to the world's axes.
    Between([[usize; 2]; 2]),
}

impl Area {
    /// The present area, in m².
    pub(crate) fn measure(&self, bodies: &[Body]) -> f64 {
        match self {
            Self::Fixed(area) => *area,
            Self::Between(pairs) => {
                pairs.iter().map(|&[a, b]| clearance(&bodies[a], &bodies[b])).product()
            }
        }
    }

    /// Visits the index of each wall.
    pub(crate) fn visit_walls(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        if let Self::Between(pairs) = self {
            pairs.as_flattened_mut().iter_mut().for_each(visit);
        }
    }

    pub(crate) fn validate(&self, bodies: &[Body]) -> Checked {
        let pairs = match self {
            Self::Fixed(area) => return check::positive(*area, "area").map(drop),
            Self::Between(pairs) => pairs,
        };
        let exist = pairs.as_flattened().iter().all(|&wall| wall < bodies.len());
        let message =
            "must name two pairs of walls that face each other across a gap along x, y or z";
        check::require(exist && self.measure(bodies) > 0.0, "between", message)
    }
}

/// The widest gap between two bodies along a world axis, in m.
fn clearance(a: &Body, b: &Body) -> f64 {
    let gap = |axis: DVec3| -support(b, -axis) - support(a, axis);
    DVec3::AXES.into_iter().flat_map(|axis| [gap(axis), gap(-axis)]).fold(0.0, f64::max)
}

/// How far a body extends from the world's origin along the unit `direction`, in m.
pub(crate) fn support(body: &Body, direction: DVec3) -> f64 {
    let supports = body.shape().parts().iter().map(|part| {
        let pose = body.pose.compose(&part.pose);
        let local = pose.orientation.conjugate() * direction;
        let beyond_origin = match &part.geometry {
            Geometry::Sphere { radius } => *radius,
            Geometry::Polyhedron(polyhedron) => polyhedron
                .vertices()
                .iter()
                .map(|vertex| vertex.dot(local))
                .fold(f64::MIN, f64::max),
            Geometry::HalfSpace if local.abs_diff_eq(DVec3::Z, 1e-9) => 0.0,
            Geometry::HalfSpace => f64::INFINITY,
        };
        pose.position.dot(direction) + beyond_origin
    });
    supports.fold(f64::MIN, f64::max)
}

/// What a [`Drive`] imposes. Translations are along world axes, rotations about the body's own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Control {
    /// A force in N, or a torque in N m, on top of gravity.
    Force(Signal),
    /// A velocity in m/s or rad/s, whatever force that takes.
    Velocity(Signal),
    /// A velocity in m/s, as long as that takes no more than `max_force` either way.
    LimitedVelocity {
        /// The velocity aimed at.
        velocity: Signal,
        /// In N. It also has to accelerate the body and to carry its weight.
        max_force: f64,
    },
    /// A force of `stress` times `area`.
    Stress {
        /// In Pa, with the sign of the force.
        stress: Signal,
        /// The area that it acts on.
        area: Area,
    },
    /// A displacement in m or an angle in rad, whatever force that takes. The body moves by the
    /// signal's change since the drive began, so it never jumps.
    Displacement(Signal),
}

impl Control {
    pub(crate) fn signal(&self) -> &Signal {
        match self {
            Self::Force(signal)
            | Self::Velocity(signal)
            | Self::Displacement(signal)
            | Self::LimitedVelocity { velocity: signal, .. }
            | Self::Stress { stress: signal, .. } => signal,
        }
    }

    /// Visits the index of each wall that it looks at.
    pub(crate) fn visit_walls(&mut self, visit: &mut dyn FnMut(&mut usize)) {
        if let Self::Stress { area, .. } = self {
            area.visit_walls(visit);
        }
    }

    /// Whether the degree of freedom responds to contacts.
    pub(crate) fn leaves_free(&self) -> bool {
        !matches!(self, Self::Velocity(_) | Self::Displacement(_))
    }
}

/// A [`Control`] on one degree of freedom. It replaces any earlier one there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Drive {
    /// The body's index.
    pub body: usize,
    /// The degree of freedom.
    pub dof: Dof,
    /// What is imposed on it.
    pub control: Control,
}

impl Drive {
    /// `control` on one degree of freedom of the body with this index.
    pub fn new(body: usize, dof: Dof, control: Control) -> Self {
        Self { body, dof, control }
    }

    pub(crate) fn validate(&self, bodies: &[Body]) -> Checked {
        check::require(self.body < bodies.len(), "body", "the scene has no such body")?;
        let body = &bodies[self.body];
        check::finite(self.control.signal().at(0.0), "control")?;
        let translates = |key| {
            check::require(!self.dof.is_rotation(), key, "applies to x, y and z, not to a rotation")
        };
        match &self.control {
            Control::LimitedVelocity { max_force, .. } => {
                translates("max_force")?;
                check::positive(*max_force, "max_force")?;
            }
            Control::Stress { area, .. } => {
                translates("stress")?;
                area.validate(bodies)?;
            }
            Control::Force(_) | Control::Velocity(_) | Control::Displacement(_) => {}
        }
        let freedom = body.freedom().with(self.dof, self.control.leaves_free());
        let remedy = if self.dof.is_rotation() && body.volume() == 0.0 {
            "a plane cannot turn freely: drive it by a `velocity` alone"
        } else {
            "this drive lets forces move the body, which has no mass: give the body a `mass`"
        };
        check::require(body.clone().set_freedom(freedom).is_ok(), "", remedy)
    }
}
