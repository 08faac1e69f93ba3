//! A convex cell that planes cut down, after Powell and Abel (2015).
//!
//! Every vertex has three edges, and a cut only ever rewires them, so the surface stays closed
//! however the planes coincide. Half-edge `4 v + k` is the `k`-th to leave vertex `v`.

use glam::DVec3;
use granum_core::{Plane, Pose};

use crate::solid::{Ball, placed};

/// A plane that would cut off less than this share of the cell's first extent is passed over.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy)]
struct CellVertex {
    position: DVec3,
    /// Above the plane that is cutting.
    height: f64,
    /// For each half-edge that leaves, the one that comes back.
    twins: [usize; 3],
}

#[derive(Default)]
pub(super) struct ConvexCell {
    vertices: Vec<CellVertex>,
    /// The vertices that no plane has cut off.
    alive: Vec<usize>,
    visited: Vec<bool>,
    rounding: f64,
}

impl ConvexCell {
    /// Starts again as the parallelepiped with this corner and these edges.
    pub fn reset(&mut self, corner: DVec3, edges: [DVec3; 3]) {
        // Neighbouring corners of a box see its axes in opposite senses.
        let slot = |vertex: usize, axis: usize| match vertex.count_ones() % 2 {
            0 => axis,
            _ => (3 - axis) % 3,
        };
        self.vertices.clear();
        self.vertices.extend((0..8).map(|vertex: usize| CellVertex {
            position:
                (0..3).fold(corner, |sum, axis| sum + edges[axis] * (vertex >> axis & 1) as f64),
            height: 0.0,
            twins: [0, 1, 2].map(|k| {
                let axis = slot(vertex, k);
                let other = vertex ^ (1 << axis);
                4 * other + slot(other, axis)
            }),
        }));
        self.alive.clear();
        self.alive.extend(0..8);
        self.rounding = ROUNDING * (edges[0].abs() + edges[1].abs() + edges[2].abs()).max_element();
    }

    /// The half-edge after `edge` around its face.
    fn next(&self, edge: usize) -> usize {
        let twin = self.vertices[edge / 4].twins[edge % 4];
        if twin % 4 == 2 { twin - 2 } else { twin + 1 }
    }

    /// Removes what lies outside `plane`.
    pub fn cut(&mut self, plane: &Plane) {
        let mut cuts = false;
        for &index in &self.alive {
            let vertex = &mut self.vertices[index];
            vertex.height = plane.height(vertex.position);
            cuts |= vertex.height > self.rounding;
        }
        if !cuts {
            return;
        }
        self.alive.retain(|&index| self.vertices[index].height <= 0.0);
        let first_new = self.vertices.len();
        for &index in &self.alive {
            let inner = self.vertices[index];
            for (k, twin) in inner.twins.into_iter().enumerate() {
                let outer = &self.vertices[twin / 4];
                if outer.height > 0.0 {
                    let share = inner.height / (inner.height - outer.height);
                    let position = inner.position + share * (outer.position - inner.position);
                    self.vertices[index].twins[k] = 4 * self.vertices.len();
                    self.vertices.push(CellVertex {
                        position,
                        height: 0.0,
                        twins: [4 * index + k; 3],
                    });
                }
            }
        }
        for new in first_new..self.vertices.len() {
            let mut edge = self.next(4 * new);
            while edge / 4 < first_new {
                edge = self.next(edge);
            }
            self.vertices[edge / 4].twins[1] = 4 * new + 2;
            self.vertices[new].twins[2] = edge;
        }
        self.alive.extend(first_new..self.vertices.len());
    }

    /// Removes what lies outside any of `planes`, which are given in the frame at `pose`.
    pub fn cut_all(&mut self, planes: &[Plane], pose: &Pose) {
        let Some(ball) = self.ball() else { return };
        let centre = pose.inverse().transform(ball.centre);
        for plane in planes.iter().filter(|plane| plane.height(centre) > -ball.radius) {
            self.cut(&placed(plane, pose));
        }
    }

    fn ball(&self) -> Option<Ball> {
        let positions = || self.alive.iter().map(|&index| self.vertices[index].position);
        let centre = positions().reduce(|a, b| a + b)? / self.alive.len() as f64;
        let radius = positions().map(|p| p.distance_squared(centre)).fold(0.0, f64::max).sqrt();
        Some(Ball { centre, radius })
    }

    pub fn volume(&mut self) -> f64 {
        let Some(&apex) = self.alive.first() else { return 0.0 };
        let at = |edge: usize| self.vertices[edge / 4].position - self.vertices[apex].position;
        let mut visited = std::mem::take(&mut self.visited);
        visited.clear();
        visited.resize(4 * self.vertices.len(), false);
        let mut sum = 0.0;
        for start in self.alive.iter().flat_map(|&vertex| 4 * vertex..4 * vertex + 3) {
            let mut edge = start;
            while !std::mem::replace(&mut visited[edge], true) {
                let next = self.next(edge);
                sum += at(start).dot((at(edge) - at(start)).cross(at(next) - at(start)));
                edge = next;
            }
        }
        self.visited = visited;
        sum.abs() / 6.0
    }
}
