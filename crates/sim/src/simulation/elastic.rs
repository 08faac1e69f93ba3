//! Elastic contact: a spring and a dashpot at each contact point, as a compliant row of the solve.
//!
//! With the deflection `δ` at the detection, the relative velocity `u` and the time `H` to the next
//! detection, the normal force over the step is
//!
//! ```text
//! F = F(δ) - S (H u + max(g, 0)),     S = max(k, c / H)
//! ```
//!
//! `S = k` is implicit Euler, which damps as a dashpot of `k H` would. So the scheme's own damping
//! counts towards the dashpot `c`, and a contact with `c ≥ k H` has the damping that it asks for.
//! The shear spring is treated alike, and slips at Coulomb's limit.
//!
//! The springs follow the motion that really occurred, and not the solver's impulses. An error of
//! one solve is thus felt by the next one, and does not add up.

use glam::DVec3;
use granum_core::{Body, Compliance, Constraint, Contact, Elasticity, Geometry};

use super::step::StepTimes;
use crate::state::ContactState;

/// A Hertz contact has no stiffness until it deflects. In the step in which it closes it has at
/// least that of this deflection, as a share of its radius.
const FIRST_DEFLECTION: f64 = 1e-4;
/// A spring takes up at most this many times the deflection that the solver's force accounts for.
/// Otherwise a very stiff one would turn the solver's error into a push, and loosen a bed.
const MOST_FEEDBACK: f64 = 2.0;

/// The springs of one contact point, at the pose where it was detected.
#[derive(Clone, Copy, Debug)]
pub(super) struct Springs<'a> {
    elasticity: &'a Elasticity,
    radius: f64,
    /// Along the normal, in m.
    pub deflection: f64,
    /// The second body's tangential displacement against the first, in m and world axes.
    shear: DVec3,
}

impl<'a> Springs<'a> {
    /// The springs of `state`, after the bodies have moved by `lead_travel` at the contact point.
    #[inline]
    pub fn new(
        elasticity: &'a Elasticity,
        friction: f64,
        (contact, state): (&Contact, &ContactState),
        bodies: &[Body],
        lead_travel: DVec3,
    ) -> Self {
        let radius = if elasticity.is_linear() { 0.0 } else { equivalent_radius(contact, bodies) };
        let mut springs = Self { elasticity, radius, deflection: 0.0, shear: DVec3::ZERO };
        if contact.gap < 0.0 && (state.compression > 0.0 || state.was_loaded()) {
            let followed = state.compression - lead_travel.dot(contact.normal);
            springs.deflection = followed.clamp(0.0, -contact.gap);
        }
        if springs.deflection > 0.0 {
            let limit = friction * springs.force() / springs.shear_stiffness();
            let shear = (state.shear + lead_travel).reject_from_normalized(contact.normal);
            springs.shear = shear.clamp_length_max(limit);
        }
        springs
    }

    fn force(&self) -> f64 {
        self.elasticity.force(self.deflection, self.radius)
    }

    fn shear_stiffness(&self) -> f64 {
        self.elasticity.shear_ratio() * self.elasticity.stiffness(self.deflection, self.radius)
    }

    /// The energy that the springs hold, in J.
    pub fn energy(&self) -> f64 {
        let power = if self.elasticity.is_linear() { 2.0 } else { 2.5 };
        self.force() * self.deflection / power
            + 0.5 * self.shear_stiffness() * self.shear.length_squared()
    }

    /// Makes `row` the row of these springs, for a contact with this `gap` whose bodies come closer
    /// at `approach` m/s.
    #[inline]
    pub fn shape(
        &self,
        row: &mut Constraint,
        gap: f64,
        approach: f64,
        bodies: &[Body],
        times: StepTimes,
    ) {
        let (StepTimes { step, horizon, .. }, gap) = (times, gap.max(0.0));
        let least = if self.deflection > 0.0 { 0.0 } else { FIRST_DEFLECTION * self.radius };
        let halfway = (self.deflection + 0.5 * (approach * horizon - gap).max(0.0)).max(least);
        let stiffness = self.elasticity.stiffness(halfway, self.radius);
        let damping = self.elasticity.damping(stiffness, || reduced_mass(row.bodies, bodies));
        let slope = stiffness.max(damping / horizon);
        // The velocity that a unit of force takes, along the normal and across it.
        let normal = (slope * horizon).recip();
        let tangential = normal / self.elasticity.shear_ratio();
        row.compliance = Compliance::new(normal / step, tangential / step);
        row.offset = row.frame().transpose() * self.shear * (self.shear_stiffness() * tangential);
        row.offset.x = gap / horizon - self.force() * normal;
    }

    /// Leaves in `state` the springs at the end of a step, in which the bodies had the relative
    /// `velocity` at the contact point, and the mean `spin`.
    #[inline]
    pub fn advance(
        &self,
        (contact, state): (&Contact, &mut ContactState),
        velocity: DVec3,
        spin: DVec3,
        times: StepTimes,
    ) {
        let (normal, approach) = (contact.normal, -velocity.dot(contact.normal));
        let start = self.deflection - contact.gap.max(0.0);
        let force = state.impulse.dot(normal).max(0.0) / times.step;
        let most = MOST_FEEDBACK * self.elasticity.deflection(force, self.radius);
        let surplus = (start + approach * times.horizon - most.max(self.deflection)).max(0.0);
        state.deflection = self.deflection;
        state.compression = start + approach * times.trail - surplus;
        // The shear spring turns with the pair about its normal.
        let turned = self.shear + (spin.dot(normal) * times.step) * normal.cross(self.shear);
        state.shear = turned + velocity * times.trail;
    }
}

/// Relaxes the springs of `state` to what its force, over `step` seconds, deflects them by. A contact
/// whose law becomes stiffer would otherwise gain energy.
pub(super) fn relax_springs(
    elasticity: Option<&Elasticity>,
    (contact, state): (&Contact, &mut ContactState),
    bodies: &[Body],
    step: f64,
) {
    let force = state.impulse.dot(contact.normal).max(0.0) / step;
    let radius = equivalent_radius(contact, bodies);
    let held = elasticity.map_or(0.0, |elasticity| elasticity.deflection(force, radius));
    if state.deflection > held {
        let share = held / state.deflection;
        state.compression *= share;
        state.shear *= share;
        state.deflection = held;
    }
}

/// The reduced mass of a `pair` of bodies, in kg. A body that cannot translate counts as infinite.
fn reduced_mass(pair: [u32; 2], bodies: &[Body]) -> f64 {
    let pair = pair.map(|body| &bodies[body as usize]);
    let moving = pair.iter().filter(|body| body.freedom().translations() != DVec3::ZERO);
    match moving.map(|body| body.mass().recip()).sum() {
        0.0 => pair[0].mass().max(pair[1].mass()),
        inverse => f64::recip(inverse),
    }
}

/// The radius of the sphere that deflects on a plane as this pair does, in m.
///
/// A polyhedron is flat to a sphere. Against anything else it counts as the ball of its body's volume.
fn equivalent_radius(contact: &Contact, bodies: &[Body]) -> f64 {
    let pair = contact.bodies.map(|body| &bodies[body as usize]);
    let curvature =
        |side: usize| match pair[side].shape().parts()[contact.parts[side] as usize].geometry {
            Geometry::Sphere { radius } => radius.recip(),
            Geometry::Polyhedron(_) | Geometry::HalfSpace => 0.0,
        };
    match curvature(0) + curvature(1) {
        0.0 => 0.5 / (pair[0].size().recip() + pair[1].size().recip()).max(f64::MIN_POSITIVE),
        curvature => curvature.recip(),
    }
}
