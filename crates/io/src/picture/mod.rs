//! Cut-away pictures of a simulation, drawn without a GPU or a display.

mod canvas;
mod cut;
mod figure;
mod png;
mod view;

use colorous::Gradient;
use glam::{DVec3, Vec3};
use granum_core::{Body, Geometry, Pose};
use granum_sim::PairForce;
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use crate::outline::{faces, keep_below, solids};
use canvas::{Canvas, Colour, Paint};
use figure::Figure;
use view::{Role, View};

const STONE: Colour = [186, 180, 170];
const CONCRETE: Colour = [205, 211, 220];
const TOOL: Colour = [226, 104, 56];
const WALL: Colour = [234, 237, 242];

/// What the colours of a picture stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Subject {
    /// Nothing: the grains are the colour of stone.
    Grains,
    /// Distance moved, in m.
    Displacement,
    /// Speed, in m/s.
    Speed,
    Subdomains,
    /// The force between two bodies, in N.
    Forces,
}

impl Subject {
    /// The colour at `share` of the scale's top.
    pub(crate) fn colour(self, share: f64) -> Colour {
        let (gradient, start, end): (Gradient, _, _) = match self {
            Self::Forces => (colorous::INFERNO, 0.85, 0.1),
            _ => (colorous::VIRIDIS, 0.18, 1.0),
        };
        gradient.eval_continuous(start + (end - start) * share.clamp(0.0, 1.0)).as_array()
    }
}

/// A finished picture.
pub(crate) struct Drawing {
    pub(crate) png: Vec<u8>,
    /// The value at the top of the colour scale, which starts at zero.
    pub(crate) top: Option<f64>,
    /// Whether the grains in front are left out.
    pub(crate) is_cut: bool,
}

/// Draws the present state of a simulation.
pub(crate) struct Painter<'a> {
    simulation: &'a Simulation,
    figures: Vec<Figure>,
    view: View,
}

impl<'a> Painter<'a> {
    /// None if there is nothing to see.
    pub(crate) fn new(simulation: &'a Simulation) -> Option<Self> {
        let figures = Figure::all(simulation);
        Some(Self { simulation, view: View::new(&figures)?, figures })
    }

    /// A picture of `subject`, with the `earlier` displacements, if any, taken off. None if the
    /// state has nothing of the kind.
    pub(crate) fn draw(&self, subject: Subject, earlier: &[Vec3]) -> Option<Drawing> {
        let figures = &self.figures;
        let mut canvas = Canvas::new(self.view.size);
        let mut top = None;
        match subject {
            Subject::Grains => self.grains(&mut canvas, |_| STONE),
            Subject::Displacement => {
                let moved = |index: usize| {
                    let before = earlier.get(index).unwrap_or(&Vec3::ZERO).as_dvec3();
                    figures[index].displacement.distance(before)
                };
                top = Some(self.graded_grains(&mut canvas, subject, moved)?);
            }
            Subject::Speed => {
                let speed = |index: usize| figures[index].speed;
                top = Some(self.graded_grains(&mut canvas, subject, speed)?);
            }
            Subject::Subdomains => {
                self.shown(Role::Grain).find(|(_, grain)| grain.subdomain > 0)?;
                let palette = colorous::TABLEAU10.map(|colour| colour.as_array());
                let subdomain = |index: usize| figures[index].subdomain as usize;
                self.grains(&mut canvas, |index| palette[subdomain(index) % palette.len()]);
            }
            Subject::Forces => top = Some(self.force_network(&mut canvas)?),
        }
        for (role, colour) in [(Role::Block, CONCRETE), (Role::Tool, TOOL), (Role::Wall, WALL)] {
            self.others(role).for_each(|(index, body)| self.body(&mut canvas, index, body, colour));
        }
        let png = png::encode(self.view.size, &canvas.pixels()).ok()?;
        Some(Drawing { png, top, is_cut: self.view.cut.is_some() })
    }

    fn shown(&self, role: Role) -> impl Iterator<Item = (usize, &Figure)> {
        let figures = self.figures.iter().enumerate();
        figures.filter(move |&(index, _)| self.view.roles[index] == role)
    }

    /// The tools or the walls.
    fn others(&self, role: Role) -> impl Iterator<Item = (usize, &Body)> {
        self.shown(role).filter_map(|(index, figure)| Some((index, figure.other.as_deref()?)))
    }

    fn grains(&self, canvas: &mut Canvas, colour: impl Fn(usize) -> Colour) {
        self.simulation.gather_shapes(|record, body| {
            if self.view.roles[record.id()] == Role::Grain {
                self.body(canvas, record.id(), body, colour(record.id()));
            }
        });
    }

    /// Colours the grains by `value`, and returns the top of the scale.
    fn graded_grains(
        &self,
        canvas: &mut Canvas,
        subject: Subject,
        value: impl Fn(usize) -> f64,
    ) -> Option<f64> {
        let top = scale_top(self.shown(Role::Grain).map(|(index, _)| value(index)).collect())?;
        self.grains(canvas, |index| {
            subject.colour(if top > 0.0 { value(index) / top } else { 0.0 })
        });
        Some(top)
    }

    fn body(&self, canvas: &mut Canvas, index: usize, body: &Body, colour: Colour) {
        let view = &self.view;
        let is_wall = view.roles[index] == Role::Wall;
        let paint = if is_wall { Paint::flat(colour) } else { Paint::solid(index, colour) };
        let (room, cut) = (view.room(), view.cut.filter(|_| view.roles[index] == Role::Block));
        let fill = |canvas: &mut Canvas, mut corners: Vec<DVec3>| {
            if is_wall {
                corners = self.inside_other_planes(index, room.clip(corners));
            }
            corners.iter_mut().for_each(|corner| *corner = view.project(*corner));
            canvas.polygon(&corners, paint);
        };
        for (geometry, pose) in solids(body) {
            match geometry {
                Geometry::Sphere { radius } => {
                    canvas.sphere(view.project(pose.position), radius * view.scale, paint);
                }
                Geometry::Polyhedron(solid) if let Some(cut) = cut => {
                    let rest = cut.section(solid, &pose);
                    rest.iter()
                        .flat_map(|rest| faces(rest, &Pose::IDENTITY))
                        .for_each(|f| fill(canvas, f));
                }
                Geometry::Polyhedron(solid) => faces(solid, &pose).for_each(|f| fill(canvas, f)),
                Geometry::HalfSpace => fill(canvas, room.patch(&pose)),
            }
        }
    }

    /// The part of a face of the wall `index` that no other wall's half-space hides.
    fn inside_other_planes(&self, index: usize, face: Vec<DVec3>) -> Vec<DVec3> {
        let others = self.others(Role::Wall).filter(|&(other, _)| other != index);
        let planes = others
            .flat_map(|(_, wall)| solids(wall))
            .filter(|solid| *solid.0 == Geometry::HalfSpace);
        planes.fold(face, |face, (_, pose)| keep_below(&face, |at| -pose.inverse().transform(at).z))
    }

    /// Draws a bar for each pair that carries at least the mean force, and returns the top of the
    /// scale.
    fn force_network(&self, canvas: &mut Canvas) -> Option<f64> {
        let links = self.links();
        let mean = links.iter().map(|link| link.force).sum::<f64>() / links.len() as f64;
        let strong = || links.iter().filter(|link| link.force >= 0.999 * mean);
        let top = scale_top(strong().map(|link| link.force).collect())?;
        let sizes: Vec<f64> = self.shown(Role::Grain).map(|(_, grain)| grain.size).collect();
        let widest = 0.17 * self.view.scale * sizes.iter().sum::<f64>() / sizes.len() as f64;
        for link in strong() {
            let share = (link.force / top).min(1.0);
            let paint = Paint::flat(Subject::Forces.colour(share));
            let ends = link.ends.map(|end| self.view.project(end));
            canvas.bar(ends, (widest.min(16.0) * share).max(0.7), paint);
        }
        Some(top)
    }

    /// The loaded pairs with a grain in view. A link ends at a grain's centre, or on a surface.
    fn links(&self) -> Vec<PairForce> {
        let mut links = Vec::new();
        self.simulation.gather_pair_forces(|link| {
            let in_view = link.bodies.iter().any(|&index| self.view.roles[index] == Role::Grain);
            links.extend(in_view.then_some(link));
        });
        links
    }
}

/// The value that all but a fiftieth of `values` stay under, so that outliers leave the scale usable.
fn scale_top(mut values: Vec<f64>) -> Option<f64> {
    let rank = values.len().checked_sub(1 + values.len() / 50)?;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
