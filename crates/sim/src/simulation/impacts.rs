//! Two corrections to Newton's law of impact.
//!
//! **Chains.** The law acts on the velocities of the step's start. A body that is struck, and then
//! strikes another within the step, would do so without restitution. So impacts that set each other
//! off are solved one after another, and the step's own solve starts from the velocities before the
//! last of them.
//!
//! **Energy.** With friction, the law can gain energy where the slip stops or reverses (Kane 1984).
//! A pair's impulses do the work `Σ r · (u⁻ + u⁺) / 2`. Where that is positive, the pair's
//! restitution is lowered and the problem is solved again.

use glam::DVec3;
use granum_core::{Constraint, Contact, ContactLaw, Goal, Mobility, Problem, Twist, Wrench};

use super::constraints::{Exceptions, relative_velocity, smaller_size};
use super::near_misses::points_of;
use super::step::StepTimes;
use super::{Simulation, StepError};

/// The most impacts of one chain that are solved in turn. Any further ones act together.
const LONGEST_CHAIN: usize = 64;
/// An impact that is slower than this share of the first one does not prolong a chain.
const FADED: f64 = 1e-3;
/// An approach at less than this share of the contact's size in a step is no impact.
const SLOWEST: f64 = 1e-6;
/// An impact gains energy if its work exceeds this share of its normal impulse times its speed.
const GAIN: f64 = 1e-5;
/// The times that a pair's restitution is lowered by an estimate. After these it is set to zero.
pub(super) const MOST_CUTS: u32 = 6;

/// The impacts of a step that come before its last one.
pub(super) struct EarlierImpacts {
    /// Each body's velocity after them.
    pub velocities: Vec<Twist>,
    /// Their sum on each body.
    pub resultants: Vec<Wrench>,
    /// The contacts that took part, each with an impulse in world axes.
    pub impulses: Vec<(usize, DVec3)>,
}

impl Simulation {
    /// Whether the corrections are on, and any law of the present stage has restitution.
    pub(super) fn resolves_impacts(&self) -> bool {
        self.scene.stepping.resolve_impacts
            && self.parameters().laws.iter().any(|law| law.restitution > 0.0)
    }

    /// The law of a contact, if it is rigid and acts in the step that would close its gap.
    fn rigid_law(&self, contact: &Contact) -> Option<&ContactLaw> {
        let law = self.parameters().laws.between(contact.surfaces)?;
        (law.elasticity.is_none() && !law.only_when_touching).then_some(law)
    }

    /// The speed of a contact's impact at these `velocities` in m/s, or zero if it has none.
    /// What gravity adds within a step is settling, and no impact.
    fn impact_speed(&self, contact: &Contact, velocities: &[Twist], times: StepTimes) -> f64 {
        let speed = -relative_velocity(contact, |body| velocities[body]).dot(contact.normal);
        let closes = speed * times.horizon > contact.gap.max(0.0);
        let is_fast = || {
            let slowest = SLOWEST * smaller_size(contact, &self.table.bodies) / times.step;
            speed > slowest + self.parameters().gravity.length() * times.step
        };
        if closes && is_fast() { speed } else { 0.0 }
    }

    /// Whether the solve has closed a contact with restitution that was not due for an impact at the
    /// velocities `before` it.
    pub(super) fn has_lost_impact(&self, before: &[Twist], times: StepTimes) -> bool {
        self.contacts().iter().zip(&self.contacts.states).any(|(contact, state)| {
            state.impulse != DVec3::ZERO
                && !state.was_loaded()
                && self.rigid_law(contact).is_some_and(|law| law.restitution > 0.0)
                && self.impact_speed(contact, before, times) == 0.0
        })
    }

    /// Solves the impacts that the velocities `before` them set off, one after another, but for the
    /// last. Returns nothing if the first is the last.
    pub(super) fn solve_chain(
        &mut self,
        mobilities: &[Mobility],
        before: &[Twist],
        withheld: &[usize],
        times: StepTimes,
    ) -> Result<Option<EarlierImpacts>, StepError> {
        let mut speed = self.fastest_impact(before, withheld, times);
        let (least, mut chain) = (FADED * speed, None::<EarlierImpacts>);
        for _ in 0..LONGEST_CHAIN {
            if speed == 0.0 {
                break;
            }
            let before = chain.as_ref().map_or(before, |chain| &chain.velocities);
            let mut next = self.solve_impact(mobilities, before, withheld, times)?;
            speed = self.fastest_impact(&next.velocities, withheld, times);
            if speed <= least {
                break;
            }
            if let Some(earlier) = chain {
                for (sum, more) in next.resultants.iter_mut().zip(earlier.resultants) {
                    *sum += more;
                }
                next.impulses.extend(earlier.impulses);
            }
            chain = Some(next);
        }
        Ok(chain)
    }

    fn fastest_impact(&self, velocities: &[Twist], withheld: &[usize], times: StepTimes) -> f64 {
        let acting = self.rigid_contacts(withheld);
        let speeds = acting.map(|(_, contact, _)| self.impact_speed(contact, velocities, times));
        self.ranks.reduce().max(speeds.fold(0.0, f64::max))
    }

    /// Each contact with a [`rigid_law`](Self::rigid_law) that is not `withheld`, and its index.
    fn rigid_contacts(
        &self,
        withheld: &[usize],
    ) -> impl Iterator<Item = (usize, &Contact, &ContactLaw)> {
        let acting = self.contacts().iter().enumerate();
        let acting = acting.filter(|(index, _)| withheld.binary_search(index).is_err());
        acting.filter_map(|(index, contact)| Some((index, contact, self.rigid_law(contact)?)))
    }

    /// Solves the impacts that the velocities `before` them set off directly. Contacts that were
    /// carrying a load take part, so that a struck body is held by what it rests on.
    fn solve_impact(
        &mut self,
        mobilities: &[Mobility],
        before: &[Twist],
        withheld: &[usize],
        times: StepTimes,
    ) -> Result<EarlierImpacts, StepError> {
        let mut mobilities = mobilities.to_vec();
        mobilities.iter_mut().zip(before).for_each(|(body, &from)| body.free_velocity = from);
        let mut exceptions = Exceptions::default();
        loop {
            let row = |(index, contact, law): (usize, &Contact, &ContactLaw)| {
                let takes_part = self.contacts.states[index].was_loaded()
                    || self.impact_speed(contact, before, times) > 0.0;
                let Contact { bodies, normal, arms, gap, .. } = *contact;
                let mut row = Constraint::new(bodies, normal, arms, law.friction);
                let approach = row.relative_velocity(bodies.map(|body| &before[body as usize]));
                row.offset =
                    exceptions.law(index, law).velocity_offset(gap, times.horizon, approach)?;
                takes_part.then_some((index, row))
            };
            let (indices, rows): (Vec<_>, Vec<_>) =
                self.rigid_contacts(withheld).filter_map(row).unzip();
            let problem = Problem::new(times.step, mobilities.clone(), rows)?;
            let problem = problem.with_goal(Goal::SETTINGS.aside());
            let mut impulses = vec![DVec3::ZERO; indices.len()];
            self.run_solver(&problem, &mut impulses)?;

            let resultants = self.resultants(&problem, &impulses);
            let moved = problem.bodies().iter().zip(&resultants);
            let velocities: Vec<Twist> = moved.map(|(body, sum)| body.velocity(sum)).collect();
            let mut in_world_axes = vec![DVec3::ZERO; self.contacts().len()];
            for ((&index, row), impulse) in indices.iter().zip(problem.contacts()).zip(impulses) {
                in_world_axes[index] = row.frame() * impulse;
            }
            let impulse_of = |index: usize| in_world_axes[index];
            let is_cut = self.cut_gains(&mut exceptions, impulse_of, [before, &velocities], times);
            if !self.ranks.reduce().any(is_cut) {
                let impulses = indices.into_iter().map(|i| (i, in_world_axes[i])).collect();
                return Ok(EarlierImpacts { velocities, resultants, impulses });
            }
        }
    }

    /// Lowers the restitution of each pair whose impulses gain energy between the velocities `before`
    /// and `after` them, and says whether there was one.
    pub(super) fn cut_gains(
        &self,
        exceptions: &mut Exceptions,
        impulse_of: impl Fn(usize) -> DVec3,
        [before, after]: [&[Twist]; 2],
        times: StepTimes,
    ) -> bool {
        let (contacts, laws) = (self.contacts(), self.parameters().laws);
        let (mut is_cut, mut start) = (false, 0);
        exceptions.cuts += 1;
        while start < contacts.len() {
            let points = points_of(contacts, start);
            let law = laws.between(contacts[start].surfaces).map(|law| exceptions.law(start, law));
            start = points.end;
            let Some(law) = law.filter(|law| law.restitution > 0.0) else { continue };
            // Both are twice the work: that of the pair, and that which a unit of restitution adds.
            let (mut work, mut rebound) = (0.0, 0.0);
            for index in points.clone().filter(|&index| impulse_of(index) != DVec3::ZERO) {
                let (contact, impulse) = (&contacts[index], impulse_of(index));
                let [from, to] = [before, after].map(|all| relative_velocity(contact, |i| all[i]));
                work += impulse.dot(from + to);
                rebound += impulse.dot(contact.normal) * self.impact_speed(contact, before, times);
            }
            if rebound > 0.0 && work > GAIN * rebound {
                // The estimate can fall short, so each try goes further beyond it.
                let cut = work / rebound * (1.0 + 0.25 * f64::from(exceptions.cuts));
                let kept = if exceptions.cuts < MOST_CUTS { law.restitution - cut } else { 0.0 };
                exceptions.restitutions.extend(points.map(|index| (index, kept.max(0.0))));
                is_cut = true;
            }
        }
        is_cut
    }
}
