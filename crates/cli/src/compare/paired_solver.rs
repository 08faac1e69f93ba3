//! A solver that puts each problem to two backends, and keeps the worst of their differences.
//!
//! It does so twice. Plain sweeps run in one order on both, so they may differ by rounding alone,
//! and a tight bound finds a wrong kernel. Whole solves stop at different sweeps, and momentum
//! amplifies rounding, so their bounds are loose; they find a solver that does not converge.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use granum_core::{
    Acceleration, DVec3, Problem, RowKind, SolveError, SolveReport, Solver, SolverSettings,
};
use serde::Serialize;

use super::difference::Answer;
use crate::failure::CommandResult;

/// The plain sweeps of each problem.
pub const PLAIN_SWEEPS: u32 = 20;
/// The bound on their velocities and resultants.
const PLAIN_BOUND: f64 = 1e-3;
/// Their residuals may differ by this share of the reference's, or of the least one that counts.
const PLAIN_RESIDUAL_BOUND: f64 = 0.05;
const LEAST_RESIDUAL: f64 = 1e-4;
/// The bound on converged velocities and resultants, over the root of the tolerance.
const SOLVED_BOUND: f64 = 10.0;
/// How many times the reference's residual, or the tolerance, a whole solve may leave.
const SOLVED_RESIDUAL_BOUND: f64 = 10.0;

/// One kind of difference, over all the problems.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub solve: &'static str,
    pub quantity: &'static str,
    pub bound: f64,
    /// The problems that it was taken on, and those where it broke the bound.
    pub problems: u64,
    pub failures: u64,
    pub worst: f64,
    pub worst_step: Option<u64>,
}

impl Check {
    fn new(solve: &'static str, quantity: &'static str, bound: f64) -> Self {
        Self { solve, quantity, bound, problems: 0, failures: 0, worst: 0.0, worst_step: None }
    }

    fn note(&mut self, difference: Option<f64>, step: u64) {
        let Some(difference) = difference else { return };
        let difference = if difference.is_nan() { f64::INFINITY } else { difference };
        self.problems += 1;
        self.failures += u64::from(difference > self.bound);
        if difference > self.worst {
            (self.worst, self.worst_step) = (difference, Some(step));
        }
    }
}

/// What a [`PairedSolver`] has found. The simulation owns the solver, so this is shared with its caller.
#[derive(Clone, Debug)]
pub struct SharedDisagreements(Arc<Mutex<Disagreements>>);

#[derive(Debug)]
pub struct Disagreements {
    /// The step being solved.
    pub step: u64,
    pub checks: [Check; 6],
}

impl SharedDisagreements {
    pub fn new(settings: &SolverSettings, step: u64) -> Self {
        let solved = SOLVED_BOUND * settings.tolerance.sqrt();
        let checks = [
            Check::new("plain", "velocities", PLAIN_BOUND),
            Check::new("plain", "resultants", PLAIN_BOUND),
            Check::new("plain", "residual", PLAIN_RESIDUAL_BOUND),
            Check::new("whole", "velocities", solved),
            Check::new("whole", "resultants", solved),
            Check::new("whole", "residual", SOLVED_RESIDUAL_BOUND),
        ];
        Self(Arc::new(Mutex::new(Disagreements { step, checks })))
    }

    pub fn ledger(&self) -> MutexGuard<'_, Disagreements> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Makes a backend's solver.
pub type SolverFactory<'a> = &'a dyn Fn(&SolverSettings) -> CommandResult<Box<dyn Solver>>;

/// Solves each problem on both backends. The simulation goes on with the reference's impulses.
pub struct PairedSolver {
    settings: SolverSettings,
    /// The reference's solver and the candidate's, for plain sweeps and then for whole solves.
    solvers: [Box<dyn Solver>; 4],
    findings: SharedDisagreements,
}

impl PairedSolver {
    pub fn new(
        settings: &SolverSettings,
        [reference, candidate]: [SolverFactory; 2],
        findings: SharedDisagreements,
    ) -> CommandResult<Self> {
        let mut plain = settings.clone();
        (plain.sweeps, plain.acceleration) = (Some(PLAIN_SWEEPS), Acceleration::None);
        let solvers =
            [reference(&plain)?, candidate(&plain)?, reference(settings)?, candidate(settings)?];
        Ok(Self { settings: settings.clone(), solvers, findings })
    }

    /// The differences in the order of the checks; none where a difference would mean nothing.
    fn differences(&self, problem: &Problem, answers: &[Answer; 4]) -> [Option<f64>; 6] {
        let [plain, plain_candidate, whole, candidate] = answers;
        let residual = |answer: &Answer| answer.residual.relative();
        let converged = [whole, candidate].iter().all(|one| self.settings.accepts(&one.residual));
        let plain_residual = (residual(plain_candidate) - residual(plain)).abs()
            / residual(plain).max(LEAST_RESIDUAL);
        let whole_residual = residual(candidate) / residual(whole).max(self.settings.tolerance);
        [
            Some(plain_candidate.velocities_from(plain, problem)),
            Some(plain_candidate.resultants_from(plain, problem)),
            plain.is_loaded(problem).then_some(plain_residual),
            converged.then(|| candidate.velocities_from(whole, problem)),
            converged.then(|| candidate.resultants_from(whole, problem)),
            whole.is_loaded(problem).then_some(whole_residual),
        ]
    }
}

impl Solver for PairedSolver {
    fn solve(
        &mut self,
        problem: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let warm_start = impulses.to_vec();
        let answer = |solver: &mut Box<dyn Solver>| {
            let mut own = warm_start.clone();
            solver.solve(problem, &mut own).map(|_| Answer::new(problem, &own))
        };
        let [plain, plain_candidate, reference, candidate] = &mut self.solvers;
        if problem.goal().is_correction() {
            return reference.solve(problem, impulses);
        }
        let report = reference.solve(problem, impulses)?;
        let whole = Answer::new(problem, impulses);
        let answers = [answer(plain)?, answer(plain_candidate)?, whole, answer(candidate)?];

        let differences = self.differences(problem, &answers);
        let Disagreements { step, checks } = &mut *self.findings.ledger();
        checks.iter_mut().zip(differences).for_each(|(check, found)| check.note(found, *step));
        Ok(report)
    }

    fn supports(&self, kind: RowKind) -> bool {
        self.solvers.iter().all(|solver| solver.supports(kind))
    }

    fn recall(&mut self, memory: &[u64]) {
        self.solvers.iter_mut().for_each(|solver| solver.recall(memory));
    }
}
