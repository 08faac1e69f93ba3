//! Cut-away pictures of a simulation, drawn without a GPU or a display.

mod camera;
mod canvas;
mod cutaway;
mod drawn_body;
mod png;

use colorous::Gradient;
use glam::{DVec3, Vec3};
use granum_core::{Body, Geometry, Pose};
use granum_formats::outline::{faces, keep_below, solids};
use granum_formats::run::{Drawing, Subject};
use granum_sim::{PairForce, Simulation};

pub(crate) use self::png::{rescaled, without_levels};
use camera::{Camera, Role};
use canvas::{Canvas, Paint, Rgb};
use drawn_body::DrawnBody;

const STONE: Rgb = [186, 180, 170];
const CONCRETE: Rgb = [205, 211, 220];
const CONTAINER: Rgb = [222, 227, 235];
const TOOL: Rgb = [226, 104, 56];
const WALL: Rgb = [234, 237, 242];

/// The colour of `subject` at `share` of the scale's top.
pub(crate) fn scale_colour(subject: Subject, share: f64) -> Rgb {
    let (gradient, start, end): (Gradient, _, _) = match subject {
        Subject::Forces => (colorous::INFERNO, 0.85, 0.1),
        _ => (colorous::VIRIDIS, 0.18, 1.0),
    };
    gradient.eval_continuous(start + (end - start) * share.clamp(0.0, 1.0)).as_array()
}

/// Draws those of the `subjects` that `simulation` has to show. Each body's displacement counts from
/// its entry in `earlier`, or from the run's start where that is empty.
///
/// This is the [`Illustrator`](granum_formats::run::Illustrator) of a run's folder.
pub fn draw_pictures(
    simulation: &Simulation,
    subjects: &[Subject],
    earlier: &[Vec3],
) -> Vec<Drawing> {
    let Some(painter) = Painter::new(simulation) else { return Vec::new() };
    subjects.iter().filter_map(|&subject| painter.draw(subject, earlier)).collect()
}

/// Draws the present state of a simulation.
struct Painter<'a> {
    simulation: &'a Simulation,
    figures: Vec<DrawnBody>,
    view: Camera,
}

impl<'a> Painter<'a> {
    /// None if there is nothing to see.
    fn new(simulation: &'a Simulation) -> Option<Self> {
        let figures = DrawnBody::all(simulation);
        Some(Self { simulation, view: Camera::new(&figures)?, figures })
    }

    /// A picture of `subject`, with the `earlier` displacements, if any, taken off. None if the
    /// state has nothing of the kind.
    fn draw(&self, subject: Subject, earlier: &[Vec3]) -> Option<Drawing> {
        let figures = &self.figures;
        let mut canvas = Canvas::new(self.view.size);
        let mut top = None;
        match subject {
            Subject::Grains => self.grains(&mut canvas, |index| Paint::solid(index, STONE)),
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
                let colour = |index: usize| palette[subdomain(index) % palette.len()];
                self.grains(&mut canvas, |index| Paint::solid(index, colour(index)));
            }
            Subject::Forces => top = Some(self.force_network(&mut canvas)?),
            _ => return None,
        }
        for (role, colour) in
            [(Role::Block, CONCRETE), (Role::Tool, TOOL), (Role::Container, CONTAINER)]
        {
            for (index, body) in self.others(role) {
                self.body(&mut canvas, index, body, Paint::solid(index, colour));
            }
        }
        for (index, body) in self.others(Role::Wall) {
            self.body(&mut canvas, index, body, Paint::flat(WALL));
        }
        let (pixels, levels) = canvas.pixels();
        let png = png::encode(self.view.size, &pixels, top.map(|_| levels.as_slice())).ok()?;
        Some(
            Drawing::new(subject, png, top, self.view.cut.is_some())
                .seen_as(self.view.picture_view()),
        )
    }

    fn shown(&self, role: Role) -> impl Iterator<Item = (usize, &DrawnBody)> {
        let figures = self.figures.iter().enumerate();
        figures.filter(move |&(index, _)| self.view.roles[index] == role)
    }

    /// The bodies in one role that are no grains.
    fn others(&self, role: Role) -> impl Iterator<Item = (usize, &Body)> {
        self.shown(role).filter_map(|(index, figure)| Some((index, figure.other.as_deref()?)))
    }

    fn grains(&self, canvas: &mut Canvas, paint: impl Fn(usize) -> Paint) {
        self.simulation.gather_shapes(|record, body| {
            if self.view.roles[record.id()] == Role::Grain {
                self.body(canvas, record.id(), body, paint(record.id()));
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
            let share = if top > 0.0 { value(index) / top } else { 0.0 };
            Paint::solid(index, scale_colour(subject, share)).graded(share)
        });
        Some(top)
    }

    fn body(&self, canvas: &mut Canvas, index: usize, body: &Body, paint: Paint) {
        let view = &self.view;
        let is_wall = view.roles[index] == Role::Wall;
        let (room, cut) = (view.room(), view.cut_through(view.roles[index]));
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
            let paint = Paint::flat(scale_colour(Subject::Forces, share)).graded(link.force / top);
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
