//! Convex polyhedra.

use glam::DVec3;

use crate::{MassProperties, ShapeError};

/// A convex polyhedron whose coplanar triangles are merged into polygons.
#[derive(Clone, Debug, PartialEq)]
pub struct Polyhedron {
    vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
}

impl Polyhedron {
    /// The convex hull of `points`.
    pub fn hull(points: &[DVec3]) -> Result<Self, ShapeError> {
        let (vertices, triangles) =
            parry3d_f64::transformation::try_convex_hull(points).map_err(|_| ShapeError::Flat)?;
        Ok(Self { vertices, triangles })
    }

    /// The corners, in m.
    pub fn vertices(&self) -> &[DVec3] {
        &self.vertices
    }

    /// Each face's vertex indices, anticlockwise seen from outside.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.triangles.iter().map(|triangle| triangle.as_slice())
    }

    /// Exact volume, centroid and inertia.
    pub fn mass_properties(&self) -> MassProperties {
        let solid = parry3d_f64::mass_properties::MassProperties::from_convex_polyhedron(
            1.0,
            &self.vertices,
            &self.triangles,
        );
        MassProperties {
            volume: solid.mass(),
            centroid: solid.local_com,
            inertia: solid.reconstruct_inertia_matrix(),
        }
    }
}
