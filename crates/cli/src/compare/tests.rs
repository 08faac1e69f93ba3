//! The comparison can fail: solvers that are wrong on purpose do not pass it.

use std::process::ExitCode;

use clap::Parser;
use granum_core::{Acceleration, Constraint, DVec3, Problem, RowKind, SolveError, SolveReport};

use super::*;
use crate::{Cli, Command};

const SLIDING_BLOCK: &str = r#"
    version = 1
    time = { step = 1e-3, duration = 5e-3 }
    materials.stone.density = 2700
    contact.friction = 0.5
    [[bodies]]
    name = "floor"
    shape = { type = "plane", normal = [0, 0, 1] }
    fixed = true
    [[bodies]]
    name = "block"
    material = "stone"
    shape = { type = "box", size = [0.2, 0.1, 0.1] }
    position = [0, 0, 0.05]
    velocity = [0.1, 0.03, 0]
"#;

type InjectedFault = fn(&mut dyn Solver, &Problem, &mut [DVec3]) -> Result<SolveReport, SolveError>;

struct Faulty(Box<dyn Solver>, InjectedFault);

impl Solver for Faulty {
    fn solve(&mut self, problem: &Problem, r: &mut [DVec3]) -> Result<SolveReport, SolveError> {
        self.1(self.0.as_mut(), problem, r)
    }

    fn supports(&self, kind: RowKind) -> bool {
        self.0.supports(kind)
    }
}

/// The checks that the CPU's solver breaks with `fault`, in the solves that `strikes` picks.
fn broken(fault: InjectedFault, strikes: fn(&SolverSettings) -> bool) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, SLIDING_BLOCK).unwrap();
    let cli = Cli::parse_from(["granum", "compare", "--quiet", file.path().to_str().unwrap()]);
    let Command::Compare(args) = &cli.command else { panic!("{cli:?}") };
    let source = args.source.read().unwrap();
    let candidate = |settings: &SolverSettings| {
        let sound = cpu_solver(&source, settings)?;
        Ok(if strikes(settings) { Box::new(Faulty(sound, fault)) } else { sound })
    };
    let comparison = cross_check(&source, args, &candidate, &cli.common).unwrap();
    let name = |check: &&Check| format!("{} {}", check.solve, check.quantity);
    let broken: Vec<String> = comparison.broken().iter().map(name).collect();
    let code = comparison.verdict().map_or_else(Failure::announce, |()| ExitCode::SUCCESS);
    assert_eq!(code, ExitCode::from(u8::from(!broken.is_empty())));
    broken
}

#[test]
fn a_sound_solver_passes() {
    assert_eq!(broken(|solver, problem, r| solver.solve(problem, r), |_| true), [""; 0]);
}

#[test]
fn friction_that_is_one_percent_short_fails() {
    let slippery: InjectedFault = |solver, problem, impulses| {
        let mut contacts: Vec<Constraint> = problem.contacts().into();
        contacts.iter_mut().for_each(|contact| contact.friction *= 0.99);
        let changed = Problem::new(problem.step(), problem.bodies().into(), contacts).unwrap();
        solver.solve(&changed, impulses)
    };
    assert!(broken(slippery, |_| true).contains(&"plain resultants".into()));
}

#[test]
fn a_solver_that_only_claims_to_converge_fails() {
    let idle: InjectedFault = |_, _, _| Ok(SolveReport::new(1, Default::default(), true));
    let accelerated = |settings: &SolverSettings| settings.acceleration == Acceleration::Momentum;
    assert_eq!(broken(idle, accelerated), ["whole residual"]);
}

#[test]
fn impulses_that_are_not_numbers_fail() {
    let poisoned: InjectedFault = |solver, problem, impulses| {
        solver.solve(problem, impulses).inspect(|_| impulses[0].y = f64::NAN)
    };
    assert!(broken(poisoned, |_| true).contains(&"plain velocities".into()));
}
