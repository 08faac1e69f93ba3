//! What the detector keeps about each part: where it is, how far it has come, and its skin.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use granum_core::{Body, Freedom, Geometry, Part, Pose, Surface};

use super::tree::Aabb;
use crate::solid::{Ball, Solid};

/// Two parts at rest are in contact when their gap is within this share of the smaller one's size.
pub const REST_MARGIN: f64 = 0.01;
/// A pair is passed over only beyond this many margins, so that rounding never decides.
pub(crate) const SAFELY_APART: f64 = 1.01;
/// The skin, as a share of the size.
const SKIN: f64 = 0.15;
/// The skin grows by this many steps' reach.
const SKIN_STEPS: f64 = 2.0;
/// A skin this many times thicker than needed is renewed.
const TOO_THICK: f64 = 3.0;

/// One part of a body, as of this step.
pub(crate) struct Proxy {
    pub body: u32,
    pub part: u32,
    pub surface: Surface,
    pub is_free: bool,
    pub ball: Ball,
    pub size: f64,
    /// The body's reach, in m.
    pub reach: f64,
    /// The reach along the body's velocity.
    pub drift: DVec3,
    /// The body's centre of mass.
    pub origin: DVec3,
    /// How many parts the body has.
    siblings: usize,
    geometry: Geometry,
    pose: Pose,
}

/// The broad phase's record of a part.
pub(super) struct Skin {
    /// Holds the part and its share of any margin. Empty while the body is absent.
    pub bounds: Aabb,
    /// Whether `bounds` has changed since the neighbours were listed.
    pub is_new: bool,
    /// A bound on the path that any point of the part has covered, in m.
    pub travel: f64,
    /// `travel` plus the part's share of any margin. Infinite while the body is absent.
    pub horizon: f64,
    centre: DVec3,
    orientation: DQuat,
    thickness: f64,
}

impl Proxy {
    pub(super) fn new(body: &Body, index: u32, part: u32) -> Self {
        let parts = body.shape().parts();
        Self {
            body: index,
            part,
            siblings: parts.len(),
            surface: Surface::default(),
            is_free: false,
            ball: Ball::default(),
            size: 0.0,
            reach: 0.0,
            drift: DVec3::ZERO,
            origin: DVec3::ZERO,
            geometry: parts[part as usize].geometry.clone(),
            pose: Pose::IDENTITY,
        }
    }

    pub fn solid(&self) -> Solid<'_> {
        Solid { geometry: &self.geometry, pose: self.pose }
    }

    /// The part that this stands for, unless `body` has changed its shape.
    pub(super) fn part_of<'a>(&self, body: &'a Body) -> Option<&'a Part> {
        let parts = body.shape().parts();
        parts.get(self.part as usize).filter(|part| {
            parts.len() == self.siblings
                && match (&self.geometry, &part.geometry) {
                    (Geometry::Polyhedron(old), Geometry::Polyhedron(new)) => Arc::ptr_eq(old, new),
                    (old, new) => old == new,
                }
        })
    }

    /// Moves to where `body` is now, and renews the skin if the part has come through it.
    pub(super) fn follow(
        &mut self,
        body: &Body,
        part: &Part,
        step: Option<PartReach>,
        skin: &mut Skin,
    ) {
        let solid = Solid::new(body, part);
        let (ball, pose) = (solid.ball(), solid.pose);
        let Some(PartReach { distance, least_margin }) = step.filter(|step| {
            step.distance.is_finite() && ball.centre.is_finite() && pose.orientation.is_finite()
        }) else {
            *skin = Skin { is_new: skin.horizon.is_finite(), ..Skin::ABSENT };
            return;
        };
        let (last_centre, last_orientation) = (self.ball.centre, self.pose.orientation);
        let was_free = std::mem::replace(&mut self.is_free, body.freedom() != Freedom::NONE);
        (self.ball, self.pose, self.origin) = (ball, pose, body.pose.position);
        (self.surface, self.size) = (part.surface, ball.size_within(body));
        self.reach = distance.max(0.0);
        self.drift = body.velocity.linear.normalize_or_zero() * self.reach;

        let size = if self.size.is_finite() { self.size } else { 0.0 };
        let padding = SAFELY_APART * (self.reach + REST_MARGIN * size).max(0.5 * least_margin);
        let thickness = padding + SKIN * size + SKIN_STEPS * self.reach;
        if skin.horizon.is_finite() {
            // Rounding up keeps small moves from vanishing in a long path.
            skin.travel = (skin.travel + self.moved_from(last_centre, last_orientation)).next_up();
        }
        let holds = self.moved_from(skin.centre, skin.orientation) + padding <= skin.thickness
            && skin.thickness <= TOO_THICK * thickness;
        skin.is_new = !holds || self.is_free != was_free || !skin.horizon.is_finite();
        skin.horizon = (skin.travel + padding).min(f64::MAX);
        if skin.is_new {
            let extents =
                |sign: f64| DVec3::from(DVec3::AXES.map(|axis| solid.extent(sign * axis)));
            skin.bounds = Aabb { min: -extents(-1.0) - thickness, max: extents(1.0) + thickness };
            (skin.centre, skin.orientation, skin.thickness) =
                (ball.centre, pose.orientation, thickness);
        }
    }

    /// A bound on how far the surface lies from where it was.
    fn moved_from(&self, centre: DVec3, orientation: DQuat) -> f64 {
        let swing = match self.geometry {
            Geometry::Sphere { .. } => 0.0,
            _ if orientation == self.pose.orientation => 0.0,
            // The chord of a turn by an angle a is 2 r sin(a / 2).
            _ => {
                let sine = (self.pose.orientation * orientation.conjugate()).xyz().length();
                2.0 * self.ball.radius * sine.max(f64::EPSILON)
            }
        };
        self.ball.centre.distance(centre) + swing
    }
}

/// What a step asks of one part.
#[derive(Clone, Copy)]
pub(super) struct PartReach {
    pub distance: f64,
    /// The widest `least_margin` among the laws of its surface.
    pub least_margin: f64,
}

impl Skin {
    pub const ABSENT: Self = Self {
        bounds: Aabb::EMPTY,
        is_new: false,
        travel: 0.0,
        horizon: f64::INFINITY,
        centre: DVec3::ZERO,
        orientation: DQuat::IDENTITY,
        thickness: 0.0,
    };
}
