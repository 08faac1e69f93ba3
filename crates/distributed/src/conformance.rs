//! The ranks' solver, through the conformance suite of every backend.
//!
//! A test starts its own executable under `mpirun`. Each rank then runs the whole suite, on the same
//! seeded problems, and solves only its own part of each.

use std::sync::Arc;

use glam::DVec3;
use granum_core::{
    Constraint, Exchange, Method, Mobility, PartitionSettings, Problem, SolveError, SolveReport,
    Solver, SolverSettings,
};
use granum_partition::{Cuts, WeightedPoint};
use granum_tests::binary::{Scratch, finish};
use granum_tests::conformance::Candidate;
use granum_tests::mpi::launcher;

use crate::balance::RankDecomposition;
use crate::cluster::RankRun;
use crate::halo::Holders;
use crate::home::{Home, pair_location};
use crate::solver::RankSolver;
use crate::subdomain::RankSubdomain;
use crate::world::World;
use crate::{Cluster, Settings};

/// This variable is set in the processes that `mpirun` starts.
const IS_RANK: &str = "GRANUM_TEST_IS_RANK";
/// A body with more contacts than this is held by every rank, as a tool is.
const CONTACTS_OF_A_GRAIN: usize = 30;

/// Takes a whole problem, has each rank solve its part, and gives every rank all the impulses.
struct WholeProblemSolver(Settings);

impl Solver for WholeProblemSolver {
    fn solve(
        &mut self,
        whole: &Problem,
        impulses: &mut [DVec3],
    ) -> Result<SolveReport, SolveError> {
        let (world, homes) = (World::get(), homes(whole));
        let place = |contact: &Constraint| pair_location(&homes, contact.bodies);
        let places = homes.iter().map(|home| home.centre).chain(whole.contacts().iter().map(place));
        let mut points: Vec<_> = places.map(|place| WeightedPoint::new(place, 1.0)).collect();
        let (cuts, rank) = (Cuts::bisection(&mut points, world.size as u32), world.rank as u32);

        let is_held = |&body: &u32| match homes[body as usize].holders(&cuts) {
            Holders::All => true,
            Holders::Some(ranks) => ranks.contains(&rank),
        };
        let ids: Vec<u32> = (0..homes.len() as u32).filter(is_held).collect();
        let is_own = |&contact: &usize| cuts.locate(place(&whole.contacts()[contact])) == rank;
        let own: Vec<usize> = (0..impulses.len()).filter(is_own).collect();
        let part = part(whole, &ids, &own);

        let (settings, (meter, arrivals)) = (self.0.clone(), Default::default());
        let run = Arc::new(RankRun { world, settings, bodies: homes.len(), meter, arrivals });
        let decomposition = RankDecomposition { cuts, step: 0, first_imbalance: None };
        let held_homes = ids.iter().map(|&id| homes[id as usize]).collect();
        let subdomain = Arc::new(RankSubdomain::new(run, decomposition, ids, held_homes));
        let mut found: Vec<DVec3> = own.iter().map(|&contact| impulses[contact]).collect();
        let report = RankSolver::new(subdomain, &[]).solve(&part, &mut found)?;

        let found: Vec<(usize, DVec3)> = own.into_iter().zip(found).collect();
        for (contact, impulse) in world.merge(found, |first, second| [first, second].concat()) {
            impulses[contact] = impulse;
        }
        Ok(report)
    }
}

/// A home for each body. Those of two bodies that touch overlap.
fn homes(problem: &Problem) -> Vec<Home> {
    let bodies = problem.bodies();
    let mut contacts = vec![0; bodies.len()];
    for body in problem.contacts().iter().flat_map(|contact| contact.bodies) {
        contacts[body as usize] += 1;
    }
    let home = |(body, contacts): (&Mobility, usize)| {
        let is_everywhere = body.is_fixed() || contacts > CONTACTS_OF_A_GRAIN;
        Home {
            centre: body.position,
            radius: if is_everywhere { f64::INFINITY } else { body.size },
        }
    };
    bodies.iter().zip(contacts).map(home).collect()
}

/// The problem of some `contacts` of the `whole`, between the bodies with these `ids`.
fn part(whole: &Problem, ids: &[u32], contacts: &[usize]) -> Problem {
    let local = |id| ids.binary_search(&id).expect("a contact's rank holds its bodies") as u32;
    let contacts = contacts.iter().map(|&index| {
        let mut contact = whole.contacts()[index];
        contact.bodies = contact.bodies.map(local);
        contact
    });
    let bodies = ids.iter().map(|&id| whole.bodies()[id as usize]).collect();
    Problem::new(whole.step(), bodies, contacts.collect()).expect("a part of a problem")
}

/// Runs the suite on `ranks` processes. `test` is the name of the test that calls this.
fn conforms(test: &str, ranks: usize, method: Method, exchange: Exchange) {
    if std::env::var_os(IS_RANK).is_none() {
        let scratch = Scratch::default();
        let mut mpirun = launcher(&scratch, ranks);
        mpirun.env(IS_RANK, "1").env("RAYON_NUM_THREADS", "1");
        mpirun.arg(std::env::current_exe().unwrap());
        let ended =
            finish(mpirun.args(["--exact", "--nocapture", &format!("conformance::{test}")]));
        let ended = ended.exits(0);
        assert!(ended.stdout.contains("1 passed"), "{}", ended.stdout);
        return;
    }
    let cluster = Cluster::join().unwrap();
    assert_eq!(cluster.ranks(), ranks);
    let make = |solver: &SolverSettings, partition: &PartitionSettings| {
        Ok(Box::new(WholeProblemSolver(cluster.accept(solver, partition)?)) as Box<dyn Solver>)
    };
    let mut candidate = Candidate::new(&make, |s| (s.method, s.exchange) = (method, exchange));
    candidate.sums_by_rank = true;
    candidate.conforms();
    if !cluster.is_leader() {
        cluster.serve();
    }
}

#[test]
fn feti_between_neighbours() {
    conforms("feti_between_neighbours", 4, Method::Feti, Exchange::Neighbours);
}

#[test]
fn feti_through_the_leader() {
    conforms("feti_through_the_leader", 3, Method::Feti, Exchange::Central);
}

#[test]
fn schwarz_between_neighbours() {
    conforms("schwarz_between_neighbours", 2, Method::Schwarz, Exchange::Neighbours);
}
