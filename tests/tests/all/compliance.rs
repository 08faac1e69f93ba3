//! Compliant rows beyond the conformance suite: what solvers say of them, packing, and the export.

use glam::DVec3;
use granum_core::{
    Compliance, Constraint, Problem, ProblemError, RowKind, SolveError, SolveReport, Solver,
};
use granum_io::{FclibProblem, write_fclib};
use granum_tests::compliant::preloaded_pile;
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::gpu::gpu;
use granum_tests::problems::{Pile, STEP};

#[test]
fn only_a_solver_that_says_so_supports_compliant_contacts() {
    struct Outside;
    impl Solver for Outside {
        fn solve(&mut self, _: &Problem, _: &mut [DVec3]) -> Result<SolveReport, SolveError> {
            Ok(SolveReport::default())
        }
    }
    assert!(Outside.supports(RowKind::RigidContact));
    assert!(!Outside.supports(RowKind::CompliantContact));
    for candidate in [Candidate::new(&cpu, |_| {}), Candidate::new(&gpu, |_| {})] {
        assert!(candidate.solver().supports(RowKind::CompliantContact));
    }
}

#[test]
fn a_problem_lists_its_kinds_and_refuses_a_bad_compliance() {
    let rigid = Pile::new([2, 1, 1], 0.7).build().problem;
    assert_eq!(rigid.kinds(), [RowKind::RigidContact]);
    let with = |compliance| {
        let mut contacts: Vec<Constraint> = rigid.contacts().to_vec();
        contacts[3].compliance = compliance;
        Problem::new(STEP, rigid.bodies().to_vec(), contacts)
    };
    let mixed = with(Compliance::new(0.0, 2.0)).unwrap();
    assert_eq!(mixed.kinds(), [RowKind::RigidContact, RowKind::CompliantContact]);
    for bad in [-1.0, f64::INFINITY, f64::NAN] {
        assert_eq!(with(Compliance::new(bad, 0.0)), Err(ProblemError::BadCompliance(3)));
        assert_eq!(with(Compliance::new(0.0, bad)), Err(ProblemError::BadCompliance(3)));
    }
}

#[test]
fn packed_jacobians_leave_the_compliant_solution_where_it_is() {
    let known = preloaded_pile(Pile::new([110, 105, 3], 0.7));
    assert!(known.problem.contacts().len() > 100_000);
    let candidate = Candidate::new(&cpu, |settings| settings.tolerance = 1e-5);
    known.assert_solved(&candidate.converge(&known.problem).impulses, 1e-3, &candidate);
}

#[test]
fn the_export_puts_the_compliance_on_the_diagonal() {
    let known = preloaded_pile(Pile::new([3, 2, 2], 0.7));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("step.hdf5");
    write_fclib(&path, &known.problem, &known.impulses).unwrap();
    let file = FclibProblem::read(&path).unwrap();
    assert!(file.problem().residual(&known.impulses).relative() < 1e-12);
    for (index, block) in file.problem().own_blocks().iter().enumerate() {
        assert!(block.abs_diff_eq(known.problem.jacobian(index).block(), 1e-10));
    }
}
