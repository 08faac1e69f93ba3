//! Telling a prescribed velocity that no impulses can satisfy from a solve that is merely slow.
//!
//! By Farkas's lemma there is no solution if some impulses balance on every free body and yet take
//! work from a prescribed motion. Sweeps on such a problem pile up just those impulses, while the
//! bodies sink into each other as fast as before. On a feasible one the sinking dies away.

use std::time::Instant;

use glam::DVec3;
use granum_core::{Mobility, Problem, SolveError, Solver};
use rayon::prelude::*;

use super::ranks::Ranks;
use super::solve::StepSolution;
use super::{BODIES_PER_TASK, Simulation, StepError};

/// The share of a drive's work that must vanish into overlaps.
const LOST_WORK: f64 = 0.3;
/// The most that free bodies may take of the driven body's impulse.
const IMBALANCE: f64 = 0.1;
/// The further sweeps for which the problem must keep looking infeasible.
const TRIAL_SWEEPS: u32 = 4000;
/// The least that the driven body's impulse must grow over them.
const GROWTH: f64 = 1.5;

/// A driven body that crushes what it pushes.
#[derive(Clone, Copy, Debug)]
struct Suspect {
    /// Its index in the whole scene.
    id: usize,
    /// In N s.
    impulse: f64,
}

impl Simulation {
    /// Fails if the step's problem has no solution. The trial costs thousands of sweeps, so a run
    /// of suspect steps is tried only at its 1st, 2nd, 4th step, and so on. It leaves no trace in the
    /// solver, so a run that passes goes on as if it had not been tried.
    pub(super) fn check_feasible(&mut self, solution: &StepSolution) -> Result<(), StepError> {
        let (StepSolution { problem, impulses, report, .. }, ranks) = (solution, &*self.ranks);
        let suspect = if report.converged { None } else { find_suspect(problem, impulses, ranks) };
        self.state.suspect_steps = if suspect.is_some() { self.state.suspect_steps + 1 } else { 0 };
        let Some(suspect) = suspect.filter(|_| self.state.suspect_steps.is_power_of_two()) else {
            return Ok(());
        };
        let (clock, step) = (Instant::now(), self.steps() + 1);
        let (trial, memory) =
            (problem.clone().with_goal(problem.goal().aside()), self.solver.memory());
        let confirmed = confirm_infeasible(suspect, &mut *self.solver, &trial, impulses, ranks);
        // A solver may ignore the goal, and remember the trial.
        if self.solver.memory() != memory {
            self.solver.recall(&memory);
        }
        self.timings.solve += clock.elapsed();
        if confirmed.map_err(|source| StepError::Solver { step, source })? {
            let body = self.agreed_name(self.ownership().index_of(suspect.id));
            return Err(StepError::Infeasible { body, step });
        }
        Ok(())
    }
}

/// The body whose prescribed motion looks infeasible under these impulses, if any does.
fn find_suspect(problem: &Problem, impulses: &[DVec3], ranks: &dyn Ranks) -> Option<Suspect> {
    let (ownership, reduce) = (ranks.ownership(), ranks.reduce());
    if !reduce.any(problem.bodies().par_iter().with_min_len(BODIES_PER_TASK).any(is_driven)) {
        return None;
    }
    let mut resultants = problem.resultants(impulses);
    ranks.sum_over_copies(&mut resultants);
    let (mut work, mut imbalance, mut hardest) = (0.0, 0.0_f64, (0.0, 0));
    let bodies = || problem.bodies().iter().zip(&resultants);
    for (index, (body, sum)) in bodies().enumerate().filter(|&(index, _)| ownership.owns(index)) {
        let held = body.inverse_mass.cmpeq(DVec3::ZERO);
        imbalance = imbalance.max(DVec3::select(held, DVec3::ZERO, sum.linear).length());
        let mut own = -DVec3::select(held, sum.linear, DVec3::ZERO).dot(body.free_velocity.linear);
        if body.inverse_inertia_root.determinant() == 0.0 {
            own -= sum.angular.dot(body.velocity(sum).angular);
        }
        work += own;
        if own > hardest.0 {
            hardest = (own, ownership.id(index));
        }
    }
    let (most_work, id) = reduce.merge(hardest, |a, b| if b.0 > a.0 { b } else { a });
    if most_work == 0.0 {
        return None;
    }
    let touching = problem.contacts().iter().zip(impulses);
    let body = ownership.index_of(id).map(|body| body as u32);
    let touching = touching.filter(|(contact, _)| contact.bodies.map(Some).contains(&body));
    let impulse: f64 = reduce.sum(touching.map(|(_, impulse)| impulse.x).sum());
    if reduce.merge(imbalance, f64::max) > IMBALANCE * impulse {
        return None;
    }
    let moved: Vec<_> = bodies().map(|(body, sum)| body.velocity(sum)).collect();
    let velocities = problem.evaluate_at(&moved, impulses).relative_velocities;
    let lost: f64 = impulses.iter().zip(velocities).map(|(r, u)| -r.x * u.x).sum();
    (reduce.sum(lost) > LOST_WORK * reduce.sum(work).max(most_work))
        .then_some(Suspect { id, impulse })
}

/// Whether a prescribed motion of this body can do work.
fn is_driven(body: &Mobility) -> bool {
    let turns = body.free_velocity.angular != DVec3::ZERO;
    is_moved(body) || turns && body.inverse_inertia_root.determinant() == 0.0
}

/// Whether a translation of this body is prescribed, and is not zero.
fn is_moved(body: &Mobility) -> bool {
    (body.inverse_mass.cmpeq(DVec3::ZERO) & body.free_velocity.linear.cmpne(DVec3::ZERO)).any()
}

/// Sweeps on from a copy of the impulses, and says whether the suspect's impulse keeps growing.
fn confirm_infeasible(
    first: Suspect,
    solver: &mut dyn Solver,
    problem: &Problem,
    impulses: &[DVec3],
    ranks: &dyn Ranks,
) -> Result<bool, SolveError> {
    let (mut impulses, mut sweeps, mut last) = (impulses.to_vec(), 0_u32, first);
    while sweeps < TRIAL_SWEEPS {
        let report = solver.solve(problem, &mut impulses)?;
        match find_suspect(problem, &impulses, ranks) {
            Some(again) if !report.converged => last = again,
            _ => return Ok(false),
        }
        sweeps = sweeps.saturating_add(report.sweeps.max(1));
    }
    Ok(last.impulse > GROWTH * first.impulse)
}
