//! A step whose inner loops run out of tries says so. No real solver is known to drive them that far,
//! so these tests script one that calls every solve converged. A step that runs out of sweeps names the
//! bound that it missed.

use granum_core::{DVec3, Problem, Residual, SolveError, SolveReport, Solver};
use granum_sim::Simulation;
use granum_tests::binary::Scratch;
use granum_tests::simulations::*;

use crate::commands::BLOCK;

/// Gives the first contact the normal impulse `impulse(n)` in its n-th solve, and the others none.
struct ScriptedSolver {
    solves: i32,
    impulse: Box<dyn Fn(i32) -> f64 + Send>,
}

impl Solver for ScriptedSolver {
    fn solve(&mut self, _: &Problem, impulses: &mut [DVec3]) -> Result<SolveReport, SolveError> {
        self.solves += 1;
        impulses.fill(DVec3::ZERO);
        impulses[0].x = (self.impulse)(self.solves);
        Ok(SolveReport::new(1, Residual::default(), true))
    }
}

fn one_step(text: &str, impulse: impl Fn(i32) -> f64 + Send + 'static) -> Simulation {
    let solver = Box::new(ScriptedSolver { solves: 0, impulse: Box::new(impulse) });
    let scene = scene(&format!("gravity = [0, 0, 0]\ntime.step = 1\n{text}")).unwrap();
    let mut simulation = Simulation::new(scene, solver).unwrap();
    simulation.step().unwrap();
    simulation
}

#[test]
fn a_step_that_still_misses_a_contact_after_its_last_search_has_not_converged() {
    // The n-th solve sends the ball 10^n m up, through a target that lies beyond the last reach.
    let with_targets = |count: i32| {
        let target = |n| {
            let height = 0.5 * 10.0_f64.powi(n);
            stone(&format!("target-{n}"), &ball(0.1), [0.0, 0.0, height], "fixed = true")
        };
        let shot = stone("ball", &ball(0.1), [0.0, 0.0, 0.1], "mass = 1");
        let text = format!("{FLOOR}{shot}{}", (1..=count).map(target).collect::<String>());
        one_step(&text, move |solve| 10.0_f64.powi(solve.min(count)))
    };
    for (targets, misses) in [(7, false), (8, true)] {
        let simulation = with_targets(targets);
        let (report, totals) = (simulation.last_report(), simulation.totals());
        assert_eq!(totals.solves, 8);
        assert_eq!((report.missed_contacts, report.converged), (misses, !misses));
        assert_eq!(
            [totals.steps_with_missed_contacts, totals.unconverged_steps],
            [u64::from(misses); 2]
        );
    }
}

#[test]
fn a_step_that_still_exceeds_a_force_limit_after_its_last_solve_has_not_converged() {
    let drive = "mass = 1\ndrive.x = { velocity = 1, max_force = 1 }";
    let text = stone("ball", &ball(0.1), [0.0; 3], drive);
    // The only contact is the drive's stop. With 3 N s on it, the drive pulls with 2 N.
    for (wrong_solves, exceeds) in [(8, false), (9, true)] {
        let simulation =
            one_step(&text, move |solve| if solve <= wrong_solves { 3.0 } else { 1.0 });
        let (report, totals) = (simulation.last_report(), simulation.totals());
        assert_eq!(totals.solves, 9);
        assert_eq!((report.beyond_force_limit, report.converged), (exceeds, !exceeds));
        assert_eq!(
            [totals.steps_beyond_force_limit, totals.unconverged_steps],
            [u64::from(exceeds); 2]
        );
    }
}

#[test]
fn a_step_is_reported_by_the_bound_that_it_missed() {
    for key in ["gap_tolerance", "tolerance", "accuracy"] {
        let dir = Scratch::with("s.toml", BLOCK);
        // No residual is above 2, and no contact is wrong by twice its body's size.
        let line = format!(
            "s.toml --out a --max-sweeps 1 --set solver.tolerance=2 --set solver.gap_tolerance=2 \
             --set solver.{key}=1e-13"
        );
        dir.run(&format!("{line} --steps 2")).exits(0);
        let ended = dir.run(&format!("{line} --steps 3 --resume")).exits(0);
        assert_eq!(ended.stderr.matches("against solver.").count(), 1, "{}", ended.stderr);
        assert!(!ended.stdout.contains("residual"), "{}", ended.stdout);
        ended.says("3 of 3 steps missed").says(&format!("against solver.{key} = 1e-13"));
        let missed = &dir.json("a/summary.json")["missed_bounds"][0];
        assert_eq!(
            (&missed["key"], &missed["steps"]),
            (&format!("solver.{key}").into(), &3.into())
        );
        assert!(missed["largest"].as_f64().unwrap() > 1e-13);
    }
}
