//! A body's `shape`.

use glam::DQuat;
use granum_core::{Pose, Shape, ShapeError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Xyz;
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::resources::{Concave, MeshOptions, Resources};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum ShapeType {
    Sphere,
    Box,
    Plane,
    Hull,
    Mesh,
    Cluster,
}

// The keys of all kinds in one table: a tagged enum would lose the place of an error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ShapeSpec {
    /// The kind of solid.
    #[serde(rename = "type")]
    kind: ShapeType,
    /// Of a sphere, in m.
    radius: Option<f64>,
    /// A box's three full lengths, in m.
    size: Option<Xyz>,
    /// Of a plane; the half-space lies behind it.
    normal: Option<Xyz>,
    /// Of a hull, in m.
    points: Option<Vec<Xyz>>,
    /// A mesh's STL, OBJ or PLY file, relative to the scenario.
    file: Option<String>,
    /// Metres per unit of a mesh's file.
    scale: Option<f64>,
    /// The most vertices of each convex part of a mesh.
    vertices: Option<usize>,
    /// What becomes of a mesh's hollows.
    concave: Option<Concave>,
    /// The most convex parts of a mesh.
    parts: Option<usize>,
    /// Of a cluster.
    shapes: Option<Vec<ShapeSpec>>,
    /// Within its cluster or body, in m.
    position: Option<Xyz>,
    /// Within its cluster or body.
    rotation: Option<Rotation>,
}

/// A right-handed turn.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rotation {
    /// Of any length.
    axis: Xyz,
    /// The angle.
    degrees: f64,
}

/// The pose that the keys `position` and `rotation` give.
pub(crate) fn pose(position: Option<Xyz>, rotation: Option<Rotation>) -> Checked<Pose> {
    let orientation = match rotation {
        None => DQuat::IDENTITY,
        Some(Rotation { axis, degrees }) => DQuat::from_axis_angle(
            axis.direction("rotation.axis")?,
            check::finite(degrees, "rotation.degrees")?.to_radians(),
        ),
    };
    Ok(Pose::new(position.unwrap_or_default().finite("position")?, orientation))
}

impl ShapeSpec {
    pub fn build(&self, resources: &dyn Resources) -> Checked<Shape> {
        self.refuse_foreign_keys()?;
        let at = |key| move |error: ShapeError| ScenarioError::new(key, error);
        let shape = match self.kind {
            ShapeType::Sphere => {
                let radius = check::given(self.radius, "radius", "a sphere needs it")?;
                Shape::sphere(check::positive(radius, "radius")?).map_err(at("radius"))
            }
            ShapeType::Box => {
                let size = check::given(self.size, "size", "a box needs its three lengths")?;
                Shape::cuboid(size.positive("size")?).map_err(at("size"))
            }
            ShapeType::Plane => {
                let normal = check::given(self.normal, "normal", "a plane needs it")?;
                Shape::half_space(normal.direction("normal")?).map_err(at("normal"))
            }
            ShapeType::Hull => {
                let points = check::given(self.points.as_ref(), "points", "a hull needs them")?;
                Shape::hull(&check::each(points, "points", |p| p.finite(""))?).map_err(at("points"))
            }
            ShapeType::Mesh => self.mesh(resources),
            ShapeType::Cluster => {
                let shapes = check::given(self.shapes.as_ref(), "shapes", "a cluster needs them")?;
                let shapes = check::each(shapes, "shapes", |shape| shape.build(resources))?;
                Shape::cluster(shapes).map_err(at("shapes"))
            }
        }?;
        Ok(shape.placed(&pose(self.position, self.rotation)?))
    }

    fn mesh(&self, resources: &dyn Resources) -> Checked<Shape> {
        let file =
            check::given(self.file.as_ref(), "file", "a mesh needs an STL, OBJ or PLY file")?;
        let default = MeshOptions::default();
        let options = MeshOptions {
            scale: self.scale.unwrap_or(default.scale),
            vertices: self.vertices.unwrap_or(default.vertices),
            concave: self.concave.unwrap_or(default.concave),
            parts: self.parts.unwrap_or(default.parts),
            ..default
        };
        options.validate()?;
        resources.mesh(file, &options).map_err(|error| ScenarioError::resource("file", error))
    }

    fn refuse_foreign_keys(&self) -> Checked {
        let keys = [
            ("radius", self.radius.is_some(), ShapeType::Sphere),
            ("size", self.size.is_some(), ShapeType::Box),
            ("normal", self.normal.is_some(), ShapeType::Plane),
            ("points", self.points.is_some(), ShapeType::Hull),
            ("file", self.file.is_some(), ShapeType::Mesh),
            ("scale", self.scale.is_some(), ShapeType::Mesh),
            ("vertices", self.vertices.is_some(), ShapeType::Mesh),
            ("concave", self.concave.is_some(), ShapeType::Mesh),
            ("parts", self.parts.is_some(), ShapeType::Mesh),
            ("shapes", self.shapes.is_some(), ShapeType::Cluster),
        ];
        let foreign = keys.iter().find(|&&(_, given, kind)| given && kind != self.kind);
        let Some(&(key, _, owner)) = foreign else { return Ok(()) };
        let own: Vec<_> = keys.iter().filter(|key| key.2 == self.kind).map(|key| key.0).collect();
        let message = format!("belongs to a {owner:?}; a {:?} takes {}", self.kind, own.join(", "));
        Err(ScenarioError::new(key, message.to_lowercase()))
    }
}
