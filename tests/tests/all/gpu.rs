//! The GPU solver, through the conformance suite and against the CPU solver.

use glam::DVec3;
use granum_core::{
    Acceleration, Budgets, Constraint, InterfacePlace, Method, Ordering, Precision, Problem,
    SolveError, SolveReport, Solver, SolverSettings,
};
use granum_solver_gpu::{Adapter, Gpu, GpuError, GpuSolver, Traffic};
use granum_tests::bounds::assert_within;
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::gpu::{DEVICE, gpu};
use granum_tests::problems::{Pile, velocity_difference};

pub const ORDERINGS: [Ordering; 2] = [Ordering::GaussSeidel, Ordering::Jacobi];
const PLACES: [InterfacePlace; 2] = [InterfacePlace::Host, InterfacePlace::Device];

/// What a cold start on a device led to.
pub struct Solved {
    pub impulses: Vec<DVec3>,
    pub report: SolveReport,
    pub traffic: Traffic,
}

pub fn solve_on(
    device: &Gpu,
    candidate: &Candidate,
    problem: &Problem,
) -> Result<Solved, SolveError> {
    let mut solver = GpuSolver::new(device, &candidate.settings, &candidate.partition)?;
    let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
    let report = solver.solve(problem, &mut impulses)?;
    Ok(Solved { impulses, report, traffic: solver.traffic() })
}

/// Exactly `sweeps` sweeps without acceleration, which both backends do in the same order.
pub fn plain(sweeps: u32, ordering: Ordering, interface: InterfacePlace) -> Candidate<'static> {
    Candidate::new(&gpu, |settings| {
        (settings.sweeps, settings.acceleration) = (Some(sweeps), Acceleration::None);
        (settings.ordering, settings.interface) = (ordering, interface);
    })
}

/// Holds `impulses` against the CPU solver's after the same sweeps, contact by contact.
pub fn assert_as_on_the_cpu(candidate: &Candidate, problem: &Problem, impulses: &[DVec3]) {
    let mut peer = Candidate { make: &cpu, ..candidate.clone() };
    peer.settings.interface = InterfacePlace::Host;
    let expected = peer.solve(problem).impulses;
    let largest = expected.iter().map(|impulse| impulse.length()).fold(0.0, f64::max);
    let apart = impulses.iter().zip(&expected).map(|(found, expected)| found.distance(*expected));
    let worst = apart.max_by(f64::total_cmp).expect("a contact");
    assert_within(worst / largest, 3e-6, ("the worst impulse", candidate));
    let [found, expected] = [impulses, &expected].map(|impulses| problem.velocities(impulses));
    assert_within(velocity_difference(&found, &expected), 8e-6, ("velocities", candidate));
}

pub fn shaken(cells: [u32; 3]) -> Pile {
    Pile { agitation: 0.1, plate: Some(20.0), ..Pile::new(cells, 0.5) }
}

fn conforms(change: impl FnOnce(&mut SolverSettings)) {
    Candidate::new(&gpu, change).conforms();
}

#[test]
fn gauss_seidel_conforms() {
    conforms(|_| {});
}

#[test]
fn the_interface_on_the_device_conforms() {
    conforms(|settings| settings.interface = InterfacePlace::Device);
}

#[test]
fn jacobi_conforms() {
    conforms(|settings| settings.ordering = Ordering::Jacobi);
}

#[test]
fn the_sequential_method_conforms() {
    conforms(|settings| settings.method = Method::Sequential);
}

#[test]
fn plain_sweeps_are_those_of_the_cpu() {
    let problem = shaken([7, 6, 4]).build().problem;
    for (ordering, place) in ORDERINGS.into_iter().flat_map(|o| PLACES.map(|place| (o, place))) {
        for (inner, interface) in [(1, 1), (3, 2)] {
            let mut candidate = plain(20, ordering, place);
            (candidate.settings.inner_sweeps, candidate.settings.interface_sweeps) =
                (inner, interface);
            assert_as_on_the_cpu(&candidate, &problem, &candidate.solve(&problem).impulses);
        }
    }
}

#[test]
fn accelerated_sweeps_are_those_of_the_cpu_while_it_skips_no_contact() {
    // Grains that rush together leave no contact open.
    let mut bodies = Pile::new([40, 1, 1], 0.0).build().problem.bodies()[1..].to_vec();
    bodies.iter_mut().for_each(|body| body.free_velocity.linear = -body.position);
    let link = |i: u32| Constraint::new([i, i + 1], DVec3::X, [DVec3::ZERO; 2], 0.5);
    let problem = Problem::new(1e-3, bodies, (0..39).map(link).collect()).unwrap();
    for place in PLACES {
        let mut candidate = plain(25, Ordering::GaussSeidel, place);
        candidate.settings.acceleration = Acceleration::Momentum;
        assert_as_on_the_cpu(&candidate, &problem, &candidate.solve(&problem).impulses);
    }
}

#[test]
fn momentum_saves_sweeps_wherever_the_interface_is() {
    let problem = Pile::new([4, 4, 8], 0.7).build().problem;
    let slow = Candidate::new(&cpu, |settings| settings.acceleration = Acceleration::None);
    let slow = slow.converge(&problem).report.sweeps;
    for place in PLACES {
        let fast = Candidate::new(&gpu, |settings| settings.interface = place);
        let fast = fast.converge(&problem).report.sweeps;
        assert!(2 * fast < slow, "{place:?}: {fast} sweeps against {slow}");
    }
}

/// The shaders steer the momentum on the device, and the CPU solver's code does on the host.
#[test]
fn the_device_restarts_the_momentum_as_the_host_does() {
    let problem = Pile { friction: 1.0, ..shaken([6, 5, 4]) }.build().problem;
    let [host, device] = PLACES.map(|place| {
        let mut candidate = plain(80, Ordering::GaussSeidel, place);
        candidate.settings.acceleration = Acceleration::Momentum;
        problem.velocities(&candidate.solve(&problem).impulses)
    });
    assert_within(velocity_difference(&device, &host), 4e-4, "velocities");
}

#[test]
fn results_depend_on_the_memory_alone_and_buffers_last() {
    let problems = [1, 2].map(|seed| Pile { seed, ..shaken([6, 5, 4]) }.build().problem);
    for (ordering, place) in ORDERINGS.into_iter().zip(PLACES) {
        let Candidate { mut settings, partition, .. } = plain(30, ordering, place);
        settings.acceleration = Acceleration::Momentum;
        let new = || GpuSolver::new(&DEVICE, &settings, &partition).unwrap();
        let solve = |solver: &mut GpuSolver, problem: &Problem| {
            let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
            solver.solve(problem, &mut impulses).unwrap();
            impulses
        };
        let (mut unbroken, mut resumed) = (new(), new());
        solve(&mut unbroken, &problems[0]);
        resumed.recall(&unbroken.memory());
        assert_eq!(solve(&mut unbroken, &problems[1]), solve(&mut resumed, &problems[1]));

        let allocations = unbroken.traffic().allocations;
        solve(&mut unbroken, &problems[0]);
        assert_eq!(unbroken.traffic().allocations, allocations);
    }
}

#[test]
fn only_the_interface_bodies_cross_the_bus_in_an_iteration() {
    // Two subdomains cut a bar across, between two layers of 9 grains, or a few more.
    let problem = Pile::new([40, 3, 3], 0.7).build().problem;
    let candidate = plain(10, Ordering::GaussSeidel, InterfacePlace::Host).on(2);
    let Traffic { iterations, iterating, .. } =
        solve_on(&DEVICE, &candidate, &problem).unwrap().traffic;
    assert_eq!((iterations, iterating.read_backs), (10, 10));
    let rows_each_way = iterating.bytes / iterations / 2 / 32;
    assert!((18..=27).contains(&rows_each_way), "{rows_each_way}");
}

#[test]
fn unsupported_settings_are_refused_by_name() {
    let refused = |name: &str, change: fn(&mut SolverSettings)| {
        let Candidate { settings, partition, .. } = Candidate::new(&gpu, change);
        let error = GpuSolver::new(&DEVICE, &settings, &partition).unwrap_err();
        assert!(matches!(error, SolveError::Unsupported { backend: "gpu", .. }), "{error}");
        assert!(error.to_string().contains(name), "{error}");
    };
    refused("\"feti\"", |settings| settings.method = Method::Feti);
    refused("\"schwarz\"", |settings| settings.method = Method::Schwarz);
    refused("\"primal-async\"", |settings| settings.method = Method::PrimalAsync);
    refused("\"double\"", |settings| settings.precision = Precision::Double);
    refused("solver.budgets", |settings| settings.budgets = Budgets::Given(vec![100; 4]));
}

#[test]
fn an_adapter_is_chosen_by_index_or_by_name() {
    let name = DEVICE.adapter().name();
    for wanted in ["0", &name.to_uppercase()[..4]] {
        assert_eq!(Adapter::find(Some(wanted)).unwrap().name(), name);
    }
    for wanted in ["9", "", "no such card"] {
        let error = Adapter::find(Some(wanted)).unwrap_err();
        assert!(matches!(error, GpuError::NoSuchAdapter { .. }), "{error}");
        assert!(error.to_string().contains(name), "{error}");
    }
}
