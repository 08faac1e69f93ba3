//! `H r`: the sum of the contacts' impulses on each body.
//!
//! The contacts are cut into runs, which are summed in parallel. Each run writes its own range of
//! bodies, and sets aside the impulses on other bodies, which are added afterwards. Few are set aside
//! if contacts are sorted by body and neighbours have similar indices. The runs depend on the problem
//! alone, so the sums are the same bits at any thread count.

use glam::DVec3;
use rayon::prelude::*;

use crate::{Constraint, Wrench};

/// Contacts in a run.
const RUN: usize = 1 << 15;

pub(crate) fn resultants(
    bodies: usize,
    contacts: &[Constraint],
    impulses: &[DVec3],
) -> Vec<Wrench> {
    let mut sums = vec![Wrench::default(); bodies];
    let later_runs = contacts.chunks(RUN).skip(1);
    let ends = later_runs.map(|run| run[0].bodies[0] as usize).chain([bodies]);
    let mut rest = sums.as_mut_slice();
    let range = |end: usize| {
        let first = bodies - rest.len();
        (first, rest.split_off_mut(..end.saturating_sub(first)).unwrap_or_default())
    };
    let ranges: Vec<_> = ends.map(range).collect();
    let runs = (ranges, contacts.par_chunks(RUN), impulses.par_chunks(RUN)).into_par_iter();
    let aside: Vec<_> = runs
        .map(|((first, own), contacts, impulses)| add_run(first, own, contacts, impulses))
        .collect();
    for (body, wrench) in aside.iter().flatten() {
        add(&mut sums[*body], wrench);
    }
    sums
}

/// Adds to the sums of the bodies from `first` on, and returns what is left for the others.
fn add_run(
    first: usize,
    sums: &mut [Wrench],
    contacts: &[Constraint],
    impulses: &[DVec3],
) -> Vec<(usize, Wrench)> {
    let mut aside = Vec::new();
    for (contact, &impulse) in contacts.iter().zip(impulses) {
        if impulse == DVec3::ZERO {
            continue;
        }
        let world = contact.frame() * impulse;
        for (side, linear) in [-world, world].into_iter().enumerate() {
            let body = contact.bodies[side] as usize;
            let wrench = Wrench { linear, angular: contact.arms[side].cross(linear) };
            match sums.get_mut(body.wrapping_sub(first)) {
                Some(sum) => add(sum, &wrench),
                None => aside.push((body, wrench)),
            }
        }
    }
    aside
}

#[inline]
fn add(sum: &mut Wrench, part: &Wrench) {
    sum.linear += part.linear;
    sum.angular += part.angular;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_contact_counts_once_in_any_order() {
        const BODIES: u32 = 1009;
        const ROUNDS: u32 = 100;
        // Each round is a ring, so each body pushes the next as hard as the one before pushes it.
        for stride in [1, 400] {
            let link = |index: u32| {
                let first = index / ROUNDS * stride % BODIES;
                Constraint::new(
                    [first, (first + 1) % BODIES],
                    DVec3::Z,
                    [DVec3::ZERO, DVec3::Y],
                    0.0,
                )
            };
            let contacts: Vec<_> = (0..BODIES * ROUNDS).map(link).collect();
            assert!(contacts.len() > 3 * RUN);
            let sums = resultants(BODIES as usize, &contacts, &vec![DVec3::X; contacts.len()]);
            let expected = Wrench { linear: DVec3::ZERO, angular: DVec3::X * f64::from(ROUNDS) };
            assert!(sums.iter().all(|sum| *sum == expected));
        }
    }
}
