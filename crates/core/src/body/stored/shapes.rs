//! The stored form of the bodies' shapes. Parts share polyhedra, and polyhedra share topologies, as
//! the scaled copies of one stone do.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::column::{IntegerColumn, RealColumn};
use super::require;
use crate::polyhedron::Topology;
use crate::{BodyError, Geometry, Part, Polyhedron, Shape, Surface};

/// The codes of the kinds of part.
const HALF_SPACE: usize = 0;
const SPHERE: usize = 1;
const POLYHEDRON: usize = 2;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct StoredShapes {
    /// For each topology: the number of faces and the list of each face's vertices, then the number
    /// of vertices and the list of each vertex's neighbours.
    topologies: IntegerColumn,
    /// The index of each polyhedron's topology.
    polyhedra: IntegerColumn,
    /// The vertices of one polyhedron after another.
    vertices: RealColumn,
    /// For each shape, the number of its parts. Then for each of those: its surface, the code of its
    /// kind, and the index of its polyhedron if it is one.
    parts: IntegerColumn,
    /// Each part's position, then its quaternion's x, y, z and w.
    part_poses: RealColumn,
    /// The radius of each part that is a sphere.
    radii: RealColumn,
}

impl StoredShapes {
    pub fn of<'a>(shapes: impl Iterator<Item = &'a Shape>) -> Self {
        let mut stored = Self::default();
        let (mut polyhedra, mut topologies) = (HashMap::new(), HashMap::new());
        for shape in shapes {
            stored.parts.push(shape.parts().len());
            for Part { geometry, pose, surface } in shape.parts() {
                stored.parts.push(surface.0.into());
                stored.part_poses.push_pose(pose);
                match geometry {
                    Geometry::HalfSpace => stored.parts.push(HALF_SPACE),
                    Geometry::Sphere { radius } => {
                        stored.parts.push(SPHERE);
                        stored.radii.push([*radius]);
                    }
                    Geometry::Polyhedron(polyhedron) => {
                        let next = polyhedra.len();
                        let index = *polyhedra.entry(Arc::as_ptr(polyhedron)).or_insert(next);
                        if index == next {
                            stored.push_polyhedron(polyhedron, &mut topologies);
                        }
                        stored.parts.push(POLYHEDRON);
                        stored.parts.push(index);
                    }
                }
            }
        }
        stored
    }

    /// `known` holds the index of each topology that is already stored.
    fn push_polyhedron(
        &mut self,
        polyhedron: &Polyhedron,
        known: &mut HashMap<IntegerColumn, usize>,
    ) {
        let mut topology = IntegerColumn::default();
        topology.push(polyhedron.faces().len());
        polyhedron.faces().for_each(|face| topology.push_list(face.iter().copied()));
        topology.push(polyhedron.vertices().len());
        for (vertex, index) in polyhedron.vertices().iter().zip(0..) {
            topology.push_list(polyhedron.half_edges(index).iter().map(|edge| edge.to));
            self.vertices.push(vertex.to_array());
        }
        let next = known.len();
        let index = known.entry(topology).or_insert_with_key(|topology| {
            self.topologies.append(topology);
            next
        });
        self.polyhedra.push(*index);
    }

    pub fn into_shapes(self) -> Result<Vec<Shape>, BodyError> {
        let polyhedra = self.read_polyhedra()?;
        let mut codes = self.parts.reader();
        let (mut poses, mut radii) = (self.part_poses.reader(), self.radii.reader());
        let mut shapes = Vec::new();
        while !codes.is_finished() {
            let mut parts = Vec::with_capacity(1);
            for _ in 0..codes.number()? {
                let surface = Surface(codes.below(1 << u16::BITS)? as u16);
                let geometry = match codes.number()? as usize {
                    HALF_SPACE => Geometry::HalfSpace,
                    SPHERE => {
                        let [radius] = radii.numbers()?;
                        require(radius > 0.0, "a radius is not positive")?;
                        Geometry::Sphere { radius }
                    }
                    POLYHEDRON => {
                        Geometry::Polyhedron(Arc::clone(&polyhedra[codes.below(polyhedra.len())?]))
                    }
                    _ => return Err(BodyError::Damaged("a part is of no known kind")),
                };
                parts.push(Part { geometry, pose: poses.pose()?, surface });
            }
            let shape = Shape::from_parts(parts);
            shapes.push(shape.map_err(|_| BodyError::Damaged("a shape has no parts"))?);
        }
        poses.finish()?;
        radii.finish()?;
        Ok(shapes)
    }

    fn read_polyhedra(&self) -> Result<Vec<Arc<Polyhedron>>, BodyError> {
        let (mut lists, mut topologies) = (self.topologies.reader(), Vec::new());
        while !lists.is_finished() {
            let topology = Topology::reconnect(&lists.lists()?, &lists.lists()?);
            topologies.push(topology.ok_or(BodyError::Damaged("a polyhedron is not closed"))?);
        }
        let (mut indices, mut vertices) = (self.polyhedra.reader(), self.vertices.reader());
        let mut polyhedra = Vec::new();
        while !indices.is_finished() {
            let topology = topologies[indices.below(topologies.len())?].clone();
            let corners = (0..topology.vertex_count()).map(|_| vertices.vector());
            let polyhedron =
                Polyhedron::from_topology(corners.collect::<Result<_, _>>()?, topology)
                    .ok_or(BodyError::Damaged("a polyhedron is not a convex solid"))?;
            polyhedra.push(Arc::new(polyhedron));
        }
        vertices.finish()?;
        Ok(polyhedra)
    }
}
