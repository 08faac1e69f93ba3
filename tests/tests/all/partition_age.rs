//! A partition ages by whole steps, however often each is solved.

use std::sync::mpsc::{Sender, channel};

use glam::DVec3;
use granum_core::{
    Goal, PartitionSettings, Problem, Residual, Scheme, SolveError, SolveReport, Solver,
    SolverSettings, Subdomains,
};
use granum_sim::Simulation;
use granum_solver_cpu::CpuSolver;
use granum_tests::problems::{Pile, STEP};
use granum_tests::simulations::{FLOOR, ball, block, scene, stone};

#[test]
fn only_the_first_solve_of_a_step_ages_the_partition() {
    let problem = Pile::new([12, 2, 2], 0.5).build().problem;
    let mut bodies = problem.bodies().to_vec();
    bodies.iter_mut().for_each(|body| body.position.x += 0.08);
    let shifted = Problem::new(STEP, bodies, problem.contacts().to_vec()).unwrap();
    let (mut settings, mut partition) = (SolverSettings::default(), PartitionSettings::default());
    (settings.sweeps, partition.every) = (Some(1), 3);
    (partition.scheme, partition.subdomains) = (Some(Scheme::Grid), Some(Subdomains::Count(2)));
    let mut solver = CpuSolver::new(&settings, &partition).unwrap();
    let step = |problem: &Problem| {
        let whole = Goal::SETTINGS;
        for goal in [whole, whole.in_same_step(), whole.in_same_step(), whole.aside()] {
            let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
            solver.solve(&problem.clone().with_goal(goal), &mut impulses).unwrap();
        }
        solver.subdomain_reports().iter().map(|report| report.migrating_grains).sum::<u32>()
    };
    // Two layers of four grains cross the grid's cut, and come back when the grid is drawn anew.
    assert_eq!([&problem, &shifted, &shifted, &shifted].map(step), [0, 8, 0, 8]);
}

/// Tells each goal, and remembers how many solves it has seen. The inner solver does the work, if
/// there is one; otherwise no solve converges.
struct Witness {
    inner: Option<CpuSolver>,
    goals: Sender<Goal>,
    solves: u64,
}

impl Solver for Witness {
    fn solve(&mut self, problem: &Problem, r: &mut [DVec3]) -> Result<SolveReport, SolveError> {
        self.goals.send(problem.goal()).unwrap();
        self.solves += 1;
        match &mut self.inner {
            Some(inner) => inner.solve(problem, r),
            None => Ok(SolveReport::new(1, Residual::default(), false)),
        }
    }

    fn accuracy(&self) -> Option<f64> {
        self.inner.is_none().then_some(SolverSettings::DEFAULT_ACCURACY)
    }

    fn memory(&self) -> Vec<u64> {
        vec![self.solves]
    }

    fn recall(&mut self, memory: &[u64]) {
        self.solves = memory[0];
    }
}

fn witnessed(text: &str, inner: Option<CpuSolver>) -> (Simulation, impl Fn() -> Vec<Goal> + use<>) {
    let (goals, told) = channel();
    let scene = scene(&format!("time.step = 1e-3\n{FLOOR}{text}")).unwrap();
    let simulation = Simulation::new(scene, Box::new(Witness { inner, goals, solves: 0 })).unwrap();
    (simulation, move || told.try_iter().collect())
}

#[test]
fn a_step_of_many_substeps_begins_once() {
    let (mut simulation, goals) = witnessed(&stone("ball", &ball(0.1), [0.0, 0.0, 0.1], ""), None);
    for _ in 0..3 {
        simulation.step().unwrap();
        let goals = goals();
        assert_eq!(simulation.last_report().substeps, 8);
        assert!(goals.len() >= 8 && goals[0].begins_step());
        assert!(!goals[1..].iter().any(Goal::begins_step));
    }
}

#[test]
fn the_feasibility_trial_leaves_no_trace_in_the_solver() {
    let lid = "drive = { x.velocity = 0, y.velocity = 0, z.velocity = -1 }";
    let text = stone("ball", &ball(0.1), [0.0, 0.0, 0.1], "")
        + &stone("lid", &block([0.4, 0.4, 0.1]), [0.0, 0.0, 0.25], lid);
    let mut settings = SolverSettings::default();
    settings.max_sweeps = 500;
    let inner = CpuSolver::new(&settings, &PartitionSettings::default()).unwrap();
    let (mut simulation, goals) = witnessed(&text, Some(inner));
    assert!(simulation.step().unwrap_err().to_string().contains("infeasible"));
    let (trial, own): (Vec<_>, Vec<_>) = goals().into_iter().partition(Goal::is_aside);
    assert_eq!(trial.len(), 4000 / 500);
    assert_eq!(simulation.solver().memory(), [own.len() as u64]);
}
