//! One of `[[bodies]]`.

use glam::DVec3;
use granum_core::{Body, BodyError, Dof, Freedom, MassProperties, Shape, Twist};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Xyz;
use super::build::SceneBuilder;
use super::drive::DrivesSpec;
use super::shape::{Rotation, ShapeSpec, pose};
use crate::check::{self, Checked};
use crate::error::ScenarioError;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BodySpec {
    /// Unique among bodies and samples.
    pub name: Option<String>,
    /// Gives the density and the contact law.
    material: Option<String>,
    /// The solid.
    shape: ShapeSpec,
    /// In kg; by default from the density.
    mass: Option<f64>,
    /// Holds every degree of freedom that has no drive.
    #[serde(default)]
    fixed: bool,
    /// Of the shape's origin, in m.
    position: Option<Xyz>,
    /// About the shape's origin.
    rotation: Option<Rotation>,
    /// Of the centre of mass, in m/s.
    velocity: Option<Xyz>,
    /// In rad/s, in world axes.
    spin: Option<Xyz>,
    /// Forces and prescribed velocities.
    #[serde(default)]
    pub drive: DrivesSpec,
    /// When a stage adds it, it enters shifted by as much as this other body has moved.
    pub follows: Option<String>,
}

/// The most clusters whose mass properties are remembered.
const REMEMBERED: usize = 64;

/// The mass properties of the latest clusters. Many bodies may have one shape, and the union of its
/// parts is dear to integrate.
#[derive(Default)]
pub(super) struct ClusterMasses(Vec<(Shape, MassProperties)>);

impl ClusterMasses {
    pub fn of(&mut self, shape: &Shape) -> MassProperties {
        if let Some((_, solid)) = self.0.iter().find(|(known, _)| known == shape) {
            return *solid;
        }
        let solid = shape.mass_properties();
        if shape.parts().len() > 1 {
            self.0.insert(0, (shape.clone(), solid));
            self.0.truncate(REMEMBERED);
        }
        solid
    }
}

impl BodySpec {
    /// The body, with its driven degrees of freedom held until their drives take over. `solid_of`
    /// gives the mass properties of its shape.
    pub fn build(
        &self,
        builder: &SceneBuilder,
        solid_of: impl FnOnce(&Shape) -> MassProperties,
    ) -> Checked<Body> {
        let material = builder.materials.get(self.material.as_deref(), "material")?;
        let shape = self.shape.build(builder.resources).map_err(|error| error.under("shape"))?;
        let solid = solid_of(&shape);
        let volume = solid.volume;
        let mass = self.mass.map(|mass| check::positive(mass, "mass")).transpose()?;
        let density = mass.filter(|_| volume > 0.0).map(|mass| mass / volume).or(material.density);
        let origin = pose(self.position, self.rotation)?;
        let shape = shape.with_surface(material.surface);
        let weigh = |error: BodyError| ScenarioError::new("mass", error);
        let mut body =
            Body::from_solid(shape, &solid, origin, density.unwrap_or(0.0), Freedom::NONE)
                .map_err(weigh)?;
        if let Some(mass) = mass {
            body.set_mass(mass, body.inertia()).map_err(weigh)?;
        }
        body.set_freedom(self.freedom(&body)?).map_err(weigh)?;
        let velocity = |value: Option<Xyz>, key| {
            let value = value.unwrap_or_default().finite(key)?;
            let message = "must be zero on a fixed body; a drive can move it";
            check::require(!self.fixed || value == DVec3::ZERO, key, message).map(|()| value)
        };
        body.velocity =
            Twist::new(velocity(self.velocity, "velocity")?, velocity(self.spin, "spin")?);
        Ok(body)
    }

    fn freedom(&self, body: &Body) -> Checked<Freedom> {
        let is_plane = body.volume() == 0.0;
        if self.fixed || is_plane && body.mass() == 0.0 && self.drive.dofs().next().is_some() {
            return Ok(Freedom::NONE);
        }
        let held =
            self.drive.dofs().chain(Dof::ALL.into_iter().filter(|d| is_plane && d.is_rotation()));
        let freedom = held.fold(Freedom::ALL, |freedom, dof| freedom.with(dof, false));
        let remedy = match is_plane {
            true => "a plane has no mass: set `fixed = true`, or give `mass`",
            false => "it has no mass: give a `material` with a density, `mass`, or `fixed = true`",
        };
        check::require(body.mass() > 0.0 || freedom == Freedom::NONE, "", remedy)?;
        Ok(freedom)
    }
}
