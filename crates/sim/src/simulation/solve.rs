//! The impulses of one step. Several guesses are made before the solve and checked after it:
//!
//! ```text
//! guess how far each body moves, and find the contacts within that reach
//! ┌▶ guess which open contacts are near misses, and withhold them
//! │  ┌▶ ┌▶ guess the side on which each force limit acts, build the problem, solve it
//! │  │  └─ again if a limit acts on its other side              (at most MOST_REVERSALS times)
//! │  └──── again if a withheld pair meets, an impact sets off another, or one gains energy
//! └─────── again if a body outran its reach and meets another   (fewer than MOST_ROUNDS times)
//! ```
//!
//! A step that runs out of tries keeps its last solution, and is reported as not converged.

use std::time::Instant;

use glam::DVec3;
use granum_core::{Goal, Mobility, Problem, SolveReport, Twist, Wrench};
use rayon::prelude::*;

use super::constraints::{ContactConstraints, Exceptions, RowMaker};
use super::error::Interruption;
use super::force_limit::ForceLimit;
use super::free_velocity::immobile;
use super::impacts::EarlierImpacts;
use super::step::{StepTimes, TimeSpan};
use super::{BODIES_PER_TASK, Simulation, StepError, StepReport};

/// Each round follows an impact one body further. After these, any body is taken to be struck.
const LOCAL_ROUNDS: usize = 4;
/// The most rounds of detecting and solving in one step.
const MOST_ROUNDS: usize = 8;
/// The most times that a problem is solved again with force limits on their other side.
const MOST_REVERSALS: usize = 8;

/// What earlier tries at a step have found out.
#[derive(Clone, Copy)]
struct Guesses<'a> {
    exceptions: &'a Exceptions,
    earlier: Option<&'a EarlierImpacts>,
}

/// A solved step.
pub(super) struct StepSolution {
    pub problem: Problem,
    /// In local axes, one for each of the problem's contacts.
    pub impulses: Vec<DVec3>,
    pub report: SolveReport,
    /// Each body's velocity at the end of the step.
    pub velocities: Vec<Twist>,
    /// The sum of the contact impulses on each body.
    pub resultants: Vec<Wrench>,
    /// Whether every drive keeps within its force limit.
    within_limits: bool,
    /// Whether a body that outran its reach sinks into another.
    misses_contacts: bool,
}

impl StepSolution {
    /// The report of a step with this solution and this many `contacts`.
    pub fn step_report(&self, contacts: usize) -> StepReport {
        let SolveReport { sweeps, residual, converged, .. } = self.report;
        StepReport {
            contacts,
            sweeps,
            residual: residual.relative(),
            gap_residual: residual.gap(),
            velocity_error: residual.velocity_error(),
            converged: converged && self.within_limits && !self.misses_contacts,
            missed_contacts: self.misses_contacts,
            beyond_force_limit: !self.within_limits,
            substeps: 1,
        }
    }
}

impl Simulation {
    /// Solves the step at the bodies' present poses, from their `free` velocities.
    pub(super) fn solve_impulses(
        &mut self,
        free: &[Mobility],
        span: TimeSpan,
        times: StepTimes,
    ) -> Result<StepSolution, Interruption> {
        let horizon = times.horizon;
        let mut limits = self.drives.limits(&self.table.present, span.start + span.step);
        let mut speeds = self.margins.speeds(&self.table.bodies, |body| free[body].free_velocity);
        limits.iter().for_each(|limit| speeds[limit.body] += limit.velocity.abs());
        self.check_finite(|body| speeds[body].is_finite())?;
        self.margins.forecast(&self.table, &speeds, horizon);
        self.contacts.set_step(span.step);
        self.detect()?;
        if self.solver.accuracy().is_some() {
            self.contacts.extrapolate(self.scene.stepping.extrapolation);
        }

        let goal = span.divide_after.map_or(Goal::SETTINGS, Goal::within);
        let mut solution = self.solve_contacts(free, &mut limits, times, goal)?;
        for round in 1.. {
            if span.divide_after.is_some() && !solution.report.converged {
                return Ok(solution);
            }
            speeds = self.margins.speeds(&self.table.bodies, |body| solution.velocities[body]);
            self.check_finite(|body| speeds[body].is_finite())?;
            let fast = self.margins.fast_bodies(&speeds, horizon);
            if !self.ranks.reduce().any(!fast.is_empty()) {
                break;
            }
            if round == MOST_ROUNDS {
                solution.misses_contacts = self.may_penetrate(&fast, &solution.velocities, horizon);
                break;
            }
            let fastest = || self.ranks.reduce().max(speeds.iter().copied().fold(0.0, f64::max));
            let least_speed = if round > LOCAL_ROUNDS { fastest() } else { 0.0 };
            self.margins.widen(&speeds, horizon, least_speed);
            if !self.detect_missed(&fast, &solution.velocities, horizon)? {
                break;
            }
            drop(solution);
            solution = self.solve_contacts(free, &mut limits, times, goal)?;
        }
        self.note_neighbour_speeds(&speeds);
        self.drives.remember(&limits);
        if span.divide_after.is_none() || solution.report.converged {
            self.check_feasible(&solution)?;
        }
        Ok(solution)
    }

    /// Solves for the present contacts until those that act really meet, and every impact is sound.
    fn solve_contacts(
        &mut self,
        free: &[Mobility],
        limits: &mut [ForceLimit],
        times: StepTimes,
        goal: Goal,
    ) -> Result<StepSolution, StepError> {
        let withheld = self.doubtful_contacts(free, times.horizon);
        let mut exceptions = Exceptions { withheld, ..Exceptions::default() };
        let at_start: Option<Vec<Twist>> =
            self.resolves_impacts().then(|| self.bodies().iter().map(|it| it.velocity).collect());
        let (mut earlier, mut may_chain) = (None, true);
        loop {
            let guesses = Guesses { exceptions: &exceptions, earlier: earlier.as_ref() };
            let mut solution = self.solve_within_limits(free, limits, guesses, times, goal)?;
            let after = &solution.velocities;
            let meets = self.restore_real_contacts(&mut exceptions, after, times.horizon);
            if self.ranks.reduce().any(meets) {
                continue;
            }
            let Some(at_start) = &at_start else { return Ok(solution) };
            if std::mem::take(&mut may_chain)
                && self.ranks.reduce().any(self.has_lost_impact(at_start, times))
            {
                earlier = self.solve_chain(free, at_start, &exceptions.withheld, times)?;
                if earlier.is_some() {
                    continue;
                }
            }
            let before = earlier.as_ref().map_or(at_start, |earlier| &earlier.velocities);
            let impulse_of = |index: usize| self.contacts.states[index].impulse;
            let is_cut = self.cut_gains(&mut exceptions, impulse_of, [before, after], times);
            if self.ranks.reduce().any(is_cut) {
                continue;
            }
            if let Some(EarlierImpacts { resultants, impulses, .. }) = earlier {
                solution.resultants.iter_mut().zip(resultants).for_each(|(sum, more)| *sum += more);
                for (index, impulse) in impulses {
                    self.contacts.states[index].impulse += impulse;
                }
            }
            return Ok(solution);
        }
    }

    /// Solves for the present contacts until each force limit acts on the right side, and gives the
    /// contacts their impulses.
    fn solve_within_limits(
        &mut self,
        free: &[Mobility],
        limits: &mut [ForceLimit],
        Guesses { exceptions, earlier }: Guesses,
        times: StepTimes,
        goal: Goal,
    ) -> Result<StepSolution, StepError> {
        let mut reversals = 0..MOST_REVERSALS;
        loop {
            let (bodies, laws) = (&self.table.bodies, self.parameters().laws);
            let before_impact = earlier.map(|earlier| earlier.velocities.as_slice());
            let maker = RowMaker { bodies, before_impact, laws, exceptions, times };
            let ContactConstraints { active, mut constraints, mut impulses } =
                self.contacts.constraints(maker, limits.len());
            let (contact_rows, step) = (constraints.len(), self.contacts.step);
            let mut mobilities: Vec<Mobility> = Vec::with_capacity(free.len() + 1);
            mobilities.par_extend(free.par_iter().with_min_len(BODIES_PER_TASK));
            for (body, impulse) in
                mobilities.iter_mut().zip(earlier.iter().flat_map(|it| &it.resultants))
            {
                body.free_velocity = body.velocity(impulse);
            }
            // The stops of the force limits stand on one more body, the ground.
            mobilities.extend(limits.first().map(|limit| immobile(&bodies[limit.body])));
            for limit in &*limits {
                let stop = limit.push(&mut mobilities, free.len(), step);
                if self.ownership().rank() == 0 {
                    constraints.push(stop);
                    impulses.push(limit.warm_start(step));
                }
            }
            let is_first = std::mem::take(&mut self.awaits_first_solve);
            let goal = if is_first { goal } else { goal.in_same_step() };
            let problem = Problem::new(step, mobilities, constraints)?.with_goal(goal);
            let solution = self.solve_problem(problem, impulses, contact_rows, limits)?;
            if solution.within_limits || reversals.next().is_none() {
                let constraints = &solution.problem.contacts()[..contact_rows];
                self.contacts.store_impulses(active.as_deref(), constraints, &solution.impulses);
                return Ok(solution);
            }
        }
    }

    /// Solves a `problem` whose first `contact_rows` constraints are contacts, and whose others are
    /// the stops of the `limits`.
    fn solve_problem(
        &mut self,
        problem: Problem,
        mut impulses: Vec<DVec3>,
        contact_rows: usize,
        limits: &mut [ForceLimit],
    ) -> Result<StepSolution, StepError> {
        let report = self.run_solver(&problem, &mut impulses)?;
        let mut resultants = self.resultants(&problem, &impulses);
        let moved = problem.bodies().par_iter().zip(&resultants).with_min_len(BODIES_PER_TASK);
        let velocities = moved.map(|(body, impulse)| body.velocity(impulse)).collect();

        let stops = self.ranks.reduce().merge(impulses[contact_rows..].to_vec(), |first, _| first);
        let mut within_limits = true;
        for (limit, stop) in limits.iter_mut().zip(stops) {
            // A stop is part of its drive, so its impulse does not count as a contact's.
            resultants[limit.body].linear += limit.direction() * stop.x;
            within_limits &= limit.update_force(stop, self.contacts.step);
        }
        Ok(StepSolution {
            problem,
            impulses,
            report,
            velocities,
            resultants,
            within_limits,
            misses_contacts: false,
        })
    }

    /// The sum on each body of the `impulses` of all ranks' parts of a `problem`.
    pub(super) fn resultants(&self, problem: &Problem, impulses: &[DVec3]) -> Vec<Wrench> {
        let mut resultants = problem.resultants(impulses);
        resultants.truncate(self.table.len());
        self.ranks.sum_over_copies(&mut resultants);
        resultants
    }

    /// Calls the solver, and counts its time and its work.
    pub(super) fn run_solver(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, StepError> {
        let (clock, step) = (Instant::now(), self.steps() + 1);
        let report = self.solver.solve(problem, impulses);
        let report = report.map_err(|source| StepError::Solver { step, source })?;
        self.timings.solve += clock.elapsed().saturating_sub(report.partition_time);
        self.timings.partition += report.partition_time;
        self.timings.interface += report.interface_time;
        self.state.totals.count_solve(&report, self.ranks.reduce().sum(impulses.len() as u64));
        Ok(report)
    }
}
