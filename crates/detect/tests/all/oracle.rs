//! Gaps and volumes by brute force, which shares no algorithm with the detector.

use granum_core::{Body, DVec3, Geometry, Plane, Polyhedron};

/// A body of one part, in world axes: the points within `radius` of the hull of `vertices`, or a half-space
/// if there are none.
pub struct Convex {
    pub vertices: Vec<DVec3>,
    pub radius: f64,
    edges: Vec<[DVec3; 2]>,
    planes: Vec<Plane>,
}

impl Convex {
    pub fn new(body: &Body) -> Self {
        let part = &body.shape().parts()[0];
        let pose = body.pose.compose(&part.pose);
        let place = |plane: &Plane| {
            let normal = pose.orientation * plane.normal;
            Plane { normal, offset: normal.dot(pose.transform(plane.offset * plane.normal)) }
        };
        let mut convex = Self { vertices: vec![], radius: 0.0, edges: vec![], planes: vec![] };
        match &part.geometry {
            Geometry::Sphere { radius } => {
                (convex.vertices, convex.radius) = (vec![pose.position], *radius);
            }
            Geometry::Polyhedron(hull) => {
                convex.vertices = hull.vertices().iter().map(|&v| pose.transform(v)).collect();
                let ends = hull.edges().map(|e| e.vertices.map(|i| convex.vertices[i as usize]));
                convex.edges = ends.collect();
                convex.planes = hull.planes().iter().map(place).collect();
            }
            Geometry::HalfSpace => {
                convex.planes.push(place(&Plane { normal: DVec3::Z, offset: 0.0 }))
            }
        }
        convex
    }

    pub fn point(point: DVec3) -> Self {
        Self { vertices: vec![point], radius: 0.0, edges: vec![], planes: vec![] }
    }

    fn top(&self, axis: DVec3) -> f64 {
        match self.vertices.iter().map(|vertex| axis.dot(*vertex)).reduce(f64::max) {
            Some(top) => top + self.radius,
            None if axis.abs_diff_eq(self.planes[0].normal, 1e-12) => self.planes[0].offset,
            None => f64::INFINITY,
        }
    }

    /// How far `other` lies beyond this along a unit axis.
    pub fn separation(&self, other: &Self, axis: DVec3) -> f64 {
        -other.top(-axis) - self.top(axis)
    }

    /// The axes from a feature of this to a feature of `other`.
    fn axes(&self, other: &Self) -> Vec<DVec3> {
        let mut axes: Vec<DVec3> = self.planes.iter().map(|plane| plane.normal).collect();
        for &target in &other.vertices {
            axes.extend(self.vertices.iter().map(|&vertex| target - vertex));
            axes.extend(self.edges.iter().map(|&[p, q]| (target - p).reject_from(q - p)));
        }
        for &[r, s] in &other.edges {
            axes.extend(
                self.edges.iter().flat_map(|&[p, q]| [s - r, r - s].map(|e| (q - p).cross(e))),
            );
        }
        axes
    }

    /// The signed distance, as the best separation over the axes of all pairs of features.
    pub fn gap(&self, other: &Self) -> f64 {
        let best = |a: &Self, b: &Self| {
            let axes = a.axes(b).into_iter().filter_map(DVec3::try_normalize);
            axes.map(|axis| a.separation(b, axis)).fold(f64::NEG_INFINITY, f64::max)
        };
        best(self, other).max(best(other, self))
    }

    /// The volume shared by two polyhedra or half-spaces: that of the hull of its corners,
    /// taken with `stretch` added along itself so that a sliver is no longer flat.
    pub fn shared_volume(&self, other: &Self, stretch: DVec3) -> f64 {
        let mut corners = Vec::new();
        for (a, b) in [(self, other), (other, self)] {
            let crossings = a.edges.iter().flat_map(|&[p, q]| {
                let shares =
                    b.planes.iter().map(move |f| f.height(p) / (f.height(p) - f.height(q)));
                shares
                    .filter(|share| (0.0..=1.0).contains(share))
                    .map(move |share| p.lerp(q, share))
            });
            let inside = |point: &DVec3| b.planes.iter().all(|plane| plane.height(*point) < 1e-12);
            corners.extend(crossings.chain(a.vertices.iter().copied()).filter(inside));
        }
        for corner in &mut corners {
            *corner += stretch * stretch.normalize().dot(*corner);
        }
        let volume = Polyhedron::hull(&corners).map_or(0.0, |hull| hull.mass_properties().volume);
        volume / (1.0 + stretch.length())
    }
}
