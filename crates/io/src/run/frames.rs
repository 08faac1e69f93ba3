//! The ParaView series: at each frame one grid of grains, one of contacts and one of boundaries.
//!
//! In a distributed run each rank writes a piece of each grid, and the leader a list of the pieces.

use std::io;
use std::path::Path;

use glam::DVec3;
use granum_core::{Body, Freedom, Geometry, Polyhedron};
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, IOBuffer, UnstructuredGridPiece,
    Version, VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use super::folder::{FRAMES, PARTS, SERIES, numbered};
use super::pieces::Errand;
use crate::Result;
use crate::atomic::{Draft, replace};
use crate::error::InFile;
use crate::outline::{Bounds, solids};

/// Beyond this many bodies a sphere gets 20 triangles, not 80.
const MANY: usize = 20_000;

/// A frame that has been written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Frame {
    pub(super) step: u64,
    time: f64,
    #[serde(default)]
    is_in_pieces: bool,
}

impl Frame {
    pub(super) fn is_in(&self, folder: &Path) -> bool {
        PARTS.iter().all(|part| folder.join(FRAMES).join(self.file(part)).exists())
    }

    fn file(&self, part: &str) -> String {
        numbered(part, self.step, if self.is_in_pieces { "pvtu" } else { "vtu" })
    }
}

/// Writes the present state's frame.
pub(super) fn write_frame(folder: &Path, simulation: &Simulation) -> Result<Frame> {
    let frames = folder.join(FRAMES);
    std::fs::create_dir_all(&frames).in_file(&frames)?;
    Errand::Frame.run_on_all(folder, simulation)?;
    let is_in_pieces = simulation.share().ranks() > 1;
    Ok(Frame { step: simulation.steps(), time: simulation.time(), is_in_pieces })
}

/// Writes this process's grids of the frame.
pub(super) fn write_grids(folder: &Path, simulation: &Simulation) -> Result<()> {
    let (frames, step, share) = (folder.join(FRAMES), simulation.steps(), simulation.share());
    // All ranks take part in this, so it comes before anything can fail.
    let room = room(simulation);
    let solids = |boundaries| surfaces(simulation, boundaries, &room);
    let grids: [&dyn Fn() -> UnstructuredGridPiece; 3] =
        [&|| solids(false), &|| forces(simulation), &|| solids(true)];
    for (part, grid) in PARTS.into_iter().zip(grids) {
        let (grid, piece) = (grid(), |rank| numbered(part, step, &format!("{rank}.vtu")));
        if share.ranks() == 1 {
            write_grid(&frames.join(numbered(part, step, "vtu")), grid)?;
            continue;
        }
        if share.rank() == 0 {
            let list = list_of_pieces(&grid, (0..share.ranks()).map(piece));
            replace(&frames.join(numbered(part, step, "pvtu")), list.as_bytes())?;
        }
        write_grid(&frames.join(piece(share.rank())), grid)?;
    }
    Ok(())
}

/// The file that joins the `pieces` of a grid, which all have the arrays of `grid`.
fn list_of_pieces(grid: &UnstructuredGridPiece, pieces: impl Iterator<Item = String>) -> String {
    let mut text = String::from(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">\n\
         <PUnstructuredGrid GhostLevel=\"0\">\n\
         <PPoints><PDataArray type=\"Float32\" NumberOfComponents=\"3\"/></PPoints>\n<PCellData>\n",
    );
    for attribute in &grid.data.cell {
        let Attribute::DataArray(array) = attribute else { continue };
        let kind = if matches!(array.data, IOBuffer::I32(_)) { "Int32" } else { "Float32" };
        let (name, width) = (&array.name, array.num_comp());
        text += &format!(
            "<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\"/>\n"
        );
    }
    text += "</PCellData>\n";
    text.extend(pieces.map(|piece| format!("<Piece Source=\"{piece}\"/>\n")));
    text + "</PUnstructuredGrid>\n</VTKFile>\n"
}

/// Writes the list of `frames` that ParaView opens.
pub(super) fn write_series(folder: &Path, frames: &[Frame]) -> Result<()> {
    let mut text = String::from(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
    );
    for frame @ Frame { time, .. } in frames {
        for (part, name) in PARTS.iter().enumerate() {
            let file = frame.file(name);
            text += &format!(
                "<DataSet timestep=\"{time:?}\" part=\"{part}\" name=\"{name}\" file=\"{FRAMES}/{file}\"/>\n"
            );
        }
    }
    text += "</Collection>\n</VTKFile>\n";
    replace(&folder.join(SERIES), text.as_bytes())
}

fn write_grid(path: &Path, grid: UnstructuredGridPiece) -> Result<()> {
    let vtk = Vtk {
        version: Version::Auto,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        data: DataSet::inline(grid),
        file_path: None,
    };
    let fill = |file: &mut dyn io::Write| {
        let xml = vtk.try_into_xml_format(Compressor::ZLib, 1).map_err(io::Error::other)?;
        write!(file, "{xml}")
    };
    Draft::write(path, fill)?.publish()
}

/// A grid of cells that each have `corners` points.
///
/// meshio reads no grid without cells, so an empty one gets a cell that is collapsed onto a body's
/// centre. Its [`vectors`] and [`scalars`] are 0, and its [`indices`] -1.
fn grid(
    simulation: &Simulation,
    mut mesh: Mesh,
    (kind, corners): (CellType, usize),
    cell: Vec<Attribute>,
) -> UnstructuredGridPiece {
    if mesh.corners.is_empty() {
        let centre = simulation.bodies().first().map_or(DVec3::ZERO, |body| body.pose.position);
        mesh = Mesh { points: vec![centre], corners: vec![0; corners] };
    }
    let count = mesh.corners.len() / corners;
    let offsets = (1..=count).map(|cell| (cell * corners) as u64).collect();
    let cell_verts = VertexNumbers::XML { connectivity: mesh.corners, offsets };
    UnstructuredGridPiece {
        points: flat(mesh.points.into_iter()).into(),
        cells: Cells { cell_verts, types: vec![kind; count] },
        data: Attributes { point: Vec::new(), cell },
    }
}

fn flat(vectors: impl Iterator<Item = DVec3>) -> Vec<f32> {
    vectors.flat_map(|vector| vector.as_vec3().to_array()).collect()
}

fn array<T: Clone>(name: &str, width: usize, mut values: Vec<T>, blank: T) -> Attribute
where
    IOBuffer: From<Vec<T>>,
{
    values.resize(values.len().max(width), blank);
    Attribute::generic(name, width as u32).with_data(values)
}

fn vectors(name: &str, values: impl Iterator<Item = DVec3>) -> Attribute {
    array(name, 3, flat(values), 0.0)
}

fn scalars(name: &str, values: impl Iterator<Item = f64>) -> Attribute {
    array(name, 1, values.map(|value| value as f32).collect(), 0.0)
}

fn indices(name: &str, values: impl Iterator<Item = Option<u32>>) -> Attribute {
    array(name, 1, values.map(|index| index.map_or(-1, |index| index as i32)).collect(), -1)
}

/// A plane, or a body that no force moves, such as a wall.
fn is_boundary(body: &Body) -> bool {
    body.freedom() == Freedom::NONE || body.radius().is_infinite()
}

/// The bodies that are present, and this process's to write.
fn shown(simulation: &Simulation) -> impl Iterator<Item = usize> {
    let is_shown = |&index: &usize| simulation.present()[index] && simulation.share().owns(index);
    (0..simulation.bodies().len()).filter(is_shown)
}

/// A box a little wider than all bodies.
fn room(simulation: &Simulation) -> Bounds {
    let own = shown(simulation).filter_map(|index| Bounds::of_body(&simulation.bodies()[index]));
    let all =
        simulation.share().merge(Bounds::union(own), |a, b| Bounds::union(a.into_iter().chain(b)));
    all.unwrap_or(Bounds::around(DVec3::ZERO, 1.0)).widened(0.05)
}

/// The triangles of the `boundaries`, or of the other bodies. A plane is cut to the `room`.
fn surfaces(simulation: &Simulation, boundaries: bool, room: &Bounds) -> UnstructuredGridPiece {
    let bodies = simulation.bodies();
    let ball = unit_ball(if simulation.body_count() > MANY { 12 } else { 42 });
    let mut mesh = Mesh::default();
    let mut owners = Vec::new();
    for index in shown(simulation).filter(|&index| is_boundary(&bodies[index]) == boundaries) {
        for (geometry, pose) in solids(&bodies[index]) {
            match geometry {
                Geometry::Sphere { radius } => {
                    let corners = ball.vertices().iter().map(|&at| pose.transform(at * *radius));
                    mesh.add_faces(corners, ball.faces());
                }
                Geometry::Polyhedron(solid) => {
                    let corners = solid.vertices().iter().map(|&at| pose.transform(at));
                    mesh.add_faces(corners, solid.faces());
                }
                Geometry::HalfSpace => {
                    let patch = room.patch(&pose);
                    let face: Vec<u32> = (0..patch.len() as u32).collect();
                    mesh.add_faces(patch.into_iter(), [face.as_slice()].into_iter());
                }
            }
        }
        owners.resize(mesh.corners.len() / 3, index);
    }
    let each = || owners.iter().copied();
    let subdomains = if boundaries { &[] } else { simulation.subdomains() };
    let data = vec![
        indices("id", each().map(|index| Some(simulation.share().id(index) as u32))),
        indices("subdomain", each().map(|index| subdomains.get(index).copied())),
        vectors("velocity", each().map(|index| bodies[index].velocity.linear)),
        vectors("spin", each().map(|index| bodies[index].velocity.angular)),
        vectors("displacement", each().map(|index| simulation.displacement(index))),
    ];
    grid(simulation, mesh, (CellType::Triangle, 3), data)
}

/// A polyhedron whose corners spiral evenly over the unit sphere.
fn unit_ball(corners: u32) -> Polyhedron {
    let corner = |index: u32| {
        let z = 1.0 - f64::from(2 * index + 1) / f64::from(corners);
        let turn = std::f64::consts::TAU * std::f64::consts::GOLDEN_RATIO * f64::from(index);
        (glam::DVec2::from_angle(turn) * (1.0 - z * z).sqrt()).extend(z)
    };
    Polyhedron::hull(&(0..corners).map(corner).collect::<Vec<_>>()).expect("a ball has a volume")
}

#[derive(Default)]
struct Mesh {
    points: Vec<DVec3>,
    corners: Vec<u64>,
}

impl Mesh {
    /// Adds convex faces over their own `points`, each as a fan of triangles.
    fn add_faces<'a>(
        &mut self,
        points: impl Iterator<Item = DVec3>,
        faces: impl Iterator<Item = &'a [u32]>,
    ) {
        let first = self.points.len() as u64;
        self.points.extend(points);
        for face in faces {
            for edge in face.windows(2).skip(1) {
                self.corners.extend([face[0], edge[0], edge[1]].map(|i| first + u64::from(i)));
            }
        }
    }
}

/// A line for each contact that carries a force, which ends at a grain's centre or on a surface.
fn forces(simulation: &Simulation) -> UnstructuredGridPiece {
    let contacts = simulation.contacts().iter().zip(simulation.contact_forces());
    let loaded: Vec<_> = contacts.filter(|(_, force)| *force != DVec3::ZERO).collect();
    let points: Vec<DVec3> =
        loaded.iter().flat_map(|(contact, _)| simulation.link_ends(contact)).collect();
    let id = |body: u32| Some(simulation.share().id(body as usize) as u32);
    let data = vec![
        vectors("force", loaded.iter().map(|&(_, force)| force)),
        scalars("normal_force", loaded.iter().map(|(contact, force)| force.dot(contact.normal))),
        indices("first_body", loaded.iter().map(|(contact, _)| id(contact.bodies[0]))),
        indices("second_body", loaded.iter().map(|(contact, _)| id(contact.bodies[1]))),
    ];
    let mesh = Mesh { corners: (0..points.len() as u64).collect(), points };
    grid(simulation, mesh, (CellType::Line, 2), data)
}
