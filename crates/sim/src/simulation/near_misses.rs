//! Keeping an open contact from acting on bodies that would not meet.
//!
//! A contact stands for a whole plane. A body that passes an edge can cross that plane without
//! touching anything, and one that lands beside a flush joint crosses the plane of the next slab's
//! rim. Such a contact is *withheld* from the solve. If the solved motion does take its bodies into
//! each other, it is put back and the step is solved again.

use std::collections::BTreeSet;
use std::ops::Range;

use glam::DVec3;
use granum_core::{Body, Contact, Geometry, Mobility, Twist};
use granum_detect::{REST_MARGIN, impact_normal};
use rayon::prelude::*;

use super::constraints::{Exceptions, relative_velocity, smaller_size};
use super::{CONTACTS_PER_TASK, Simulation};

/// A pair that is closer than this share of its size touches already.
const TOUCHING: f64 = 1e-6;
/// A rim is flush with a plane, or with a body's face, to within this share of the size.
const FLUSH: f64 = 1e-3;
/// Normals that differ by less than this many radians, beyond the bodies' own turn, are the same.
const SAME_NORMAL: f64 = 1e-5;

/// How the parts of a contact whose plane is crossed would come together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encounter {
    /// They pass each other.
    Miss,
    /// They meet as the contact says.
    OnItsPlane,
    /// They meet at a rim, or with other features than those that are nearest now.
    AtARim,
}

impl Simulation {
    /// The contacts whose plane the `free` velocities cross within `horizon` seconds, though their
    /// parts would miss each other, or would meet at a rim that another contact shields.
    pub(super) fn doubtful_contacts(&self, free: &[Mobility], horizon: f64) -> Vec<usize> {
        if !self.scene.stepping.check_near_misses {
            return Vec::new();
        }
        let (bodies, contacts, states) =
            (&self.table.bodies, self.contacts(), &self.contacts.states);
        let laws = self.parameters().laws;
        let crosses_plane = |&index: &usize| {
            let contact = &contacts[index];
            let velocity = || relative_velocity(contact, |body| free[body].free_velocity);
            contact.gap > 0.0
                && !states[index].was_loaded()
                && contact.gap + velocity().dot(contact.normal) * horizon < 0.0
        };
        let all = (0..contacts.len()).into_par_iter().with_min_len(CONTACTS_PER_TASK);
        let mut pairs: Vec<_> = all.filter(crosses_plane).map(|i| points_of(contacts, i)).collect();
        pairs.dedup();
        let doubt = |points: Range<usize>| {
            let contact = &contacts[points.start];
            let least_gap = TOUCHING * smaller_size(contact, bodies);
            let is_open = |i: usize| contacts[i].gap > least_gap && !states[i].was_loaded();
            let acts_early =
                laws.between(contact.surfaces).is_some_and(|law| !law.only_when_touching);
            let velocities = contact.bodies.map(|body| free[body as usize].free_velocity);
            let encounter = (acts_early && points.clone().all(is_open))
                .then(|| encounter(bodies, contact, velocities, horizon))?;
            (encounter != Encounter::OnItsPlane).then_some((points, encounter))
        };
        let doubts: Vec<_> = pairs.into_par_iter().with_min_len(64).filter_map(doubt).collect();

        let rims = doubts.iter().filter(|(_, encounter)| *encounter == Encounter::AtARim);
        let shielded = self.shielded_rims(rims.map(|(points, _)| points.start));
        let is_withheld = |(points, encounter): &(Range<usize>, Encounter)| {
            *encounter == Encounter::Miss || shielded.contains(&points.start)
        };
        doubts.into_iter().filter(is_withheld).flat_map(|(points, _)| points).collect()
    }

    /// Those of the contacts with these indices at which a body approaches a `rim` that lies behind
    /// the plane of another of its contacts. That one may stop the body first.
    fn shielded_rims(&self, rims: impl Iterator<Item = usize>) -> BTreeSet<usize> {
        let mut rims = rims.peekable();
        if rims.peek().is_none() {
            return BTreeSet::new();
        }
        // The other contact may be on another rank, so there every rim counts as shielded.
        if self.ownership().is_spread() {
            return rims.collect();
        }
        let (bodies, contacts) = (&self.table.bodies, self.contacts());
        let mut rims_of = vec![Vec::new(); bodies.len()];
        for rim in rims {
            (0..2).for_each(|side| rims_of[contacts[rim].bodies[side] as usize].push((rim, side)));
        }
        // The point on the other body, from the centre of the body on this side, and the normal into that.
        let facing = |contact: &Contact, side: usize| {
            let inward = if side == 0 { -contact.normal } else { contact.normal };
            let [own, other] = [side, 1 - side].map(|i| bodies[contact.bodies[i] as usize].size());
            (contact.arms[side] - inward * (contact.gap / (1.0 + own / other)), inward)
        };
        let mut shielded = BTreeSet::new();
        for (shield, side) in contacts.iter().flat_map(|contact| [(contact, 0), (contact, 1)]) {
            for &(index, rim_side) in &rims_of[shield.bodies[side] as usize] {
                let rim = &contacts[index];
                let ((foot, inward), (point, _)) = (facing(shield, side), facing(rim, rim_side));
                let is_other = (shield.bodies, shield.parts) != (rim.bodies, rim.parts);
                if is_other && (point - foot).dot(inward) <= FLUSH * smaller_size(rim, bodies) {
                    shielded.insert(index);
                }
            }
        }
        shielded
    }

    /// Puts back the withheld contacts whose parts meet at these `velocities` within `horizon`
    /// seconds, and says whether there were any. A [`slight_overlap`] is let pass: the next step
    /// finds that contact closed, and the overlap is taken back as drift.
    pub(super) fn restore_real_contacts(
        &self,
        exceptions: &mut Exceptions,
        velocities: &[Twist],
        horizon: f64,
    ) -> bool {
        let (bodies, contacts) = (&self.table.bodies, self.contacts());
        let count = exceptions.withheld.len();
        exceptions.withheld.retain(|&index| {
            let contact = &contacts[points_of(contacts, index).start];
            let depth = slight_overlap(bodies, contact);
            let pair = contact.bodies.map(|body| velocities[body as usize]);
            impact_normal(bodies, contact, pair, horizon, depth).is_none()
        });
        exceptions.withheld.len() < count
    }
}

/// The contacts between the same two parts as the one of this `index`.
pub(super) fn points_of(contacts: &[Contact], index: usize) -> Range<usize> {
    let key = |contact: &Contact| (contact.bodies, contact.parts);
    let is_same = |other: &&Contact| key(other) == key(&contacts[index]);
    let before = contacts[..index].iter().rev().take_while(is_same).count();
    index - before..index + contacts[index..].iter().take_while(is_same).count()
}

fn geometries<'a>(bodies: &'a [Body], contact: &Contact) -> [&'a Geometry; 2] {
    [0, 1].map(|side| {
        let parts = bodies[contact.bodies[side] as usize].shape().parts();
        &parts[contact.parts[side] as usize].geometry
    })
}

/// How far a withheld pair may overlap without another solve, in m.
///
/// Polyhedra miss only at their edges, which is rare, so they may use the detector's whole margin. A
/// sphere curves away from its plane everywhere. Many are therefore withheld in a dense packing, and
/// with that margin their overlaps would change its motion by several per cent.
fn slight_overlap(bodies: &[Body], contact: &Contact) -> f64 {
    let is_round = |geometry: &&Geometry| matches!(geometry, Geometry::Sphere { .. });
    let share = if geometries(bodies, contact).iter().any(is_round) { FLUSH } else { REST_MARGIN };
    share * smaller_size(contact, bodies)
}

/// How the parts of `contact` come together at these `velocities` within `time` seconds.
fn encounter(bodies: &[Body], contact: &Contact, velocities: [Twist; 2], time: f64) -> Encounter {
    let geometries = geometries(bodies, contact);
    if geometries.contains(&&Geometry::HalfSpace) {
        return Encounter::OnItsPlane;
    }
    let Some(normal) = impact_normal(bodies, contact, velocities, time, 0.0) else {
        return Encounter::Miss;
    };
    let is_round = geometries.map(|geometry| matches!(geometry, Geometry::Sphere { .. }));
    let spin = |side: usize| if is_round[side] { 0.0 } else { velocities[side].angular.length() };
    let allowed = SAME_NORMAL + 2.0 * (spin(0) + spin(1)) * time;
    // Two spheres have no rims, so a normal that turns hides no other feature.
    let is_as_detected = is_round == [true; 2]
        || normal.distance(contact.normal) <= allowed && is_head_on(bodies, contact);
    if is_as_detected { Encounter::OnItsPlane } else { Encounter::AtARim }
}

/// Whether the parts of `contact` overlap when they are pushed together along its normal. A body that
/// is flush with a rim slides over that instead.
fn is_head_on(bodies: &[Body], contact: &Contact) -> bool {
    let depth = FLUSH * smaller_size(contact, bodies);
    let push = Twist::new(-contact.normal * (contact.gap + 2.0 * depth), DVec3::ZERO);
    impact_normal(bodies, contact, [Twist::ZERO, push], 1.0, depth).is_some()
}
