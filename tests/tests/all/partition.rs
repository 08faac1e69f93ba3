//! Splits, colours, balance and the life of a partition.

use std::collections::BTreeSet;

use glam::DVec3;
use granum_core::{PartitionSettings, Problem, Scheme, Subdomains};
use granum_partition::{Partitioner, Sharing};
use granum_tests::problems::{Pile, STEP};

const SCHEMES: [Scheme; 3] = [Scheme::Bisection, Scheme::Grid, Scheme::Graph];
const SHARINGS: [Sharing; 2] = [Sharing::Contacts, Sharing::Grains];

fn partitioner(scheme: Scheme, subdomains: Subdomains, sharing: Sharing) -> Partitioner {
    let mut settings = PartitionSettings::default();
    (settings.scheme, settings.subdomains, settings.every) = (Some(scheme), Some(subdomains), 3);
    Partitioner::new(&settings, sharing).unwrap()
}

fn each_partitioner(count: u32) -> impl Iterator<Item = (Scheme, Sharing, Partitioner)> {
    SCHEMES.into_iter().flat_map(move |scheme| {
        let count = Subdomains::Count(count);
        SHARINGS.map(|sharing| (scheme, sharing, partitioner(scheme, count, sharing)))
    })
}

fn moved(problem: &Problem, by: DVec3) -> Problem {
    let mut bodies = problem.bodies().to_vec();
    bodies.iter_mut().for_each(|body| body.position += by);
    Problem::new(STEP, bodies, problem.contacts().to_vec()).unwrap()
}

#[test]
fn each_contact_is_in_one_piece_and_no_colour_moves_a_body_twice() {
    for (seed, count) in (0..).zip([1, 2, 5, 12, 400]) {
        let pile = Pile { seed, plate: Some(9.0), ..Pile::new([7, 8, 4], 0.5) };
        let problem = pile.build().problem;
        for (scheme, sharing, mut partitioner) in each_partitioner(count) {
            let case = format!("{scheme:?}, {sharing:?}, {count}");
            let split = partitioner.split(&problem);
            assert_eq!(split.subdomains().len(), count as usize, "{case}");
            let mut swept = Vec::new();
            for colour in split.pieces().iter().flat_map(|piece| piece.colours()) {
                swept.extend(colour.iter().map(|member| member.contact()));
                let bodies = colour.iter().flat_map(|m| problem.contacts()[m.contact()].bodies);
                let mut seen = BTreeSet::new();
                assert!(bodies.filter(|&body| body != 0).all(|body| seen.insert(body)), "{case}");
            }
            swept.sort_unstable();
            assert!(swept.into_iter().eq(0..problem.contacts().len()), "{case}");

            let mut seen = BTreeSet::new();
            let mut bodies = split.subdomains().iter().flat_map(|piece| piece.bodies());
            let disjoint = bodies.all(|&body| seen.insert(body));
            let interface = split.pieces()[count as usize].members();
            match sharing {
                Sharing::Contacts => assert!(disjoint && !interface.is_empty(), "{case}"),
                _ => assert!(disjoint == (count == 1) && interface.is_empty(), "{case}"),
            }
        }
    }
}

#[test]
fn bisection_and_graph_balance_a_bed_with_shoulders() {
    let problem = Pile { shoulders: true, ..Pile::new([36, 24, 12], 0.5) }.build().problem;
    for count in [2, 7, 16, 27] {
        for (scheme, sharing, mut partitioner) in each_partitioner(count) {
            let split = partitioner.split(&problem);
            let sizes = split.subdomains().iter().map(|piece| piece.members().len() as f64);
            let mean = sizes.clone().sum::<f64>() / f64::from(count);
            let worst = sizes.map(|size| (size / mean - 1.0).abs()).fold(0.0, f64::max);
            match scheme {
                Scheme::Grid => assert!(count < 16 || worst > 0.2, "the bed is too easy: {worst}"),
                _ => assert!(worst <= 0.05, "{scheme:?}, {sharing:?}, {count}: {worst}"),
            }
        }
    }
}

#[test]
fn the_report_counts_what_a_grid_cuts() {
    // Four boxes of 3 x 3 x 2 grains. Each has two inner faces of 6 grains, 2 of them on both.
    let problem = Pile::new([6, 6, 2], 0.5).build().problem;
    let mut partitioner = partitioner(Scheme::Grid, Subdomains::Grid([2, 2, 1]), Sharing::Contacts);
    let split = partitioner.split(&problem);
    for report in partitioner.reports(&split) {
        assert_eq!(
            (report.free_bodies, report.interface_grains, report.corner_grains),
            (18, 10, 2)
        );
        // Two points to a pair: 33 pairs within the box, and 21 with the floor and two walls.
        assert_eq!((report.contacts, report.interface_contacts), (108, 24));
        assert_eq!((report.max_multiplicity, report.migrating_grains), (3, 0));
        assert_eq!(report.imbalance, 0.0);
    }
}

#[test]
fn a_partition_lasts_until_it_is_old_or_out_of_balance() {
    let problem = Pile::new([12, 2, 2], 0.5).build().problem;
    let shifted = moved(&problem, DVec3::X * 0.08);
    let migrations = |scheme, steps: &[&Problem]| -> Vec<u32> {
        let mut partitioner = partitioner(scheme, Subdomains::Count(2), Sharing::Contacts);
        let step = |problem: &&Problem| {
            let split = partitioner.split(problem);
            partitioner.reports(&split).iter().map(|report| report.migrating_grains).sum()
        };
        steps.iter().map(step).collect()
    };
    // Two layers of four grains cross the grid's cut, and come back when the grid is drawn anew.
    let steps = [&problem, &shifted, &shifted, &shifted];
    assert_eq!(migrations(Scheme::Grid, &steps), [0, 8, 0, 8]);
    assert_eq!(migrations(Scheme::Bisection, &steps), [0, 0, 0, 0]);
}

#[test]
fn a_recalled_partitioner_goes_on_as_the_first_would() {
    let problem = Pile::new([10, 6, 4], 0.5).build().problem;
    let later = moved(&problem, DVec3::X * 0.014);
    for (scheme, sharing, mut first) in each_partitioner(5) {
        let mut second = first.clone();
        first.split(&problem);
        let memory = first.memory();
        for length in 0..memory.len() {
            second.recall(&memory[..length]);
        }
        second.recall(&memory);
        for _ in 0..4 {
            assert!(first.split(&later) == second.split(&later), "{scheme:?}, {sharing:?}");
        }
    }
}

#[test]
fn graphs_that_are_partitioned_at_the_same_time_do_not_disturb_each_other() {
    let problem = Pile::new([12, 12, 6], 0.5).build().problem;
    let split =
        || partitioner(Scheme::Graph, Subdomains::Count(6), Sharing::Contacts).split(&problem);
    let alone = split();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert!(split() == alone));
        }
    });
}
