//! What a picture shows of a scene, and from where.
//!
//! The viewer stands above the bed and to one side, with `z` up. Grains in front of a vertical
//! plane are left out, as are the walls and the lid that would hide the others.

use glam::{DMat3, DVec3};
use granum_core::Freedom;

use super::canvas::SAMPLES;
use super::figure::Figure;
use crate::outline::{Bounds, solids};

/// The largest picture, in pixels.
const LARGEST: [f64; 2] = [1100.0, 680.0];
const MARGIN: f64 = 12.0;
/// How far walls reach beyond the grains, as a share of the bed's length.
const SPARE: f64 = 0.02;
/// Fewer grains than this are all shown.
const FEW: usize = 200;

/// What a body is to a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Hidden,
    Grain,
    /// A sleeper, a tool or any other body among the grains, drawn whole.
    Tool,
    /// A boundary behind or under the grains, drawn as far as they reach.
    Wall,
}

pub(super) struct View {
    pub(super) roles: Vec<Role>,
    /// Around the grains that are shown.
    bed: Bounds,
    pub(super) is_cut: bool,
    /// Width and height, in pixels.
    pub(super) size: [usize; 2],
    /// Samples per metre.
    pub(super) scale: f64,
    turn: DMat3,
    origin: DVec3,
}

impl View {
    /// The view of the bodies that are present; none if there is nothing finite to see.
    pub(super) fn new(figures: &[Figure]) -> Option<Self> {
        let grains = figures.iter().filter(|figure| figure.is_grain());
        let of_grains: Vec<Bounds> = grains.filter_map(|grain| grain.bounds).collect();
        let whole =
            bulk(&of_grains).or_else(|| Bounds::union(figures.iter().filter_map(|f| f.bounds)))?;
        let depth_axis = if whole.size().x < 0.3 * whole.size().y { 0 } else { 1 };
        let eye = [DVec3::new(-0.84, -0.36, 0.4), DVec3::new(0.36, -0.84, 0.4)][depth_axis];

        let role = |figure: &Figure| match figure.bounds {
            _ if !figure.is_present => Role::Hidden,
            Some(bounds) if figure.is_grain() && !whole.contains(bounds.centre()) => Role::Hidden,
            Some(_) if figure.is_grain() => Role::Grain,
            Some(bounds) if !of_grains.is_empty() => role_beside(&whole, &bounds, eye),
            Some(_) => Role::Tool,
            None => Role::Wall,
        };
        let mut roles: Vec<Role> = figures.iter().map(role).collect();
        let is_deep = |grain: &Bounds| whole.size()[depth_axis] > 4.0 * grain.size()[depth_axis];
        let is_cut = of_grains.len() >= FEW && is_deep(&of_grains[of_grains.len() / 2]);
        if is_cut {
            let cut = cut_position(figures, &roles, &whole, depth_axis);
            for (role, figure) in roles.iter_mut().zip(figures) {
                if *role == Role::Grain && figure.centre[depth_axis] < cut {
                    *role = Role::Hidden;
                }
            }
        }
        let shown = |wanted: Role| {
            figures
                .iter()
                .zip(&roles)
                .filter_map(move |(f, &role)| f.bounds.filter(|_| role == wanted))
        };
        let bed = Bounds::union(shown(Role::Grain)).unwrap_or(whole);
        let framed: Vec<Bounds> = shown(Role::Tool).chain([bed.widened(SPARE)]).collect();
        let (turn, origin, scale, size) = frame(&framed, eye.normalize());
        Some(Self { roles, bed, is_cut, size, scale, turn, origin })
    }

    /// The box that walls are cut to.
    pub(super) fn room(&self) -> Bounds {
        self.bed.widened(SPARE)
    }

    /// A point of the world on the canvas.
    pub(super) fn project(&self, point: DVec3) -> DVec3 {
        (self.turn * point - self.origin) * self.scale
    }
}

/// The box around the grains, but for a few that have strayed far from the others.
fn bulk(grains: &[Bounds]) -> Option<Bounds> {
    if grains.len() < FEW {
        return Bounds::union(grains.iter().copied());
    }
    let mut core = Bounds::around(DVec3::ZERO, 0.0);
    for axis in 0..3 {
        let mut along: Vec<f64> = grains.iter().map(|grain| grain.centre()[axis]).collect();
        along.sort_unstable_by(f64::total_cmp);
        let strays = along.len() / 100;
        (core.min[axis], core.max[axis]) = (along[strays], along[along.len() - 1 - strays]);
    }
    let near = core.widened(0.25);
    Bounds::union(grains.iter().copied().filter(|grain| near.contains(grain.centre())))
}

/// A body that spans the grains in two directions is a wall.
fn role_beside(grains: &Bounds, body: &Bounds, eye: DVec3) -> Role {
    let thinnest = body.size().min_position();
    let spans = |axis: usize| axis == thinnest || body.size()[axis] > 0.8 * grains.size()[axis];
    let outwards = (body.centre() - grains.centre())[thinnest];
    if !(0..3).all(spans) {
        Role::Tool
    } else if outwards * eye[thinnest] > 0.0 {
        Role::Hidden
    } else {
        Role::Wall
    }
}

/// Through the nearest of the largest parts of the tools that move freely, such as a sleeper's
/// block; else through the middle of the grains.
fn cut_position(figures: &[Figure], roles: &[Role], grains: &Bounds, axis: usize) -> f64 {
    let parts: Vec<Bounds> = (figures.iter().zip(roles))
        .filter_map(|(figure, role)| Some((figure.other.as_deref()?, role)))
        .filter(|(body, role)| **role == Role::Tool && body.freedom() != Freedom::NONE)
        .flat_map(|(body, _)| solids(body))
        .filter_map(|(geometry, pose)| Bounds::of_solid(geometry, &pose))
        .collect();
    let volume = |part: &Bounds| part.size().element_product();
    let largest = parts.iter().map(volume).fold(0.0, f64::max);
    let large = parts.iter().filter(|part| volume(part) > 0.5 * largest);
    let middle = grains.centre()[axis];
    large.map(|part| part.centre()[axis]).fold(middle, f64::min)
}

/// The rotation into screen axes, the top left corner, the scale and the size that fit `boxes`.
fn frame(boxes: &[Bounds], eye: DVec3) -> (DMat3, DVec3, f64, [usize; 2]) {
    let right = DVec3::Z.cross(eye).normalize();
    let turn = DMat3::from_cols(right, right.cross(eye), eye).transpose();
    let on_screen = boxes.iter().map(|bounds| {
        let (centre, half) = (turn * bounds.centre(), turn.abs() * bounds.size() / 2.0);
        Bounds { min: centre - half, max: centre + half }
    });
    let seen = Bounds::union(on_screen).unwrap_or(Bounds::around(DVec3::ZERO, 1.0));
    let fit = |axis: usize| (LARGEST[axis] - 2.0 * MARGIN) / seen.size()[axis];
    let per_metre = fit(0).min(fit(1));
    let side = |axis: usize| (seen.size()[axis] * per_metre + 2.0 * MARGIN).min(LARGEST[axis]);
    let size = [0, 1].map(|axis| side(axis).round() as usize);
    (turn, seen.min - MARGIN / per_metre, per_metre * SAMPLES as f64, size)
}

#[cfg(test)]
mod tests {
    use granum_core::{Body, Pose, Shape};

    use super::*;

    #[test]
    fn the_cut_passes_through_the_sleeper_and_near_walls_and_strays_are_hidden() {
        let body = |shape, at: [f64; 3], freedom| {
            Body::new(shape, Pose::at(at.into()), 1.0, freedom).unwrap()
        };
        let slab = |size: [f64; 3]| Shape::cuboid(size.into()).unwrap();
        let grain = |at| body(Shape::sphere(0.5).unwrap(), at, Freedom::ALL);
        let mut bodies = vec![
            body(slab([10.0, 1.0, 10.0]), [4.5, -1.0, 4.5], Freedom::NONE),
            body(slab([10.0, 1.0, 10.0]), [4.5, 10.0, 4.5], Freedom::NONE),
            body(slab([2.0, 3.0, 2.0]), [4.5, 2.5, 10.5], Freedom::ALL),
            grain([0.0, 5.0, -1e6]),
        ];
        bodies.extend((0..1000).map(|i| grain([i % 10, i / 10 % 10, i / 100].map(f64::from))));
        let figure = |(index, body)| Figure::new(body, true, index >= 3);
        let view = View::new(&bodies.iter().enumerate().map(figure).collect::<Vec<_>>()).unwrap();
        assert_eq!(view.roles[..4], [Role::Hidden, Role::Wall, Role::Tool, Role::Hidden]);
        assert_eq!(view.roles.iter().filter(|&&role| role == Role::Grain).count(), 700);
    }
}
