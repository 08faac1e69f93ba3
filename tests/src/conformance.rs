//! What every solver must do, whatever its method and backend.

use glam::DVec3;
use granum_core::{
    Acceleration, Constraint, PartitionSettings, Problem, SolveError, SolveReport, Solver,
    SolverSettings, Subdomains, Twist,
};

use crate::bounds::assert_within;
use crate::problems::{Built, GRAVITY, Pile, STEP, sliding_stack, velocity_difference};

/// Makes a backend's solver.
pub type Make<'a> =
    &'a dyn Fn(&SolverSettings, &PartitionSettings) -> Result<Box<dyn Solver>, SolveError>;

/// A solver under test.
#[derive(Clone)]
pub struct Candidate<'a> {
    /// Its backend.
    pub make: Make<'a>,
    /// Its settings.
    pub settings: SolverSettings,
    /// Its partition.
    pub partition: PartitionSettings,
    /// Whether it sums the residual rank by rank, which rounds otherwise than one process does.
    pub sums_by_rank: bool,
}

/// What a cold start led to.
#[derive(Clone, Debug)]
pub struct Solution {
    /// One per contact.
    pub impulses: Vec<DVec3>,
    /// What the solver said.
    pub report: SolveReport,
}

impl<'a> Candidate<'a> {
    /// A solver on four subdomains, with sweeps enough to converge and otherwise as `change`d.
    pub fn new(make: Make<'a>, change: impl FnOnce(&mut SolverSettings)) -> Self {
        let mut settings = SolverSettings::default();
        settings.max_sweeps = 100_000;
        change(&mut settings);
        Self { make, settings, partition: PartitionSettings::default(), sums_by_rank: false }.on(4)
    }

    /// The same on this many subdomains.
    #[must_use]
    pub fn on(mut self, subdomains: u32) -> Self {
        self.partition.subdomains = Some(Subdomains::Count(subdomains));
        self
    }

    /// A solver that has seen no step.
    pub fn solver(&self) -> Box<dyn Solver> {
        (self.make)(&self.settings, &self.partition).expect("supported settings")
    }

    /// Solves from `impulses`, and checks that the report tells the truth.
    pub fn solve_from(&self, problem: &Problem, mut impulses: Vec<DVec3>) -> Solution {
        let report = self.solver().solve(problem, &mut impulses).expect("a solve");
        let residual = problem.evaluate(&impulses).residual;
        if self.sums_by_rank {
            let [said, truth] = [report.residual, residual].map(|r| [r.relative(), r.gap()]);
            let is_near = (0..2).all(|i| (said[i] - truth[i]).abs() <= 1e-9 * truth[i] + 1e-14);
            assert!(is_near, "{self:?}: {said:?} for {truth:?}");
        } else {
            assert_eq!(report.residual, residual, "{self:?}");
        }
        assert_eq!(report.converged, self.settings.accepts(&residual), "{self:?}");
        Solution { impulses, report }
    }

    /// Solves from zero.
    pub fn solve(&self, problem: &Problem) -> Solution {
        self.solve_from(problem, vec![DVec3::ZERO; problem.contacts().len()])
    }

    /// Solves from zero, and insists on convergence.
    pub fn converge(&self, problem: &Problem) -> Solution {
        let solution = self.solve(problem);
        assert!(solution.report.converged, "{self:?}: {:?}", solution.report);
        solution
    }

    /// Runs the whole suite.
    pub fn conforms(&self) {
        self.carries_the_weight(Pile::new([5, 4, 4], 0.7));
        self.carries_the_weight(Pile { plate: Some(20.0), ..Pile::new([7, 6, 2], 0.7) });
        self.collides_by_the_law();
        self.slides_a_stack_as_one_body();
        self.keeps_a_solution();
        self.counts_its_sweeps();
        self.solves_the_smallest_problems();
        crate::compliant::meets_the_closed_forms(self);
    }

    /// The part of the suite for a problem of over 100,000 contacts, which a solver may store and
    /// accelerate in another way.
    pub fn conforms_when_large(&self) {
        self.carries_the_weight(Pile::new([100, 90, 2], 0.7));
    }

    fn carries_the_weight(&self, pile: Pile) {
        let Built { problem, masses } = pile.build();
        let Solution { impulses, .. } = self.converge(&problem);
        let carried = -problem.resultants(&impulses)[0].linear.z / STEP;
        let weight = GRAVITY * masses.iter().sum::<f64>();
        assert!((carried / weight - 1.0).abs() < 0.01, "{self:?}: {carried} N of {weight} N");
    }

    /// Holds the result against the law as the papers state it, not through the residual.
    fn collides_by_the_law(&self) {
        let friction = 0.4;
        let pile = Pile { agitation: 1.0, boxed: false, ..Pile::new([4, 4, 4], friction) };
        let problem = pile.build().problem;
        let Solution { impulses, .. } = self.converge(&problem);
        let largest = impulses.iter().map(|impulse| impulse.x).fold(0.0, f64::max);
        let mut sliding = 0;
        for (r, u) in impulses.iter().zip(problem.evaluate(&impulses).relative_velocities) {
            let (r_t, u_t) = (r.with_x(0.0), u.with_x(0.0));
            assert!(r.x >= 0.0 && r_t.length() <= friction * r.x * (1.0 + 1e-5), "{self:?}: {r}");
            assert!(u.x > -5e-3, "{self:?}: a contact closes at {u}");
            if r.x > 0.01 * largest {
                assert!(u.x < 5e-3, "{self:?}: a loaded contact opens at {u}");
                if u_t.length() > 0.05 {
                    sliding += 1;
                    let against = -friction * r.x * u_t.normalize();
                    assert!(r_t.distance(against) < 0.05 * r.x, "{self:?}: {r} against {u}");
                }
            }
        }
        assert!(sliding > 10, "only {sliding} contacts slide");
    }

    /// The floor's friction slows each grain of the stack by μ g h, whichever subdomain holds it.
    fn slides_a_stack_as_one_body(&self) {
        let (friction, velocity) = (0.3, DVec3::new(3e-3, 4e-3, 0.0));
        let problem = sliding_stack(12, friction, velocity);
        let mut finer = self.clone();
        finer.settings.tolerance = 1e-5;
        let found = problem.velocities(&finer.converge(&problem).impulses);
        let change = |twist: &Twist| Twist::new(twist.linear - velocity, DVec3::ZERO);
        let found: Vec<_> = found[1..].iter().map(change).collect();
        let expected = Twist::new(-friction * GRAVITY * STEP * velocity.normalize(), DVec3::ZERO);
        let error = velocity_difference(&found, &vec![expected; found.len()]);
        assert_within(error, 0.01, ("the stack's loss of speed", self));
    }

    fn keeps_a_solution(&self) {
        let problem = Pile::new([4, 4, 5], 0.7).build().problem;
        let cold = self.converge(&problem);
        let warm = self.solve_from(&problem, cold.impulses).report;
        assert!(warm.converged && warm.sweeps < cold.report.sweeps / 2, "{self:?}: {warm:?}");
    }

    fn counts_its_sweeps(&self) {
        let problem = Pile::new([4, 4, 6], 0.7).build().problem;
        let mut brief = self.clone();
        brief.settings.max_sweeps = 7;
        let report = brief.solve(&problem).report;
        assert_eq!((report.sweeps, report.converged), (7, false), "{self:?}");

        (brief.settings.sweeps, brief.settings.tolerance) = (Some(23), 0.9);
        brief.settings.acceleration = Acceleration::None;
        let solution = brief.solve(&problem);
        assert_eq!(solution.report.sweeps, 23, "{self:?}");
        assert_eq!(brief.solve(&problem).impulses, solution.impulses, "{self:?} does not repeat");
    }

    fn solves_the_smallest_problems(&self) {
        self.clone().on(64).carries_the_weight(Pile::new([5, 2, 1], 0.7));

        let bodies = Pile::new([1; 3], 0.7).build().problem.bodies().to_vec();
        let apart = Problem::new(STEP, bodies.clone(), Vec::new()).expect("a problem");
        assert!(self.converge(&apart).impulses.is_empty());

        let contact = Constraint::new([0, 1], DVec3::Z, [DVec3::ZERO; 2], 0.7);
        let fixed = Problem::new(STEP, vec![bodies[0]; 2], vec![contact]).expect("a problem");
        assert_eq!(self.solve_from(&fixed, vec![DVec3::X]).impulses, [DVec3::ZERO], "{self:?}");
    }
}

impl std::fmt::Debug for Candidate<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?} with {:?}", self.settings, self.partition)
    }
}

/// The CPU backend.
pub fn cpu(
    settings: &SolverSettings,
    partition: &PartitionSettings,
) -> Result<Box<dyn Solver>, SolveError> {
    Ok(Box::new(granum_solver_cpu::CpuSolver::new(settings, partition)?))
}
