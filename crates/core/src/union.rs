//! The mass properties of a cluster whose parts overlap.
//!
//! The union is the sum of the parts, less what each part shares with those before it. The parts have
//! closed forms. What they share is integrated along a bundle of parallel rays: exactly along each
//! ray, and by a Fibonacci lattice across them (Sloan and Joe, 1994, chapter 4). That takes spheres and
//! polyhedra alike, and faces that coincide are no special case.
//!
//! Only arithmetic and square roots are used, so every platform gets the same bits.

use glam::{DMat3, DVec2, DVec3};

use crate::{Geometry, MassProperties, Part, Plane};

/// Two neighbouring Fibonacci numbers. Ray `i` starts at `(i, i * STRIDE mod RAYS) / RAYS`.
const RAYS: u32 = 46_368;
const STRIDE: u32 = 28_657;
/// The rays' direction in the unit cube. It is oblique, as a face along the rays would spoil the
/// lattice's accuracy.
const SLANT: DVec3 = DVec3::new(0.317_837, 0.193_147, 1.0);
/// Parts that reach into each other by less than this share of their size only touch, and so do those
/// that share less than this share of their volume. Polyhedra are no more exact.
const TOUCHING: f64 = 1e-6;

/// A bounded part, in the shape's frame.
enum Convex {
    Ball { centre: DVec3, radius: f64 },
    Polyhedron { vertices: Vec<DVec3>, planes: Vec<Plane> },
}

/// The mass properties of the union of `parts`; none if no two of them overlap.
pub(crate) fn overlapping_union(parts: &[Part]) -> Option<MassProperties> {
    if parts.len() < 2 {
        return None;
    }
    let mut terms: Vec<_> = parts.iter().map(Part::mass_properties).collect();
    let sum: f64 = terms.iter().map(|term| term.volume).sum();
    let solids: Vec<_> = parts.iter().filter_map(Convex::of).collect();
    let balls: Vec<_> = solids.iter().map(Convex::bounding_ball).collect();
    let mut shared_volume = 0.0;
    for (index, solid) in solids.iter().enumerate() {
        let (centre, radius) = balls[index];
        let overlaps = |&other: &usize| {
            let (other_centre, other_radius) = balls[other];
            let slack = TOUCHING * radius.min(other_radius);
            centre.distance(other_centre) < radius + other_radius - slack
                && !solid.has_outside(&solids[other], slack)
                && !solids[other].has_outside(solid, slack)
        };
        let earlier: Vec<_> = (0..index).filter(overlaps).map(|other| &solids[other]).collect();
        if let Some(MassProperties { volume, centroid, inertia }) = shared(solid, &earlier) {
            shared_volume += volume;
            terms.push(MassProperties { volume: -volume, centroid, inertia: -inertia });
        }
    }
    (shared_volume > TOUCHING * sum).then(|| MassProperties::combined(&terms))
}

/// The part of `solid` that lies within any of the `others`, if there is one.
fn shared(solid: &Convex, others: &[&Convex]) -> Option<MassProperties> {
    let (corner, edges) = shared_box(solid, others)?;
    let (direction, spread) = (edges * SLANT, DVec2::ONE + SLANT.truncate());
    let mut moments = Moments::default();
    let mut chords = Vec::with_capacity(others.len());
    for ray in 0..RAYS {
        let cell = DVec2::new(ray.into(), (ray * STRIDE % RAYS).into());
        let foot = (cell + 0.5) / f64::from(RAYS) * spread - SLANT.truncate();
        let start = edges * foot.extend(0.0);
        let Some(own) = solid.chord(corner + start, direction, [0.0, 1.0]) else { continue };
        chords.clear();
        chords.extend(others.iter().filter_map(|it| it.chord(corner + start, direction, own)));
        chords.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut reached = own[0];
        for &[enters, leaves] in &chords {
            if leaves > reached {
                moments.add_segment(start, direction, [enters.max(reached), leaves]);
                reached = leaves;
            }
        }
    }
    let weight = edges.determinant().abs() * spread.element_product() / f64::from(RAYS);
    moments.solid(corner, weight)
}

/// The corner and the edges of a close box around what `solid` shares with the `others`.
fn shared_box(solid: &Convex, others: &[&Convex]) -> Option<(DVec3, DMat3)> {
    let axes = solid.axes();
    let bounds = |solid: &Convex| {
        let [x, y, z] = axes.map(|axis| solid.span(axis));
        [0, 1].map(|end| DVec3::new(x[end], y[end], z[end]))
    };
    let around = |a: [DVec3; 2], b: [DVec3; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    let (own, theirs) = (bounds(solid), others.iter().map(|it| bounds(it)).reduce(around)?);
    let (min, max) = (own[0].max(theirs[0]), own[1].min(theirs[1]));
    let frame = DMat3::from_cols(axes[0], axes[1], axes[2]);
    min.cmplt(max).all().then(|| (frame * min, frame * DMat3::from_diagonal(max - min)))
}

impl Convex {
    fn of(Part { geometry, pose, .. }: &Part) -> Option<Self> {
        let placed = |plane: &Plane| {
            let normal = pose.orientation * plane.normal;
            Plane { normal, offset: plane.offset + normal.dot(pose.position) }
        };
        match geometry {
            &Geometry::Sphere { radius } => Some(Self::Ball { centre: pose.position, radius }),
            Geometry::Polyhedron(solid) => Some(Self::Polyhedron {
                vertices: solid.vertices().iter().map(|&vertex| pose.transform(vertex)).collect(),
                planes: solid.planes().iter().map(placed).collect(),
            }),
            Geometry::HalfSpace => None,
        }
    }

    fn bounding_ball(&self) -> (DVec3, f64) {
        match self {
            &Self::Ball { centre, radius } => (centre, radius),
            Self::Polyhedron { vertices, .. } => {
                let centre = vertices.iter().sum::<DVec3>() / vertices.len() as f64;
                (centre, vertices.iter().map(|at| at.distance(centre)).fold(0.0, f64::max))
            }
        }
    }

    /// Axes along which a box fits this solid closely, even if it is a rod or a plate.
    fn axes(&self) -> [DVec3; 3] {
        let Self::Polyhedron { vertices, .. } = self else { return DVec3::AXES };
        let longest = |across: DVec3| {
            let arms = vertices.iter().map(|&vertex| vertex - vertices[0]);
            let arms = arms.map(|arm| arm.reject_from_normalized(across));
            let arm = arms.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
            arm.unwrap_or_default().normalize()
        };
        let first = longest(DVec3::ZERO);
        let second = longest(first);
        [first, second, first.cross(second)]
    }

    /// The least and the greatest coordinate along the unit vector `axis`.
    fn span(&self, axis: DVec3) -> [f64; 2] {
        match self {
            Self::Ball { centre, radius } => [-radius, *radius].map(|side| centre.dot(axis) + side),
            Self::Polyhedron { vertices, .. } => (vertices.iter().map(|vertex| vertex.dot(axis)))
                .fold([f64::MAX, f64::MIN], |[least, most], at| [least.min(at), most.max(at)]),
        }
    }

    /// Whether `other` lies outside one of this solid's faces, or reaches in by at most `slack`.
    fn has_outside(&self, other: &Self, slack: f64) -> bool {
        let Self::Polyhedron { planes, .. } = self else { return false };
        planes.iter().any(|plane| other.span(plane.normal)[0] >= plane.offset - slack)
    }

    /// The values of `t`, between `from` and `to`, at which `start + t direction` lies inside.
    fn chord(&self, start: DVec3, direction: DVec3, [from, to]: [f64; 2]) -> Option<[f64; 2]> {
        let within = |[enters, leaves]: [f64; 2]| (enters < leaves).then_some([enters, leaves]);
        match self {
            &Self::Ball { centre, radius } => {
                let nearest = (centre - start).dot(direction) / direction.length_squared();
                let clear = radius * radius - centre.distance_squared(start + nearest * direction);
                let half = (clear.max(0.0) / direction.length_squared()).sqrt();
                within([from.max(nearest - half), to.min(nearest + half)])
            }
            Self::Polyhedron { planes, .. } => {
                planes.iter().try_fold([from, to], |[enters, leaves], plane| {
                    let (height, rise) = (plane.height(start), plane.normal.dot(direction));
                    if rise > 0.0 {
                        within([enters, leaves.min(-height / rise)])
                    } else if rise < 0.0 {
                        within([enters.max(-height / rise), leaves])
                    } else {
                        (height < 0.0).then_some([enters, leaves])
                    }
                })
            }
        }
    }
}

/// The integrals of 1, `x` and `x xᵀ` along pieces of rays.
struct Moments {
    length: f64,
    first: DVec3,
    second: DMat3,
}

impl Default for Moments {
    fn default() -> Self {
        Self { length: 0.0, first: DVec3::ZERO, second: DMat3::ZERO }
    }
}

impl Moments {
    fn add_segment(&mut self, start: DVec3, direction: DVec3, [from, to]: [f64; 2]) {
        let (length, middle) = (to - from, start + 0.5 * (from + to) * direction);
        self.length += length;
        self.first += length * middle;
        self.second += (outer(middle) + outer(length * direction) / 12.0) * length;
    }

    /// The solid of these pieces, measured from `origin`, if a whole ray stands for `weight` m³.
    fn solid(&self, origin: DVec3, weight: f64) -> Option<MassProperties> {
        (self.length > 0.0).then(|| {
            let offset = self.first / self.length;
            let spread = (self.second - outer(offset) * self.length) * weight;
            let inertia = DMat3::IDENTITY * spread.diagonal().element_sum() - spread;
            MassProperties { volume: weight * self.length, centroid: origin + offset, inertia }
        })
    }
}

fn outer(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}
