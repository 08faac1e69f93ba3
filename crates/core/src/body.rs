//! Rigid bodies and their degrees of freedom.

mod stored;

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

pub use self::stored::StoredBodies;
use crate::{MassProperties, Pose, Shape, Twist};

/// One of a body's six degrees of freedom: translations along world axes, rotations about its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Dof {
    X,
    Y,
    Z,
    Rx,
    Ry,
    Rz,
}

impl Dof {
    /// The translations, then the rotations.
    pub const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::Rx, Self::Ry, Self::Rz];

    /// The axis: 0, 1 or 2.
    pub const fn axis(self) -> usize {
        self as usize % 3
    }

    /// Whether this is a rotation.
    pub const fn is_rotation(self) -> bool {
        self as usize >= 3
    }
}

/// The degrees of freedom that respond to forces. The others have a prescribed velocity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Freedom(u8);

impl Freedom {
    /// A free body.
    pub const ALL: Self = Self(0b111_111);
    /// A fixed or fully driven body.
    pub const NONE: Self = Self(0);

    /// The same with `dof` free or prescribed.
    #[must_use]
    pub const fn with(self, dof: Dof, free: bool) -> Self {
        Self(self.0 & !(1 << dof as u8) | (free as u8) << dof as u8)
    }

    /// Whether `dof` responds to forces.
    pub const fn is_free(self, dof: Dof) -> bool {
        self.0 >> dof as u8 & 1 == 1
    }

    /// 1 for each free translation, 0 for each prescribed one.
    pub fn translations(self) -> DVec3 {
        self.mask([Dof::X, Dof::Y, Dof::Z])
    }

    /// 1 for each free rotation, 0 for each prescribed one.
    pub fn rotations(self) -> DVec3 {
        self.mask([Dof::Rx, Dof::Ry, Dof::Rz])
    }

    fn mask(self, dofs: [Dof; 3]) -> DVec3 {
        dofs.map(|dof| f64::from(self.is_free(dof))).into()
    }
}

/// Why a body cannot be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BodyError {
    /// The density or the mass is negative or not finite.
    #[error("a mass or density must be positive and finite, not {0}")]
    BadMass(f64),
    /// A translation is free, but the body has no mass.
    #[error("a body without mass, such as a plane, must be fixed, driven or given a mass")]
    Massless,
    /// A rotation is free, but the body has no inertia about it.
    #[error("a body without inertia, such as a plane, cannot turn freely")]
    NoInertia,
    /// [`StoredBodies`] hold something that no bodies give. The text says what.
    #[error("the stored bodies are damaged: {0}")]
    Damaged(&'static str),
}

/// A rigid body. Its frame has the axes of the shape that it was made from, and its origin at the
/// centre of mass; those axes need not be principal.
///
/// Its serde form is for processes of one release. It is not checked when read, so store
/// [`StoredBodies`] instead.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    /// The centre of mass and the orientation.
    pub pose: Pose,
    /// Linear and angular velocity, in world axes.
    pub velocity: Twist,
    shape: Shape,
    mass: f64,
    inertia: DMat3,
    inverse_inertia_root: DMat3,
    freedom: Freedom,
    volume: f64,
    size: f64,
    radius: f64,
}

impl Body {
    /// A body at rest of uniform `density` (kg/m³), with its shape's origin placed at `origin`.
    pub fn new(
        shape: Shape,
        origin: Pose,
        density: f64,
        freedom: Freedom,
    ) -> Result<Self, BodyError> {
        let solid = shape.mass_properties();
        Self::from_solid(shape, &solid, origin, density, freedom)
    }

    /// As [`new`](Self::new), but with the mass of `solid`, in the shape's frame: for a shape that
    /// only approximates the body.
    pub fn from_solid(
        shape: Shape,
        solid: &MassProperties,
        origin: Pose,
        density: f64,
        freedom: Freedom,
    ) -> Result<Self, BodyError> {
        if !(density >= 0.0 && density.is_finite()) {
            return Err(BodyError::BadMass(density));
        }
        let shape = shape.placed(&Pose::at(-solid.centroid));
        let radius = shape.radius();
        let mut body = Self {
            pose: origin.compose(&Pose::at(solid.centroid)),
            velocity: Twist::ZERO,
            shape,
            mass: density * solid.volume,
            inertia: solid.inertia * density,
            inverse_inertia_root: DMat3::ZERO,
            freedom: Freedom::NONE,
            volume: solid.volume,
            size: size(solid.volume, radius),
            radius,
        };
        body.set_freedom(freedom)?;
        Ok(body)
    }

    /// Replaces the mass (kg) and the inertia tensor (kg m², body axes).
    pub fn set_mass(&mut self, mass: f64, inertia: DMat3) -> Result<(), BodyError> {
        self.inverse_inertia_root = inverse_inertia_root(mass, inertia, self.freedom)?;
        (self.mass, self.inertia) = (mass, inertia);
        Ok(())
    }

    /// Changes which degrees of freedom respond to forces.
    pub fn set_freedom(&mut self, freedom: Freedom) -> Result<(), BodyError> {
        self.inverse_inertia_root = inverse_inertia_root(self.mass, self.inertia, freedom)?;
        self.freedom = freedom;
        Ok(())
    }

    /// The shape, about the centre of mass.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Mass, in kg.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// Inertia tensor in body axes, in kg m².
    pub fn inertia(&self) -> DMat3 {
        self.inertia
    }

    /// A matrix `L` in body axes such that `L Lᵀ` maps an angular impulse to the change of angular
    /// velocity. Prescribed rotations do not respond.
    pub fn inverse_inertia_root(&self) -> DMat3 {
        self.inverse_inertia_root
    }

    /// The degrees of freedom that respond to forces.
    pub fn freedom(&self) -> Freedom {
        self.freedom
    }

    /// Volume, in m³; zero for a half-space.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The length that tolerances are relative to, in m: the diameter of the ball of equal volume.
    /// Infinite with a half-space.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// Distance from the centre of mass to the farthest point, in m. Infinite with a half-space.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Angular momentum about the centre of mass in world axes, in kg m²/s.
    pub fn spin_momentum(&self) -> DVec3 {
        let turn = self.pose.orientation;
        turn * (self.inertia * (turn.conjugate() * self.velocity.angular))
    }

    /// Kinetic energy, in J.
    pub fn kinetic_energy(&self) -> f64 {
        let Twist { linear, angular } = self.velocity;
        0.5 * (self.mass * linear.length_squared() + angular.dot(self.spin_momentum()))
    }
}

/// [`Body::size`] for a body of this volume and radius.
fn size(volume: f64, radius: f64) -> f64 {
    if radius.is_finite() { (6.0 / std::f64::consts::PI * volume).cbrt() } else { f64::INFINITY }
}

/// Checks that every free motion has inertia, and returns `C⁻ᵀ` for the Cholesky factor `C` of the
/// tensor restricted to the free rotations.
fn inverse_inertia_root(mass: f64, inertia: DMat3, freedom: Freedom) -> Result<DMat3, BodyError> {
    if !(mass >= 0.0 && mass.is_finite()) {
        return Err(BodyError::BadMass(mass));
    }
    if freedom.translations() != DVec3::ZERO && !mass.is_normal() {
        return Err(BodyError::Massless);
    }
    let keep = DMat3::from_diagonal(freedom.rotations());
    let i = keep * inertia * keep + (DMat3::IDENTITY - keep);
    let first = i.x_axis / i.x_axis.x.sqrt();
    let rest = i.y_axis - first * first.y;
    let second = DVec3::new(0.0, rest.y, rest.z) / rest.y.sqrt();
    let third = DVec3::Z * (i.z_axis.z - first.z * first.z - second.z * second.z).sqrt();
    let factor = DMat3::from_cols(first, second, third);
    if !factor.determinant().is_normal() {
        return Err(BodyError::NoInertia);
    }
    Ok(factor.inverse().transpose() * keep)
}
