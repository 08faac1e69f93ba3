//! The contactors of BODIES.DAT: the convex parts of a body.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec2, DVec3};
use granum_core::{MassProperties, Pose, Shape, ShapeError};

use super::cards::{Cards, Columns, KEYWORD};
use crate::Result;
use crate::mesh::SurfaceMesh;

/// The most vertices of one `POLYR`; it may have four times as many triangles.
const MAX_VERTICES: usize = 100_000;
/// How far a frame's axes may be from orthonormal. Decks typed by hand have 0.707 for the root.
const FRAME_TOLERANCE: f64 = 1e-2;
/// The facets of a rounded rim, from one face to the other.
const RIM_FACETS: u32 = 32;

/// A contactor's type, as see-tables name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ContactorKind {
    Sphere,
    Polyhedron,
    /// A `PLANx` as polyhedra meet it: a box.
    Plane,
    /// A `PLANx` as spheres meet it: see [`rounded_plane`].
    RoundedPlane,
}

impl ContactorKind {
    pub(super) fn from_name(name: &str) -> Option<Self> {
        match name.to_ascii_uppercase().as_str() {
            "SPHER" | "SPHEB" => Some(Self::Sphere),
            "POLYR" => Some(Self::Polyhedron),
            "PLANX" => Some(Self::Plane),
            _ => None,
        }
    }
}

pub(super) struct Contactor {
    pub kind: ContactorKind,
    pub colour: String,
    /// The shape in the contactor's own frame.
    pub shape: Shape,
    /// The solid in that frame. For a `POLYR` it is what the triangles enclose, if they do.
    pub solid: MassProperties,
    /// From its own frame to the reference position's.
    pub pose: Pose,
    /// The half extents of a `PLANx`, in m.
    pub half_extents: Option<DVec3>,
}

impl Contactor {
    /// Reads the contactor that starts on the present line.
    pub(super) fn read(cards: &mut Cards) -> Result<Self> {
        let kind = ContactorKind::from_name(cards.word(KEYWORD)).ok_or_else(|| {
            cards.unsupported(KEYWORD, "contactor", "SPHER, SPHEb, POLYR and PLANx")
        })?;
        let (line, name, colour) =
            (cards.number(), cards.word(KEYWORD).to_owned(), cards.word(23..=27).to_owned());
        let mut half_extents = None;
        let (shape, solid, pose) = match kind {
            ContactorKind::Sphere => {
                let shape = Shape::sphere(cards.real(35, "radius")?);
                let centre =
                    if cards.is("SPHEb") { cards.next_triple("the offset")? } else { DVec3::ZERO };
                (shape, None, Pose::at(centre))
            }
            ContactorKind::Plane | ContactorKind::RoundedPlane => {
                let half = *half_extents.insert(cards.triple("the half extents")?);
                (Shape::cuboid(2.0 * half), None, local_frame(cards)?)
            }
            ContactorKind::Polyhedron => {
                let mut mesh = polyhedron(cards)?;
                (Shape::hull(&mesh.vertices), mesh.orient(), Pose::IDENTITY)
            }
        };
        let shape = shape.map_err(|error: ShapeError| {
            let thin = kind == ContactorKind::Plane && error == ShapeError::Flat;
            let cause = if thin { "too thin beside its length".into() } else { error.to_string() };
            cards.fault_at(line, cause).at_key(name)
        })?;
        let solid = solid.unwrap_or_else(|| shape.mass_properties());
        Ok(Self { kind, colour, shape, solid, pose, half_extents })
    }

    /// The share of the solid's volume that its hull adds.
    pub(super) fn hollow(&self) -> f64 {
        match self.kind {
            ContactorKind::Polyhedron => {
                self.shape.mass_properties().volume / self.solid.volume - 1.0
            }
            _ => 0.0,
        }
    }
}

/// A `PLANx` with the rim that LMGC90 gives it against spheres: all points within half its thickness
/// of its middle rectangle.
pub(super) fn rounded_plane(half: DVec3) -> Result<Shape, ShapeError> {
    let mut points = Vec::new();
    for step in 0..=RIM_FACETS {
        let (out, up) = (PI * f64::from(step) / f64::from(RIM_FACETS)).sin_cos();
        for around in [DVec2::X, DVec2::ONE.normalize(), DVec2::Y] {
            let point = (half.truncate() + around * (half.z * out)).extend(half.z * up);
            let mirrors = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
            points.extend(mirrors.map(|[x, y]| point * DVec3::new(x, y, 1.0)));
        }
    }
    Shape::hull(&points)
}

fn local_frame(cards: &mut Cards) -> Result<Pose> {
    if !cards.accept(30, "localframe")? {
        return Ok(Pose::IDENTITY);
    }
    let orientation = read_frame(cards, true)?;
    Ok(Pose::new(cards.next_triple("the offset")?, orientation))
}

/// Reads three axes from the next lines. A left-handed frame is accepted for a shape that is
/// `symmetric` about the plane of the first two, since the third's sign cannot show there.
pub(super) fn read_frame(cards: &mut Cards, symmetric: bool) -> Result<DQuat> {
    let x = cards.next_triple("the frame")?;
    let line = cards.number();
    let (y, z) = (cards.next_triple("the frame")?, cards.next_triple("the frame")?);
    let frame = DMat3::from_cols(x, y, z);
    if !(frame.transpose() * frame).abs_diff_eq(DMat3::IDENTITY, FRAME_TOLERANCE) {
        return Err(
            cards.fault_at(line, "the frame's axes are not of unit length and at right angles")
        );
    }
    if frame.determinant() < 0.0 && !symmetric {
        let error = cards.fault_at(line, "the frame is left-handed");
        return Err(error.with_remedy("the third axis must be the cross product of the others"));
    }
    let (x, z) = (x.normalize(), x.cross(y).normalize());
    Ok(DQuat::from_mat3(&DMat3::from_cols(x, z.cross(x), z)).normalize())
}

fn polyhedron(cards: &mut Cards) -> Result<SurfaceMesh> {
    let count = |columns: Columns, key: &str, limit: usize| {
        let count = cards.count(columns.clone(), key)?;
        let beyond = || cards.fault(columns, format!("beyond the limit of {limit}")).at_key(key);
        if count <= limit { Ok(count) } else { Err(beyond()) }
    };
    let vertices = count(40..=47, "nb_vertex", MAX_VERTICES)?;
    let triangles = count(60..=67, "nb_faces", 4 * MAX_VERTICES)?;
    let mut mesh = SurfaceMesh::default();
    for _ in 0..vertices {
        mesh.vertices.push(cards.next_triple("a vertex")?);
    }
    for _ in 0..triangles {
        cards.continuation("a triangle")?;
        let mut triangle = [0; 3];
        for (corner, columns) in triangle.iter_mut().zip([35..=47, 56..=68, 77..=89]) {
            let number = cards.count(columns.clone(), "a triangle")?;
            if !(1..=vertices).contains(&number) {
                return Err(cards.fault(columns, format!("the vertices are 1 to {vertices}")));
            }
            *corner = number as u32 - 1;
        }
        mesh.triangles.push(triangle);
    }
    Ok(mesh)
}
