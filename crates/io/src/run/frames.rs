//! The ParaView series: at each frame one grid of grains, one of contacts and one of the other bodies.

use std::io;
use std::path::Path;

use glam::DVec3;
use granum_core::{Geometry, Polyhedron};
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use super::folder::{FRAMES, SERIES, numbered};
use crate::Result;
use crate::atomic::{Draft, replace};
use crate::error::InFile;
use crate::outline::{Bounds, link_ends, solids};

const PARTS: [&str; 3] = ["grains", "contacts", "boundaries"];
/// Beyond this many bodies a sphere gets 20 triangles, not 80.
const MANY: usize = 20_000;

/// A frame that has been written.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Frame {
    pub(super) step: u64,
    time: f64,
}

/// Writes the present state's frame.
pub(super) fn write_frame(folder: &Path, simulation: &Simulation) -> Result<Frame> {
    let frames = folder.join(FRAMES);
    std::fs::create_dir_all(&frames).in_file(&frames)?;
    let step = simulation.steps();
    let grids: [&dyn Fn() -> UnstructuredGridPiece; 3] =
        [&|| surfaces(simulation, true), &|| forces(simulation), &|| surfaces(simulation, false)];
    for (part, grid) in PARTS.into_iter().zip(grids) {
        write_grid(&frames.join(numbered(part, step, "vtu")), grid())?;
    }
    Ok(Frame { step, time: simulation.time() })
}

/// Writes the list of `frames` that ParaView opens.
pub(super) fn write_series(folder: &Path, frames: &[Frame]) -> Result<()> {
    let mut text = String::from(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
    );
    for Frame { step, time } in frames {
        for (part, name) in PARTS.iter().enumerate() {
            let file = numbered(name, *step, "vtu");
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
fn grid(
    points: &[DVec3],
    (kind, corners): (CellType, usize),
    connectivity: Vec<u64>,
    cell: Vec<Attribute>,
) -> UnstructuredGridPiece {
    let count = connectivity.len() / corners;
    let offsets = (1..=count).map(|cell| (cell * corners) as u64).collect();
    let cell_verts = VertexNumbers::XML { connectivity, offsets };
    UnstructuredGridPiece {
        points: flat(points.iter().copied()).into(),
        cells: Cells { cell_verts, types: vec![kind; count] },
        data: Attributes { point: Vec::new(), cell },
    }
}

fn flat(vectors: impl Iterator<Item = DVec3>) -> Vec<f32> {
    vectors.flat_map(|vector| vector.as_vec3().to_array()).collect()
}

/// The triangles of the grains, or of the other bodies. A plane reaches as far as the bodies do.
fn surfaces(simulation: &Simulation, grains: bool) -> UnstructuredGridPiece {
    let bodies = simulation.bodies();
    let present = || (0..bodies.len()).filter(|&index| simulation.present()[index]);
    let room = std::cell::LazyCell::new(|| {
        let all = Bounds::union(present().filter_map(|index| Bounds::of_body(&bodies[index])));
        all.unwrap_or(Bounds::around(DVec3::ZERO, 1.0)).widened(0.05)
    });
    let ball = unit_ball(if bodies.len() > MANY { 12 } else { 42 });
    let mut mesh = Triangles::default();
    let mut owners = Vec::new();
    for index in present().filter(|&index| simulation.grains()[index] == grains) {
        for (geometry, pose) in solids(&bodies[index]) {
            match geometry {
                Geometry::Sphere { radius } => {
                    let corners = ball.vertices().iter().map(|&at| pose.transform(at * *radius));
                    mesh.add(corners, ball.faces());
                }
                Geometry::Polyhedron(solid) => {
                    mesh.add(solid.vertices().iter().map(|&at| pose.transform(at)), solid.faces());
                }
                Geometry::HalfSpace => {
                    let patch = room.patch(&pose);
                    let face: Vec<u32> = (0..patch.len() as u32).collect();
                    mesh.add(patch.into_iter(), [face.as_slice()].into_iter());
                }
            }
        }
        owners.resize(mesh.corners.len() / 3, index);
    }
    let each = || owners.iter().copied();
    let subdomain = |index: usize| match simulation.subdomains().get(index) {
        Some(&subdomain) if grains => subdomain as i32,
        _ => -1,
    };
    let vectors = |name: &str, value: &dyn Fn(usize) -> DVec3| {
        Attribute::generic(name, 3).with_data(flat(each().map(value)))
    };
    let integers = |name: &str, value: &dyn Fn(usize) -> i32| {
        Attribute::generic(name, 1).with_data(each().map(value).collect::<Vec<_>>())
    };
    let data = vec![
        integers("id", &|index| index as i32),
        integers("subdomain", &subdomain),
        vectors("velocity", &|index| bodies[index].velocity.linear),
        vectors("spin", &|index| bodies[index].velocity.angular),
        vectors("displacement", &|index| simulation.displacement(index)),
    ];
    grid(&mesh.points, (CellType::Triangle, 3), mesh.corners, data)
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
struct Triangles {
    points: Vec<DVec3>,
    corners: Vec<u64>,
}

impl Triangles {
    /// Adds convex faces over their own `points`, each as a fan.
    fn add<'a>(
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
        loaded.iter().flat_map(|(contact, _)| link_ends(simulation, contact)).collect();
    let normal = loaded.iter().map(|(contact, force)| force.dot(contact.normal) as f32);
    let bodies = loaded.iter().flat_map(|(contact, _)| contact.bodies.map(|body| body as i32));
    let data = vec![
        Attribute::generic("force", 3).with_data(flat(loaded.iter().map(|&(_, force)| force))),
        Attribute::generic("normal_force", 1).with_data(normal.collect::<Vec<_>>()),
        Attribute::generic("bodies", 2).with_data(bodies.collect::<Vec<_>>()),
    ];
    grid(&points, (CellType::Line, 2), (0..points.len() as u64).collect(), data)
}
