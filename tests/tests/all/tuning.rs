//! The rules of thumb of the sweeps: what they cure, and what they must not depend on.

use granum_core::{InterfacePlace, Precision, SolverSettings};
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::gpu::gpu;
use granum_tests::problems::{Pile, velocity_difference};

use crate::gpu::shaken;

#[test]
fn a_fade_out_lowers_the_largest_error_at_high_friction() {
    let pile = |seed| Pile { friction: 1.5, seed, ..shaken([6, 5, 4]) }.build().problem;
    let problems: Vec<_> = (0..20).map(pile).collect();
    let [without, with] = [0, 24].map(|length| {
        let candidate = Candidate::new(&cpu, |settings| {
            (settings.sweeps, settings.tuning.fade_out_sweeps) = (Some(200), length);
        });
        let gaps = problems.iter().map(|problem| candidate.solve(problem).report.residual.gap());
        (gaps.map(f64::ln).sum::<f64>() / problems.len() as f64).exp()
    });
    assert!(
        with < 0.8 * without,
        "the mean error is {with} with a fade-out, and {without} without"
    );
}

#[test]
fn momentum_that_runs_smoothly_under_a_heavy_plate_is_not_faded_out() {
    let problem = Pile { plate: Some(1000.0), ..Pile::new([6, 6, 6], 0.7) }.build().problem;
    let [without, with] = [0, 128].map(|every| {
        Candidate::new(&cpu, |s| s.tuning.fade_out_every = every).converge(&problem).report.sweeps
    });
    assert!(without > 128 && with < 2 * without, "{with} sweeps with fade-outs, {without} without");
}

#[test]
fn few_contacts_are_swept_beyond_the_tolerance_only_if_the_setting_says_so() {
    let problem = Pile::new([2, 1, 2], 0.7).build().problem;
    let [usual, tightened] = [0, 100].map(|few| {
        let candidate = Candidate::new(&cpu, |s| s.tuning.tighten_below_contacts = few);
        candidate.converge(&problem).report.residual.relative()
    });
    assert!(tightened < 0.2 * usual, "{tightened} against {usual}");
}

#[test]
fn the_device_fades_out_as_the_host_does() {
    let problem = Pile { friction: 1.5, ..shaken([6, 5, 4]) }.build().problem;
    let velocities = |place, every| {
        let candidate = Candidate::new(&gpu, |settings| {
            (settings.interface, settings.inner_sweeps) = (place, 2);
            (settings.max_sweeps, settings.tolerance) = (140, 1e-9);
            // So small a growth restarts the momentum often, which calls for fade-outs.
            (settings.tuning.restart_growth, settings.tuning.fade_out_every) = (1.01, every);
        });
        problem.velocities(&candidate.solve(&problem).impulses)
    };
    let host = velocities(InterfacePlace::Host, 100);
    let apart = velocity_difference(&velocities(InterfacePlace::Device, 100), &host);
    let effect = velocity_difference(&velocities(InterfacePlace::Host, 0), &host);
    assert!(apart < 0.01 * effect, "{apart} apart, where the fade-outs change {effect}");
}

#[test]
fn packing_follows_its_setting() {
    let problem = shaken([6, 5, 4]).build().problem;
    let contacts = problem.contacts().len() as u32;
    let velocities = |precision, from| {
        let candidate = Candidate::new(&cpu, |settings| {
            (settings.precision, settings.sweeps) = (precision, Some(8));
            settings.tuning.pack_from_contacts = from;
        });
        problem.velocities(&candidate.solve(&problem).impulses)
    };
    let exact = velocities(Precision::Double, 0);
    let [never, not_yet, packed] = [0, contacts + 1, contacts]
        .map(|from| velocity_difference(&velocities(Precision::Mixed, from), &exact));
    assert_eq!(never, not_yet);
    assert!(10.0 * never < packed && packed < 1e-2, "{never} in full, {packed} packed");
}

#[test]
fn each_rule_can_be_switched_off_and_a_senseless_value_is_refused() {
    let problem = Pile::new([4, 4, 4], 0.3).build().problem;
    let off = Candidate::new(&cpu, |SolverSettings { tuning, .. }| {
        (tuning.restart_growth, tuning.fade_out_sweeps) = (0.0, 0);
        (tuning.fade_out_every, tuning.pack_from_contacts) = (0, 0);
    });
    off.converge(&problem);

    let refused = |change: fn(&mut SolverSettings)| {
        Candidate::new(&cpu, change).settings.validate().unwrap_err().key
    };
    assert_eq!(refused(|s| s.tuning.restart_growth = 0.5), "solver.tuning.restart_growth");
    assert_eq!(refused(|s| s.tuning.fade_out_every = 10), "solver.tuning.fade_out_every");
}
