//! `[tamping.tool]`: a pair of tines that move as one body.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;
use granum_core::{Body, Freedom, Pose, Shape, ShapeError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::build::SceneBuilder;
use super::{List, Xyz};
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::signal::Signal;

/// The share of a plate's height over which it tapers to its lower edge.
const TAPER: f64 = 0.4;
/// The side of a shank at its top, in plate thicknesses. At its foot it is one.
const SHANK: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ToolSpec {
    /// Gives the contact law.
    material: Option<String>,
    /// Of one tool, in kg.
    mass: f64,
    /// A plate's thickness, width and height, in m.
    plate: Xyz,
    /// Between the centres of a tool's two plates, in m.
    spacing: f64,
    /// From the sleeper's side to the plates before they close, in m.
    opening: f64,
    /// Of the vibration, in Hz.
    frequency: f64,
    /// Of the vibration, in m either way.
    amplitude: f64,
}

impl Default for ToolSpec {
    fn default() -> Self {
        Self {
            material: None,
            mass: 10.0,
            plate: List([0.02, 0.14, 0.07]),
            spacing: 0.3,
            opening: 0.1,
            frequency: 35.0,
            amplitude: 0.0045,
        }
    }
}

impl ToolSpec {
    pub fn validate(&self) -> Checked {
        let plate = self.plate.positive("plate")?;
        check::positive(self.mass, "mass")?;
        let apart = check::positive(self.spacing, "spacing")? >= plate.y;
        check::require(apart, "spacing", "must be at least a plate's width")?;
        check::positive(self.frequency, "frequency")?;
        check::non_negative(self.amplitude, "amplitude")?;
        check::positive(self.opening, "opening")?;
        let too_wide = self.amplitude >= self.opening();
        check::require(!too_wide, "amplitude", "must be less than the opening; both are in m")?;
        check::require(
            self.free_stroke() > 0.0,
            "opening",
            "leaves no room for the shank to vibrate",
        )
    }

    /// A plate's height, in m.
    pub fn height(&self) -> f64 {
        self.plate.0[2]
    }

    /// From a sleeper's side to the middle of the plates, in m.
    pub fn opening(&self) -> f64 {
        self.opening
    }

    /// Half the space that the vibrating tool takes along x and y, in m.
    pub fn half_size(&self) -> [f64; 2] {
        let [thickness, width, _] = self.plate.0;
        [0.5 * SHANK * thickness + self.amplitude, 0.5 * (self.spacing + width)]
    }

    /// How far the tool can close before its shanks strike the sleeper, in m.
    pub fn free_stroke(&self) -> f64 {
        self.opening - self.half_size()[0]
    }

    /// A velocity along `side` times x: the vibration on top of `mean`, in a stage that starts `since`
    /// seconds after the vibration did.
    pub fn vibration(&self, side: f64, mean: f64, since: f64) -> Signal {
        let pulsation = TAU * self.frequency;
        let phase = (FRAC_PI_2 + pulsation * since) % TAU;
        Signal::sine(side * mean, side * self.amplitude * pulsation, self.frequency, phase)
    }

    /// The tool with the middle of its lower edges at the origin, and this overall `length`.
    pub fn body(&self, length: f64, builder: &SceneBuilder) -> Checked<Body> {
        let surface = builder.materials.get(self.material.as_deref(), "material")?.surface;
        let shape = self.shape(length).map_err(|error| ScenarioError::new("plate", error))?;
        let density = self.mass / shape.mass_properties().volume;
        Body::new(shape.with_surface(surface), Pose::IDENTITY, density, Freedom::NONE)
            .map_err(|error| ScenarioError::new("mass", error))
    }

    fn shape(&self, length: f64) -> Result<Shape, ShapeError> {
        let [thickness, width, height] = self.plate.0;
        let plate =
            [[0.0, width, 0.0], [thickness, width, TAPER * height], [thickness, width, height]];
        let shank =
            [[thickness, thickness, height], [SHANK * thickness, SHANK * thickness, length]];
        let tine = Shape::cluster([loft(&plate)?, loft(&shank)?])?;
        let at = |side: f64| tine.clone().placed(&Pose::at(DVec3::Y * (0.5 * side * self.spacing)));
        Shape::cluster([at(-1.0), at(1.0)])
    }
}

/// The solid through rectangles about the z axis, each given by its two sides and its height.
fn loft(sections: &[[f64; 3]]) -> Result<Shape, ShapeError> {
    let corners = |&[x, y, z]: &[f64; 3]| {
        [[-x, -y], [-x, y], [x, -y], [x, y]].map(|[x, y]| DVec3::new(0.5 * x, 0.5 * y, z))
    };
    Shape::hull(&sections.iter().flat_map(corners).collect::<Vec<_>>())
}
