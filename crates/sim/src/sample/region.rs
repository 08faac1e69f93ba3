//! The space that a sample fills.

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::convex_part::{PlacementBox, Wall};
use crate::check::{self, Checked};

/// A convex region, filled upwards along z.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
#[schemars(rename = "Region")]
pub(crate) enum SampleRegion {
    /// The box between two corners.
    Box {
        /// The least corner, in m.
        #[schemars(with = "[f64; 3]")]
        min: DVec3,
        /// The greatest corner, in m.
        #[schemars(with = "[f64; 3]")]
        max: DVec3,
    },
    /// A box less two shoulders, which rise from its foot by 1 for each `slope` inwards.
    Bed {
        /// The least corner, in m.
        #[schemars(with = "[f64; 3]")]
        min: DVec3,
        /// The greatest corner, in m.
        #[schemars(with = "[f64; 3]")]
        max: DVec3,
        /// The shoulders' run for each metre of rise.
        #[serde(default = "usual_slope")]
        slope: f64,
        /// The axis along which they fall.
        #[serde(default)]
        across: Across,
    },
}

/// The axis along which a bed's shoulders fall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Across {
    X,
    #[default]
    Y,
}

fn usual_slope() -> f64 {
    1.5
}

impl SampleRegion {
    pub(super) fn bounds(&self) -> PlacementBox {
        let (Self::Box { min, max } | Self::Bed { min, max, .. }) = *self;
        PlacementBox { min, max }
    }

    /// How far a shoulder comes in for each metre up.
    fn run(&self) -> DVec3 {
        match *self {
            Self::Box { .. } => DVec3::ZERO,
            Self::Bed { slope, across: Across::X, .. } => DVec3::X * slope,
            Self::Bed { slope, across: Across::Y, .. } => DVec3::Y * slope,
        }
    }

    /// The box between the shoulders, from the foot up to the height `top`.
    pub(super) fn core(&self, top: f64) -> PlacementBox {
        let PlacementBox { min, max } = self.bounds();
        let inset = self.run() * (top - min.z);
        PlacementBox { min: min + inset, max: max.with_z(top) - inset }
    }

    /// In m³.
    pub(super) fn volume(&self) -> f64 {
        let bounds = self.bounds();
        0.5 * (bounds.size().element_product() + self.core(bounds.max.z).size().element_product())
    }

    /// The floor, the top and the shoulders.
    pub(super) fn walls(&self) -> Vec<Wall> {
        let PlacementBox { min, max } = self.bounds();
        let mut walls = vec![Wall::through(min, DVec3::Z), Wall::through(max, DVec3::NEG_Z)];
        if let Some(across) = self.run().try_normalize() {
            let down = DVec3::NEG_Z * self.run().length();
            walls.push(Wall::through(min, (down + across).normalize()));
            walls.push(Wall::through(max.with_z(min.z), (down - across).normalize()));
        }
        walls
    }

    pub(super) fn validate(&self) -> Checked {
        let PlacementBox { min, max } = self.bounds();
        check::box_corners(min, max)?;
        let Self::Bed { slope, .. } = *self else { return Ok(()) };
        check::non_negative(slope, "slope")?;
        let message = "makes the shoulders meet below the top: widen the bed, or lessen it";
        check::require(self.core(max.z).size().min_element() >= 0.0, "slope", message)
    }
}
