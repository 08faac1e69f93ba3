//! Where contact laws enter: contacts become a problem's constraints, and take its impulses back.

use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec3;
use granum_core::{Body, Constraint, Contact, ContactLaws};
use rayon::prelude::*;

use super::CONTACTS_PER_TASK;
use super::contacts::ContactTable;
use crate::state::ContactState;

/// The contacts whose law acts in this step, as a solver takes them.
pub(super) struct ContactConstraints {
    /// Whether each contact has a constraint; `None` if all have.
    pub active: Option<Vec<bool>>,
    pub constraints: Vec<Constraint>,
    /// The warm start, in local axes.
    pub impulses: Vec<DVec3>,
}

/// The constraint of one contact, and whether its law acts in this step.
///
/// The gap may close within `horizon` seconds. The `bodies` have the velocities of the step's start.
#[inline]
fn constraint_of(
    contact: &Contact,
    bodies: &[Body],
    laws: &ContactLaws,
    horizon: f64,
) -> (Constraint, bool) {
    let Contact { bodies: pair, surfaces, normal, arms, gap, .. } = *contact;
    let law = laws.between(surfaces);
    let mut constraint = Constraint::new(pair, normal, arms, law.map_or(0.0, |law| law.friction));
    let offset = law.and_then(|law| {
        let approach = if law.restitution != 0.0 || law.tangential_restitution != 0.0 {
            constraint.relative_velocity(pair.map(|body| &bodies[body as usize].velocity))
        } else {
            DVec3::ZERO
        };
        law.velocity_offset(gap, horizon, approach)
    });
    constraint.offset = offset.unwrap_or_default();
    (constraint, offset.is_some())
}

impl ContactTable {
    /// The [`constraint_of`] each active contact, in lists that have room for `spare` more.
    pub fn constraints(
        &self,
        bodies: &[Body],
        laws: &ContactLaws,
        horizon: f64,
        spare: usize,
    ) -> ContactConstraints {
        let some_inactive = AtomicBool::new(false);
        let with_warm_start = |(contact, state): (&Contact, &ContactState)| {
            let (constraint, is_active) = constraint_of(contact, bodies, laws, horizon);
            if !is_active {
                some_inactive.store(true, Ordering::Relaxed);
            }
            (constraint, constraint.frame().transpose() * state.impulse)
        };
        let room = self.states.len() + spare;
        let (mut constraints, mut impulses) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let all = self.list().par_iter().zip(&self.states).with_min_len(CONTACTS_PER_TASK);
        all.map(with_warm_start).unzip_into_vecs(&mut constraints, &mut impulses);

        let is_active = |contact| constraint_of(contact, bodies, laws, horizon).1;
        let active: Option<Vec<bool>> =
            some_inactive.into_inner().then(|| self.list().iter().map(is_active).collect());
        if let Some(active) = &active {
            retain(&mut constraints, active);
            retain(&mut impulses, active);
        }
        ContactConstraints { active, constraints, impulses }
    }

    /// Takes the local `impulses` that solve the `constraints` of the `active` contacts. The other
    /// contacts are left without an impulse.
    pub fn store_impulses(
        &mut self,
        active: Option<&[bool]>,
        constraints: &[Constraint],
        impulses: &[DVec3],
    ) {
        let in_world_axes = |row: usize| match impulses[row] {
            DVec3::ZERO => DVec3::ZERO,
            impulse => constraints[row].frame() * impulse,
        };
        let Some(active) = active else {
            let states = self.states.par_iter_mut().enumerate().with_min_len(CONTACTS_PER_TASK);
            return states.for_each(|(row, state)| state.impulse = in_world_axes(row));
        };
        let mut rows = 0..constraints.len();
        for (state, &is_active) in self.states.iter_mut().zip(active) {
            let row = if is_active { rows.next() } else { None };
            state.impulse = row.map_or(DVec3::ZERO, in_world_axes);
        }
    }
}

fn retain<T>(items: &mut Vec<T>, wanted: &[bool]) {
    let mut wanted = wanted.iter();
    items.retain(|_| wanted.next() == Some(&true));
}
