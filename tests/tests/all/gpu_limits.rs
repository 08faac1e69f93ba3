//! The GPU solver at a device's limits. wgpu enforces the lowered ones, so exceeding one is an error.

use glam::DVec3;
use granum_core::{
    Acceleration, InterfacePlace, Method, Ordering, Problem, SolveError, Solver, SolverSettings,
};
use granum_solver_gpu::{GpuError, GpuSolver, Traffic};
use granum_tests::conformance::Candidate;
use granum_tests::gpu::{DEVICE, gpu, open};
use granum_tests::problems::Pile;

use crate::gpu::{ORDERINGS, Solved, assert_as_on_the_cpu, plain, shaken, solve_on};

fn cause(error: SolveError) -> GpuError {
    let SolveError::Backend(error) = error else { panic!("{error}") };
    *error.downcast().unwrap()
}

#[test]
fn a_problem_beyond_the_limits_is_split_and_solved() {
    let small = open(|limits| {
        (limits.binding_bytes, limits.workgroups, limits.workgroup_size) = (16 << 10, 3, 16);
    });
    let problem = Pile { plate: Some(2.0), ..Pile::new([7, 6, 4], 0.7) }.build().problem;
    assert!(problem.contacts().len() * 128 > 8 * (16 << 10));
    for ordering in ORDERINGS {
        let mut candidate = plain(10, ordering, InterfacePlace::Device);
        let split = solve_on(&small, &candidate, &problem).unwrap();
        assert_as_on_the_cpu(&candidate, &problem, &split.impulses);

        (candidate.settings.sweeps, candidate.settings.max_sweeps) = (None, 2000);
        candidate.settings.tolerance = 1e-3;
        candidate.settings.acceleration = Acceleration::Momentum;
        assert!(solve_on(&small, &candidate, &problem).unwrap().report.converged);
    }

    let crowd = Pile::new([8, 8, 8], 0.7).build().problem;
    let error = solve_on(&small, &Candidate::new(&gpu, |_| {}), &crowd).err().unwrap();
    assert!(matches!(cause(error), GpuError::TooLarge { count: 512, most: 511, .. }));
}

#[test]
fn each_contact_is_swept_once_by_over_65535_workgroups() {
    let narrow = open(|limits| limits.workgroup_size = 2);
    let problem = Pile { agitation: 0.1, ..Pile::new([30, 30, 25], 0.5) }.build().problem;
    assert!(problem.contacts().len() > 2 * 65_535);
    let mut candidate = plain(1, Ordering::Jacobi, InterfacePlace::Host);
    candidate.settings.method = Method::Sequential;
    let solved = solve_on(&narrow, &candidate, &problem).unwrap();
    assert_as_on_the_cpu(&candidate, &problem, &solved.impulses);
}

/// lavapipe would silently drop what a thread does beyond 65,535 rounds of its loops.
#[test]
fn a_sleeper_with_70000_contacts_is_swept_in_full() {
    let few = shaken([6, 6, 1]).build().problem;
    let on_plate = few.contacts().iter().filter(|contact| contact.bodies[0] == 1);
    let mut bodies = few.bodies()[..2].to_vec();
    bodies[1].inverse_mass *= 1e-3;
    let mut contacts = Vec::new();
    for mut contact in on_plate.copied().cycle().take(70_000) {
        bodies.push(few.bodies()[contact.bodies[1] as usize]);
        contact.bodies[1] = bodies.len() as u32 - 1;
        contacts.push(contact);
    }
    let problem = Problem::new(few.step(), bodies, contacts).unwrap();
    // One thread works at a time, and a software adapter pays for the idle ones too.
    let narrow = open(|limits| limits.workgroup_size = 2);
    for ordering in ORDERINGS {
        let mut candidate = plain(1, ordering, InterfacePlace::Host);
        candidate.settings.method = Method::Sequential;
        let solved = solve_on(&narrow, &candidate, &problem).unwrap();
        assert_as_on_the_cpu(&candidate, &problem, &solved.impulses);
    }
}

#[test]
fn submissions_hold_many_iterations_but_stay_short() {
    let problem = Pile::new([6, 6, 6], 0.7).build().problem;
    let candidate = plain(40, Ordering::GaussSeidel, InterfacePlace::Device);
    let usual = solve_on(&DEVICE, &candidate, &problem).unwrap();
    assert_eq!((usual.traffic.iterating.submissions, usual.traffic.iterating.read_backs), (1, 0));

    let hasty = open(|limits| limits.submission_updates = 10_000);
    let hasty = solve_on(&hasty, &candidate, &problem).unwrap();
    assert!(hasty.traffic.iterating.submissions >= hasty.report.contact_updates / 10_000);
    assert_eq!(hasty.impulses, usual.impulses);
}

#[test]
fn a_lost_device_is_an_error() {
    let problem = Pile::new([4, 4, 4], 0.7).build().problem;
    for interface in [InterfacePlace::Host, InterfacePlace::Device] {
        let device = open(|_| {});
        let Candidate { settings, partition, .. } =
            plain(u32::MAX, Ordering::GaussSeidel, interface);
        let mut solver = GpuSolver::new(&device, &settings, &partition).unwrap();
        let mut solve = || solver.solve(&problem, &mut vec![DVec3::ZERO; problem.contacts().len()]);
        // The solve would never end, so the loss meets it wherever it happens to be.
        let during = std::thread::scope(|scope| {
            let solving = scope.spawn(&mut solve);
            std::thread::sleep(std::time::Duration::from_millis(100));
            device.destroy();
            solving.join().unwrap()
        });
        for error in [during.unwrap_err(), solve().unwrap_err()] {
            assert!(matches!(cause(error), GpuError::Lost(_)));
        }
    }
}

/// Solves a seeded pile of at least `contacts` contacts with the interface on the device.
fn solve_pile(pile: Pile, contacts: usize, change: impl FnOnce(&mut SolverSettings)) -> Solved {
    let problem = pile.build().problem;
    assert!(problem.contacts().len() >= contacts);
    let mut candidate = Candidate::new(&gpu, change);
    (candidate.settings.interface, candidate.partition.subdomains) = (InterfacePlace::Device, None);
    let solved = solve_on(&DEVICE, &candidate, &problem).unwrap();
    let Traffic { iterations, iterating, .. } = solved.traffic;
    println!("{} contacts: {:?}, {:?}", problem.contacts().len(), solved.report, solved.traffic);
    assert!(iterating.dispatches <= 16 * iterations, "{:?}", solved.traffic);
    solved
}

#[test]
fn an_iteration_over_310000_contacts_takes_at_most_16_dispatches_and_no_read_back() {
    let pile = Pile::new([72, 52, 14], 0.7);
    let solved = solve_pile(pile, 310_000, |settings| settings.sweeps = Some(4));
    assert_eq!(solved.traffic.iterating.read_backs, 0);
}

#[test]
#[ignore = "takes minutes on a software adapter"]
fn piles_of_310000_and_2000000_contacts_converge() {
    for (cells, contacts) in [([72, 52, 14], 310_000), ([300, 225, 5], 2_000_000)] {
        assert!(solve_pile(Pile::new(cells, 0.7), contacts, |_| {}).report.converged);
    }
}
