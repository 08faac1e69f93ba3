//! The CPU solver's decomposition methods, through the conformance suite and against each other.

use glam::DVec3;
use granum_core::{
    Acceleration, BudgetRule, Budgets, InterfacePlace, Method, Ordering, Precision, Problem,
    Scheme, Twist,
};
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::problems::{Pile, STEP, velocity_difference};

const METHODS: [Method; 5] =
    [Method::Sequential, Method::Primal, Method::PrimalAsync, Method::Feti, Method::Schwarz];

fn each_method() -> impl Iterator<Item = Candidate<'static>> {
    METHODS.into_iter().map(|method| Candidate::new(&cpu, |settings| settings.method = method))
}

fn all_conform(change: impl Fn(&mut Candidate)) {
    for mut candidate in each_method() {
        change(&mut candidate);
        candidate.conforms();
    }
}

#[test]
fn every_method_conforms() {
    all_conform(|_| {});
}

#[test]
fn every_method_conforms_in_double_precision() {
    all_conform(|candidate| candidate.settings.precision = Precision::Double);
}

#[test]
fn every_method_conforms_without_acceleration() {
    all_conform(|candidate| candidate.settings.acceleration = Acceleration::None);
}

#[test]
fn every_method_conforms_with_jacobi() {
    all_conform(|candidate| candidate.settings.ordering = Ordering::Jacobi);
}

#[test]
fn every_method_conforms_with_several_inner_sweeps() {
    all_conform(|candidate| {
        (candidate.settings.inner_sweeps, candidate.settings.interface_sweeps) = (3, 2);
    });
}

#[test]
fn every_method_conforms_with_automatic_budgets() {
    all_conform(|candidate| candidate.settings.budgets = Budgets::Rule(BudgetRule::Auto));
}

#[test]
fn every_method_conforms_on_a_large_problem() {
    each_method().for_each(|candidate| candidate.conforms_when_large());
}

#[test]
fn every_method_converges_with_every_scheme() {
    let problem = Pile { agitation: 1e-3, ..Pile::new([10, 10, 5], 0.7) }.build().problem;
    for scheme in [Scheme::Bisection, Scheme::Grid, Scheme::Graph] {
        for mut candidate in each_method() {
            candidate.partition.scheme = Some(scheme);
            candidate.on(27).converge(&problem);
        }
    }
}

#[test]
fn a_warm_start_that_pulls_leaves_no_trace() {
    // Falling grains that are 4 µm apart: no contact closes, so every impulse must vanish.
    let pile = Pile::new([6, 6, 3], 0.7).build().problem;
    let mut contacts = pile.contacts().to_vec();
    contacts.iter_mut().for_each(|contact| contact.offset.x = 4e-6 / STEP);
    let problem = Problem::new(STEP, pile.bodies().to_vec(), contacts).unwrap();
    for mut candidate in each_method() {
        candidate.settings.sweeps = Some(100);
        // What a stored impulse becomes where its contact's normal has turned over.
        let mut start = vec![DVec3::ZERO; problem.contacts().len()];
        start.iter_mut().step_by(9).for_each(|impulse| impulse.x = -0.02);
        let solution = candidate.solve_from(&problem, start);
        assert!(solution.impulses.iter().all(|&impulse| impulse == DVec3::ZERO), "{candidate:?}");
    }
}

#[test]
fn without_friction_every_method_finds_the_same_velocities() {
    let pile = Pile { agitation: 0.01, plate: Some(5.0), ..Pile::new([6, 6, 3], 0.0) };
    let problem = pile.build().problem;
    let velocities = |mut candidate: Candidate| {
        candidate.settings.tolerance = 1e-10;
        problem.velocities(&candidate.on(8).converge(&problem).impulses)
    };
    let found: Vec<_> = each_method().map(velocities).collect();
    for (method, other) in METHODS.iter().zip(&found).skip(1) {
        let difference = velocity_difference(other, &found[0]);
        assert!(difference < 1e-6, "{method:?} is {difference} from sequential");
    }
}

#[test]
fn a_problem_so_large_that_it_is_packed_follows_the_full_one_and_converges() {
    let pile = Pile { agitation: 0.01, plate: Some(50.0), ..Pile::new([110, 105, 3], 0.0) };
    let problem = pile.build().problem;
    assert!(problem.contacts().len() > 100_000);
    let [packed, full] = [Precision::Mixed, Precision::Double].map(|precision| {
        let few = Candidate::new(&cpu, |s| (s.precision, s.sweeps) = (precision, Some(8)));
        problem.velocities(&few.solve(&problem).impulses)
    });
    // The packed steps are up to 2⁻⁷ off, which moves the path but not its end.
    let apart = velocity_difference(&packed, &full);
    assert!(apart < 1e-2, "{apart}");

    let rough = Pile { friction: 0.3, plate: None, ..pile }.build().problem;
    Candidate::new(&cpu, |s| (s.tolerance, s.max_sweeps) = (1e-5, 5000)).converge(&rough);
}

#[test]
fn the_thread_count_changes_no_bit() {
    let problem = Pile { plate: Some(50.0), ..Pile::new([10, 10, 6], 0.7) }.build().problem;
    for method in METHODS {
        let impulses = [1, 2, 7].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let candidate = Candidate::new(&cpu, |settings| {
                    (settings.method, settings.max_sweeps) = (method, 300);
                });
                candidate.solve(&problem).impulses
            })
        });
        assert!(impulses[0] == impulses[1] && impulses[0] == impulses[2], "{method:?}");
    }
}

#[test]
fn given_budgets_are_spent_exactly() {
    let problem = Pile::new([16, 3, 4], 0.7).build().problem;
    let budgets = vec![10, 74, 40, 10];
    for mut candidate in each_method().skip(1) {
        candidate.settings.budgets = Budgets::Given(budgets.clone());
        candidate.settings.tolerance = 1e-6;
        let mut solver = candidate.solver();
        let report = solver.solve(&problem, &mut vec![DVec3::ZERO; problem.contacts().len()]);
        assert_eq!(report.unwrap().sweeps, 74);
        let spent: Vec<u32> = solver.subdomain_reports().iter().map(|part| part.sweeps).collect();
        assert_eq!(spent, budgets, "{candidate:?}");
    }
}

/// A long pile whose middle is struck at `speed`, with the impulses that `solver` gave it at rest.
fn struck_pile(speed: f64, solver: &Candidate) -> (Problem, Vec<DVec3>) {
    let at_rest = Pile::new([70, 4, 5], 0.7).build().problem;
    let mut bodies = at_rest.bodies().to_vec();
    let struck = bodies.len() - 35;
    bodies[struck].free_velocity = Twist::new(DVec3::NEG_Z * speed, DVec3::ZERO);
    let problem = Problem::new(STEP, bodies, at_rest.contacts().to_vec()).unwrap();
    (problem, solver.converge(&at_rest).impulses)
}

#[test]
fn automatic_budgets_let_undisturbed_subdomains_rest() {
    let uniform = Candidate::new(&cpu, |_| {}).on(7);
    let (problem, settled) = struck_pile(1.0, &uniform);
    let mut automatic = uniform.clone();
    automatic.settings.budgets = Budgets::Rule(BudgetRule::Auto);
    let mut solver = automatic.solver();
    let report = solver.solve(&problem, &mut settled.clone()).unwrap();
    assert!(report.converged);
    let spent: Vec<u32> = solver.subdomain_reports().iter().map(|part| part.sweeps).collect();
    assert!(spent[3] == report.sweeps && 10 * spent[0].max(spent[6]) < spent[3], "{spent:?}");
    assert!(report.contact_updates < uniform.solve_from(&problem, settled).report.contact_updates);
}

#[test]
fn automatic_budgets_spend_scarce_sweeps_where_the_error_is() {
    let (problem, settled) = struck_pile(10.0, &Candidate::new(&cpu, |_| {}));

    // No subdomain comes within this tolerance.
    let cases = [(BudgetRule::Uniform, 30), (BudgetRule::Auto, 60)];
    let [uniform, automatic] = cases.map(|(rule, sweeps)| {
        let candidate = Candidate::new(&cpu, |settings| {
            (settings.tolerance, settings.max_sweeps) = (1e-14, sweeps);
            (settings.acceleration, settings.budgets) = (Acceleration::None, Budgets::Rule(rule));
        });
        candidate.on(7).solve_from(&problem, settled.clone()).report
    });
    assert!(automatic.contact_updates < uniform.contact_updates, "{automatic:?} {uniform:?}");
    assert!(
        automatic.residual.relative() < uniform.residual.relative(),
        "{automatic:?} {uniform:?}"
    );
}

#[test]
fn the_cpu_refuses_an_interface_on_the_device() {
    let candidate = Candidate::new(&cpu, |settings| settings.interface = InterfacePlace::Device);
    let error = cpu(&candidate.settings, &candidate.partition).err().unwrap().to_string();
    assert!(error.contains("cpu") && error.contains("solver.interface"), "{error}");
}
