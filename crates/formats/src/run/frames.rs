//! The ParaView series: at each frame one grid of grains, one of contacts and one of boundaries.
//!
//! In a distributed run each rank writes a piece of each grid, and the leader a list of the pieces.

use std::path::Path;

use glam::DVec3;
use granum_core::{Body, Freedom, Geometry, Polyhedron};
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use super::folder::{FRAMES, PARTS, SERIES, numbered};
use super::rank_tasks::RankWork;
use super::vtu::{Array, CellMesh, Grid, LINE, PointPrecision, TRIANGLE};
use crate::Result;
use crate::atomic::{PartialFile, write_result};
use crate::error::InFile;
use crate::outline::{BoundingBox, solids};

/// Beyond this many bodies a sphere gets 20 triangles, not 80.
const MANY: usize = 20_000;
/// Up to this many thicknesses from the origin, single precision keeps a body's shape to 1e-4.
const NEAR: f64 = 1500.0;

/// What the grids of a frame have in common, on all ranks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct FrameLayout {
    /// The box that planes are cut to.
    room: BoundingBox,
    precision: PointPrecision,
}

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
    let replies = RankWork::Measure.run_on_all(folder, simulation)?;
    let is_far = replies.iter().any(|reply| reply.is_far);
    let precision = if is_far { PointPrecision::Double } else { PointPrecision::Single };
    let all = BoundingBox::union(replies.into_iter().filter_map(|reply| reply.bounds));
    let room = all.unwrap_or(BoundingBox::around(DVec3::ZERO, 1.0)).widened(0.05);
    RankWork::Frame(FrameLayout { room, precision }).run_on_all(folder, simulation)?;
    let is_in_pieces = simulation.ownership().ranks() > 1;
    Ok(Frame { step: simulation.steps(), time: simulation.time(), is_in_pieces })
}

/// Writes this process's grids of the frame.
pub(super) fn write_grids(
    folder: &Path,
    simulation: &Simulation,
    layout: FrameLayout,
) -> Result<()> {
    let (frames, step, ownership) =
        (folder.join(FRAMES), simulation.steps(), simulation.ownership());
    let solids = |boundaries| surfaces(simulation, boundaries, &layout);
    let grids: [&dyn Fn() -> Grid; 3] =
        [&|| solids(false), &|| forces(simulation, &layout), &|| solids(true)];
    for (part, grid) in PARTS.into_iter().zip(grids) {
        let (grid, piece) = (grid(), |rank| numbered(part, step, &format!("{rank}.vtu")));
        if ownership.ranks() == 1 {
            write_grid(&frames.join(numbered(part, step, "vtu")), &grid)?;
            continue;
        }
        if ownership.rank() == 0 {
            let list = grid.list_of_pieces((0..ownership.ranks()).map(piece));
            write_result(&frames.join(numbered(part, step, "pvtu")), list.as_bytes())?;
        }
        write_grid(&frames.join(piece(ownership.rank())), &grid)?;
    }
    Ok(())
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
    write_result(&folder.join(SERIES), text.as_bytes())
}

fn write_grid(path: &Path, grid: &Grid) -> Result<()> {
    PartialFile::write(path, |file| grid.write(file))?.publish()
}

/// A plane, or a body that no force moves, such as a wall.
fn is_boundary(body: &Body) -> bool {
    body.freedom() == Freedom::NONE || body.radius().is_infinite()
}

/// The bodies that are present, and this process's to write.
fn shown(simulation: &Simulation) -> impl Iterator<Item = usize> {
    let is_shown =
        |&index: &usize| simulation.present()[index] && simulation.ownership().owns(index);
    (0..simulation.bodies().len()).filter(is_shown)
}

/// The box around the bodies that this process writes.
pub(super) fn own_bounds(simulation: &Simulation) -> Option<BoundingBox> {
    BoundingBox::union(
        shown(simulation).filter_map(|index| BoundingBox::of_body(&simulation.bodies()[index])),
    )
}

/// Whether this process writes a body that is too far from the origin for single precision.
pub(super) fn has_far_body(simulation: &Simulation) -> bool {
    shown(simulation).map(|index| &simulation.bodies()[index]).any(|body| {
        let thickness = body.size().min(body.volume() / body.radius().powi(2));
        body.radius().is_finite() && body.pose.position.abs().max_element() > NEAR * thickness
    })
}

/// The triangles of the `boundaries`, or of the other bodies.
fn surfaces(simulation: &Simulation, boundaries: bool, layout: &FrameLayout) -> Grid {
    let bodies = simulation.bodies();
    let ball = unit_ball(if simulation.body_count() > MANY { 12 } else { 42 });
    let mut mesh = CellMesh::default();
    let mut owners = Vec::new();
    for index in shown(simulation).filter(|&index| is_boundary(&bodies[index]) == boundaries) {
        let corners_before = mesh.corners.len();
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
                    let patch = layout.room.patch(&pose);
                    let face: Vec<u32> = (0..patch.len() as u32).collect();
                    mesh.add_faces(patch.into_iter(), [face.as_slice()].into_iter());
                }
            }
        }
        owners.push((index, (mesh.corners.len() - corners_before) / 3));
    }
    let each =
        || owners.iter().flat_map(|&(index, triangles)| std::iter::repeat_n(index, triangles));
    let subdomains = if boundaries { &[] } else { simulation.subdomains() };
    let data = vec![
        Array::indices("id", each().map(|index| Some(simulation.ownership().id(index) as u32))),
        Array::indices("subdomain", each().map(|index| subdomains.get(index).copied())),
        Array::vectors("velocity", each().map(|index| bodies[index].velocity.linear)),
        Array::vectors("spin", each().map(|index| bodies[index].velocity.angular)),
        Array::vectors("displacement", each().map(|index| simulation.displacement(index))),
    ];
    Grid::new(mesh, TRIANGLE, data, layout.room.centre(), layout.precision)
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

impl CellMesh {
    /// Adds convex faces over their own `points`, each as a fan of triangles.
    fn add_faces<'a>(
        &mut self,
        points: impl Iterator<Item = DVec3>,
        faces: impl Iterator<Item = &'a [u32]>,
    ) {
        let first = self.points.len() as u32;
        self.points.extend(points);
        for face in faces {
            for edge in face.windows(2).skip(1) {
                self.corners.extend([face[0], edge[0], edge[1]].map(|i| first + i));
            }
        }
    }
}

/// A line for each contact that carries a force, which ends at a grain's centre or on a surface.
fn forces(simulation: &Simulation, layout: &FrameLayout) -> Grid {
    let contacts = simulation.contacts().iter().zip(simulation.contact_forces());
    let loaded: Vec<_> = contacts.filter(|(_, force)| *force != DVec3::ZERO).collect();
    let ends = loaded.iter().flat_map(|(contact, _)| simulation.force_line(contact));
    let points: Vec<_> = ends.collect();
    let id = |body: u32| Some(simulation.ownership().id(body as usize) as u32);
    let data = vec![
        Array::vectors("force", loaded.iter().map(|&(_, force)| force)),
        Array::scalars(
            "normal_force",
            loaded.iter().map(|(contact, force)| force.dot(contact.normal)),
        ),
        Array::indices("first_body", loaded.iter().map(|(contact, _)| id(contact.bodies[0]))),
        Array::indices("second_body", loaded.iter().map(|(contact, _)| id(contact.bodies[1]))),
    ];
    let mesh = CellMesh { corners: (0..points.len() as u32).collect(), points };
    Grid::new(mesh, LINE, data, layout.room.centre(), layout.precision)
}
