//! What a picture shows of a scene, and from where.
//!
//! The viewer stands above the bed and to one side, with `z` up. Grains in front of a vertical
//! plane are left out, and containers are cut there. Endless walls that would hide the grains are
//! left out too.

use glam::{DMat3, DVec3};
use granum_core::{Body, Freedom};

use super::canvas::SAMPLES;
use super::cutaway::Cutaway;
use super::drawn_body::DrawnBody;
use granum_formats::outline::{BoundingBox, solids};
use granum_formats::run::PictureView;

/// The largest picture, in pixels.
const LARGEST: [f64; 2] = [1100.0, 680.0];
const MARGIN: f64 = 12.0;
/// How far walls reach beyond the grains, as a share of the bed's length.
const SPARE: f64 = 0.02;
/// The direction towards the viewer, who looks along x or along y.
const EYES: [DVec3; 2] = [DVec3::new(-0.88, -0.32, 0.36), DVec3::new(0.32, -0.88, 0.36)];
/// A wall is drawn as a container unless it is this many times as long as the bed.
const VAST: f64 = 2.5;
/// Fewer grains than this are all shown.
const FEW: usize = 200;

/// What a body is to a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Hidden,
    Grain,
    /// A sleeper, or another body that dwarfs the grains. It is cut as they are.
    Block,
    /// Any other body among the grains, drawn whole.
    Tool,
    /// A box, a lid or a wall of about the bed's size. It is cut open.
    Container,
    /// A vast boundary behind or under the grains, drawn as far as they reach.
    Wall,
}

impl Role {
    fn is_tool(self) -> bool {
        matches!(self, Self::Block | Self::Tool)
    }
}

pub(super) struct Camera {
    pub(super) roles: Vec<Role>,
    /// The box around the grains that are shown.
    bed: BoundingBox,
    /// The box around those grains and their containers, along which the axes run.
    extent: BoundingBox,
    pub(super) cut: Option<Cutaway>,
    container_cut: Cutaway,
    /// Width and height, in pixels.
    pub(super) size: [usize; 2],
    /// Samples per metre.
    pub(super) scale: f64,
    turn: DMat3,
    origin: DVec3,
}

impl Camera {
    /// The view of the bodies that are present; none if there is nothing finite to see.
    pub(super) fn new(figures: &[DrawnBody]) -> Option<Self> {
        // Among a few bodies, such as an arch's stones, those under a load are coloured too.
        let is_loose = |body: &Body| figures.len() < FEW && body.freedom() == Freedom::ALL;
        let is_grain = |index: usize| figures[index].other.as_deref().is_none_or(is_loose);
        let grains = boxes(figures, is_grain);
        let whole = bulk(&grains).or_else(|| BoundingBox::union(boxes(figures, |_| true)))?;
        let widths = grains.iter().map(|grain| grain.size().min_element());
        let grain_size = widths.sum::<f64>() / grains.len() as f64;
        let axis = if whole.size().x < 0.3 * whole.size().y { 0 } else { 1 };
        let eye = EYES[axis].normalize();

        let role = |index: usize| match (figures[index].bounds, &figures[index].other) {
            (None, _) => Role::Wall,
            (Some(_), _) if grains.is_empty() => Role::Tool,
            (Some(bounds), Some(body)) if !is_grain(index) => {
                wall_role(&whole, &bounds, eye).unwrap_or_else(|| tool_role(body, grain_size))
            }
            (Some(bounds), _) if whole.contains(bounds.centre()) => Role::Grain,
            _ => Role::Hidden,
        };
        let mut roles: Vec<Role> = (0..figures.len()).map(role).collect();
        // Tools that are absent count too, so that all pictures of a run have the same cut.
        let tools = figures.iter().zip(&roles).filter(|(_, role)| role.is_tool());
        let tools = tools.filter_map(|(figure, _)| figure.other.as_deref());
        let cut = Cutaway::new(&whole, axis, grain_size, tools).filter(|_| grains.len() >= FEW);
        for (role, figure) in roles.iter_mut().zip(figures) {
            let is_cut_away = cut.is_some_and(|cut| cut.removes(figure.centre));
            if !figure.is_present || *role == Role::Grain && is_cut_away {
                *role = Role::Hidden;
            }
        }
        let bed = BoundingBox::union(boxes(figures, |i| roles[i] == Role::Grain)).unwrap_or(whole);
        let container_cut = cut.unwrap_or(Cutaway::at_front(&whole, axis, grain_size));
        let containers = boxes(figures, |i| roles[i] == Role::Container).into_iter();
        let containers = containers.filter_map(|bounds| container_cut.remainder(bounds));
        let extent = BoundingBox::union(containers.chain([bed.widened(SPARE)]))?;
        let framed = [boxes(figures, |i| roles[i].is_tool()), vec![extent]].concat();
        let (turn, origin, scale, size) = frame(&framed, eye);
        Some(Self { roles, bed, extent, cut, container_cut, size, scale, turn, origin })
    }

    /// The plane at which a body in this role is cut, if it is.
    pub(super) fn cut_through(&self, role: Role) -> Option<Cutaway> {
        match role {
            Role::Block => self.cut,
            Role::Container => Some(self.container_cut),
            _ => None,
        }
    }

    /// What the report needs to draw axes and probes over the picture.
    pub(super) fn picture_view(&self) -> PictureView {
        let pixels = |on_canvas: DVec3| on_canvas.truncate() / SAMPLES as f64;
        let axes = DVec3::AXES.map(|axis| pixels(self.turn * axis * self.scale));
        let size = self.size.map(|side| side as u32);
        PictureView::new(size, self.extent, pixels(self.project(self.extent.min)), axes)
    }

    /// The box that walls are cut to.
    pub(super) fn room(&self) -> BoundingBox {
        self.bed.widened(SPARE)
    }

    /// A point of the world on the canvas.
    pub(super) fn project(&self, point: DVec3) -> DVec3 {
        (self.turn * point - self.origin) * self.scale
    }
}

/// The box around each body that is present, and whose index `is_wanted`.
fn boxes(figures: &[DrawnBody], is_wanted: impl Fn(usize) -> bool) -> Vec<BoundingBox> {
    let wanted =
        figures.iter().enumerate().filter(|(i, figure)| figure.is_present && is_wanted(*i));
    wanted.filter_map(|(_, figure)| figure.bounds).collect()
}

/// The box around the grains, but for a few that have strayed far from the others.
fn bulk(grains: &[BoundingBox]) -> Option<BoundingBox> {
    if grains.len() < FEW {
        return BoundingBox::union(grains.iter().copied());
    }
    let mut core = BoundingBox::around(DVec3::ZERO, 0.0);
    for axis in 0..3 {
        let mut along: Vec<f64> = grains.iter().map(|grain| grain.centre()[axis]).collect();
        along.sort_unstable_by(f64::total_cmp);
        let strays = along.len() / 100;
        (core.min[axis], core.max[axis]) = (along[strays], along[along.len() - 1 - strays]);
    }
    let near = core.widened(0.25);
    BoundingBox::union(grains.iter().copied().filter(|grain| near.contains(grain.centre())))
}

/// A body that spans the grains in two directions is a container or, if it is vast, a wall, which
/// is hidden on the viewer's side.
fn wall_role(grains: &BoundingBox, body: &BoundingBox, eye: DVec3) -> Option<Role> {
    let thinnest = body.size().min_position();
    let spans = |axis: usize| axis == thinnest || body.size()[axis] > 0.8 * grains.size()[axis];
    let outwards = (body.centre() - grains.centre())[thinnest];
    let is_vast = body.size().max_element() > VAST * grains.size().max_element();
    (0..3).all(spans).then_some(match (is_vast, outwards * eye[thinnest] > 0.0) {
        (false, _) => Role::Container,
        (true, true) => Role::Hidden,
        (true, false) => Role::Wall,
    })
}

/// A block has a part that is at least two grains thick.
fn tool_role(body: &Body, grain_size: f64) -> Role {
    let mut parts =
        solids(body).filter_map(|(geometry, pose)| BoundingBox::of_solid(geometry, &pose));
    if parts.any(|part| part.size().min_element() > 2.0 * grain_size) {
        Role::Block
    } else {
        Role::Tool
    }
}

/// The rotation into screen axes, the top left corner, the scale and the size that fit `boxes`.
fn frame(boxes: &[BoundingBox], eye: DVec3) -> (DMat3, DVec3, f64, [usize; 2]) {
    let right = DVec3::Z.cross(eye).normalize();
    let turn = DMat3::from_cols(right, right.cross(eye), eye).transpose();
    let on_screen = boxes.iter().map(|bounds| {
        let (centre, half) = (turn * bounds.centre(), turn.abs() * bounds.size() / 2.0);
        BoundingBox { min: centre - half, max: centre + half }
    });
    let seen = BoundingBox::union(on_screen).unwrap_or(BoundingBox::around(DVec3::ZERO, 1.0));
    let fit = |axis: usize| (LARGEST[axis] - 2.0 * MARGIN) / seen.size()[axis];
    let per_metre = fit(0).min(fit(1));
    let side = |axis: usize| (seen.size()[axis] * per_metre + 2.0 * MARGIN).min(LARGEST[axis]);
    let size = [0, 1].map(|axis| side(axis).round() as usize);
    (turn, seen.min - MARGIN / per_metre, per_metre * SAMPLES as f64, size)
}

#[cfg(test)]
mod tests {
    use granum_core::{Pose, Shape};

    use super::*;

    #[test]
    fn the_cut_passes_through_the_sleeper_and_near_walls_and_strays_are_hidden() {
        let body = |shape, at: [f64; 3], freedom| {
            Body::new(shape, Pose::at(at.into()), 1.0, freedom).unwrap()
        };
        let slab = |size: [f64; 3]| Shape::cuboid(size.into()).unwrap();
        let grain = |at| body(Shape::sphere(0.5).unwrap(), at, Freedom::ALL);
        let mut bodies = vec![
            body(slab([90.0, 1.0, 10.0]), [4.5, -1.0, 4.5], Freedom::NONE),
            body(slab([90.0, 1.0, 10.0]), [4.5, 10.0, 4.5], Freedom::NONE),
            body(slab([1.0, 10.0, 10.0]), [10.0, 4.5, 4.5], Freedom::NONE),
            body(slab([3.0, 3.0, 3.0]), [4.5, 2.5, 10.5], Freedom::ALL),
            grain([0.0, 5.0, -1e6]),
        ];
        bodies.extend((0..1000).map(|i| grain([i % 10, i / 10 % 10, i / 100].map(f64::from))));
        let figure = |(index, body)| DrawnBody::new(body, true, index >= 4);
        let view = Camera::new(&bodies.iter().enumerate().map(figure).collect::<Vec<_>>()).unwrap();
        assert_eq!(
            view.roles[..5],
            [Role::Hidden, Role::Wall, Role::Container, Role::Block, Role::Hidden]
        );
        assert_eq!(view.roles.iter().filter(|&&role| role == Role::Grain).count(), 700);
    }
}
