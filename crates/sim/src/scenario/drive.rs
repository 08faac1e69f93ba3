//! A `drive` table.

use granum_core::Dof;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::List;
use super::build::SceneBuilder;
use super::signal::SignalSpec;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::Quantity;
use crate::scene::{Area, Control, DOF_KEYS, Drive};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DrivesSpec {
    /// Along the world's x axis.
    x: Option<Box<DriveSpec>>,
    /// Along the world's y axis.
    y: Option<Box<DriveSpec>>,
    /// Along the world's z axis.
    z: Option<Box<DriveSpec>>,
    /// About the body's own x axis.
    rx: Option<Box<DriveSpec>>,
    /// About the body's own y axis.
    ry: Option<Box<DriveSpec>>,
    /// About the body's own z axis.
    rz: Option<Box<DriveSpec>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DriveSpec {
    /// In N or N m, on top of gravity.
    force: Option<SignalSpec>,
    /// In m/s or rad/s.
    velocity: Option<SignalSpec>,
    /// In m or rad. The body moves by the signal's change since the drive began.
    displacement: Option<SignalSpec>,
    /// The most that `velocity` may take, in N.
    max_force: Option<f64>,
    /// In Pa, with the sign of the force.
    stress: Option<SignalSpec>,
    /// The area that `stress` acts on, in m².
    area: Option<f64>,
    /// Instead of `area`, two pairs of facing walls that bound it.
    between: Option<List<String, 4>>,
}

impl DrivesSpec {
    fn given(&self) -> impl Iterator<Item = (Dof, &DriveSpec)> {
        let specs = [&self.x, &self.y, &self.z, &self.rx, &self.ry, &self.rz];
        Dof::ALL.into_iter().zip(specs).filter_map(|(dof, spec)| Some((dof, spec.as_deref()?)))
    }

    /// The degrees of freedom that have a drive.
    pub fn dofs(&self) -> impl Iterator<Item = Dof> {
        self.given().map(|(dof, _)| dof)
    }

    /// These drives on each of `bodies`.
    pub fn build(
        &self,
        bodies: std::ops::Range<usize>,
        builder: &SceneBuilder,
    ) -> Checked<Vec<Drive>> {
        let mut drives = Vec::new();
        for (dof, spec) in self.given() {
            let under = |error: ScenarioError| error.under(DOF_KEYS[dof as usize]);
            for (key, is_given) in
                [("max_force", spec.max_force.is_some()), ("stress", spec.stress.is_some())]
            {
                let message = "applies to x, y and z, not to a rotation";
                check::require(!(is_given && dof.is_rotation()), key, message).map_err(under)?;
            }
            let control = spec.build(dof, builder).map_err(under)?;
            for body in bodies.clone() {
                let drive = Drive::new(body, dof, control.clone());
                drive.validate(builder.scene.bodies()).map_err(under)?;
                drives.push(drive);
            }
        }
        Ok(drives)
    }
}

impl DriveSpec {
    fn build(&self, dof: Dof, builder: &SceneBuilder) -> Checked<Control> {
        // The quantities are those of a translation and of a rotation.
        let signal = |spec: &SignalSpec, key, quantities: [Quantity; 2]| {
            let quantity = quantities[usize::from(dof.is_rotation())];
            spec.build(quantity, builder.resources).map_err(|error| error.under(key))
        };
        let limits_a_velocity = self.max_force.is_none() || self.velocity.is_some();
        check::require(limits_a_velocity, "max_force", "goes with `velocity`")?;
        let area = area(self.stress.is_some(), self.area, self.between.as_ref(), builder)?;
        match (&self.force, &self.velocity, &self.displacement, self.stress.as_ref().zip(area)) {
            (Some(force), None, None, None) => {
                signal(force, "force", [Quantity::Force, Quantity::Torque]).map(Control::Force)
            }
            (None, Some(velocity), None, None) => {
                let velocity =
                    signal(velocity, "velocity", [Quantity::Velocity, Quantity::AngularVelocity])?;
                Ok(match self.max_force {
                    Some(max_force) => Control::LimitedVelocity { velocity, max_force },
                    None => Control::Velocity(velocity),
                })
            }
            (None, None, Some(path), None) => {
                let path = signal(path, "displacement", [Quantity::Displacement, Quantity::Angle])?;
                let message = "never changes, so it would move nothing: give it a `ramp`, or rows of times and values";
                check::require(
                    path.peak_rate() > 0.0 || path.peak() == 0.0,
                    "displacement",
                    message,
                )?;
                Ok(Control::Displacement(path))
            }
            (None, None, None, Some((stress, area))) => Ok(Control::Stress {
                stress: signal(stress, "stress", [Quantity::Stress; 2])?,
                area,
            }),
            _ => {
                let message =
                    "takes exactly one of `force`, `velocity`, `displacement` and `stress`";
                Err(ScenarioError::new("", message))
            }
        }
    }
}

/// The area that the keys `area` or `between` give, in a table that `has_stress`.
pub(super) fn area(
    has_stress: bool,
    area: Option<f64>,
    between: Option<&List<String, 4>>,
    builder: &SceneBuilder,
) -> Checked<Option<Area>> {
    match (has_stress, area, between) {
        (false, None, None) => Ok(None),
        (false, Some(_), _) => Err(ScenarioError::new("area", "goes with `stress`")),
        (false, _, Some(_)) => Err(ScenarioError::new("between", "goes with `stress`")),
        (true, Some(area), None) => Ok(Some(Area::Fixed(area))),
        (true, None, Some(walls)) => {
            let [a, b, c, d] = walls.0.each_ref().map(|wall| builder.body(wall, "between"));
            Ok(Some(Area::Between([[a?, b?], [c?, d?]])))
        }
        (true, ..) => Err(ScenarioError::new("stress", "needs either `area` or `between`")),
    }
}
