//! How much memory a run will need.

use granum_core::{Freedom, Geometry, Part};

use super::Scene;

/// A body's state, mobility, neighbour list and copy in a snapshot.
const BYTES_PER_BODY: u64 = 2000;
/// A polyhedron's vertices, with their share of its faces and edges.
const BYTES_PER_VERTEX: u64 = 200;
/// A contact in the detector, the problem and the solver.
const BYTES_PER_CONTACT: u64 = 800;
/// In a dense packing, the open ones included.
const CONTACTS_PER_PART: u64 = 6;

impl Scene {
    /// Roughly the bytes of memory that the run needs once its bodies are densely packed.
    pub fn memory_estimate(&self) -> u64 {
        let vertices = |part: &Part| match &part.geometry {
            Geometry::Polyhedron(polyhedron) => polyhedron.vertices().len() as u64,
            Geometry::Sphere { .. } | Geometry::HalfSpace => 0,
        };
        let bodies = self.bodies.iter().map(|body| {
            let parts = body.shape().parts();
            let free_parts = if body.freedom() == Freedom::NONE { 0 } else { parts.len() as u64 };
            BYTES_PER_BODY
                + BYTES_PER_VERTEX * parts.iter().map(vertices).sum::<u64>()
                + BYTES_PER_CONTACT * CONTACTS_PER_PART * free_parts
        });
        bodies.sum()
    }
}
