//! Handing bodies and contacts over to the ranks that their new homes name.
//!
//! A body comes from its owner, even to a rank that had a copy. A pair's contacts come with their
//! impulses and the detector's memory, so the next solve starts as warm as it would have.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use granum_sim::ranks::SavedContacts;
use granum_sim::{BodyRecord, Simulation};
use serde::{Deserialize, Serialize, Serializer};

use crate::balance::{RankDecomposition, imbalance};
use crate::cluster::RankRun;
use crate::halo::Holders;
use crate::home::{Home, pair_location};
use crate::message::{decode, encode};
use crate::solver::RankSolver;
use crate::subdomain::RankSubdomain;

/// The bodies and contacts that one rank sends another.
#[derive(Serialize, Deserialize)]
struct Migration<Bodies = Vec<(BodyRecord<'static>, Home)>> {
    bodies: Bodies,
    contacts: Option<SavedContacts>,
}

/// Some of a simulation's bodies, which are copied one at a time as they are written.
struct OutgoingBodies<'a> {
    simulation: &'a Simulation,
    homes: &'a [Home],
    bodies: &'a [usize],
}

impl OutgoingBodies<'_> {
    fn copies(&self) -> impl Iterator<Item = (BodyRecord<'_>, Home)> {
        self.bodies.iter().map(|&body| (self.simulation.migrating_body(body), self.homes[body]))
    }
}

impl Serialize for OutgoingBodies<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.copies())
    }
}

/// A new home for each body, of at least the radius `least`. See [`Simulation::body_reaches`].
pub fn homes(simulation: &Simulation, keep_last: bool, least: impl Fn(usize) -> f64) -> Vec<Home> {
    let reaches = simulation.bodies().iter().zip(simulation.body_reaches(keep_last)).enumerate();
    reaches
        .map(|(index, (body, reach))| Home::new(body.pose.position, reach, least(index)))
        .collect()
}

/// Leaves `simulation` with what `decomposition` gives this rank, and a solver that has this `memory`.
pub fn migrate(
    run: &Arc<RankRun>,
    simulation: &mut Simulation,
    mut decomposition: RankDecomposition,
    homes: &[Home],
    memory: &[u64],
) -> Arc<RankSubdomain> {
    let (own, foreign) = exchange(run, simulation, &decomposition, homes);
    let is_own = |home: &Home| home.owner(&decomposition.cuts) as usize == run.world.rank;
    let arrivals =
        foreign.iter().flat_map(|migration| &migration.bodies).filter(|(_, home)| is_own(home));
    run.arrivals.fetch_add(arrivals.count() as u32, Relaxed);

    let (mut bodies, mut contacts) = (own.bodies, Vec::from_iter(own.contacts));
    for migration in foreign {
        bodies.extend(migration.bodies);
        contacts.extend(migration.contacts);
    }
    bodies.sort_unstable_by_key(|(body, _)| body.id());
    let (ids, homes): (Vec<u32>, Vec<Home>) =
        bodies.iter().map(|(body, home)| (body.id() as u32, *home)).unzip();
    let work = homes.iter().filter(|home| is_own(home)).count()
        + contacts.iter().map(SavedContacts::count).sum::<usize>();
    decomposition.first_imbalance.get_or_insert_with(|| imbalance(run.world, work));

    let subdomain = Arc::new(RankSubdomain::new(Arc::clone(run), decomposition, ids, homes));
    let solver = Box::new(RankSolver::new(Arc::clone(&subdomain), memory));
    let bodies = bodies.into_iter().map(|(body, _)| body).collect();
    simulation.take_over(subdomain.clone(), bodies, contacts, solver);
    subdomain
}

/// The migration that this rank keeps, and those that it receives.
fn exchange(
    run: &RankRun,
    simulation: &mut Simulation,
    RankDecomposition { cuts, .. }: &RankDecomposition,
    homes: &[Home],
) -> (Migration, Vec<Migration>) {
    let world = run.world;
    let mut lists = vec![Vec::new(); world.size];
    for (body, home) in
        homes.iter().enumerate().filter(|(body, _)| simulation.ownership().owns(*body))
    {
        match home.holders(cuts) {
            Holders::Some(ranks) => ranks.iter().for_each(|&rank| lists[rank as usize].push(body)),
            Holders::All => lists.iter_mut().for_each(|list| list.push(body)),
        }
    }
    let route = |pair| cuts.locate(pair_location(homes, pair)) as usize;
    let contacts_for = simulation.take_contacts(world.size, route).into_iter();
    let mut contacts_for: Vec<_> =
        contacts_for.map(|contacts| (contacts.count() > 0).then_some(contacts)).collect();
    let addressed: Vec<bool> = lists
        .iter()
        .zip(&contacts_for)
        .map(|(list, contacts)| !list.is_empty() || contacts.is_some())
        .collect();
    let mut pack = |rank: usize| Migration {
        bodies: OutgoingBodies { simulation, homes, bodies: &lists[rank] },
        contacts: contacts_for[rank].take(),
    };
    let mut foreign = Vec::new();
    world.deliver(&addressed, |rank| encode(&pack(rank)), |bytes| foreign.push(decode(bytes)));
    let Migration { bodies, contacts } = pack(world.rank);
    let bodies = bodies.copies().map(|(body, home)| (body.into_owned(), home)).collect();
    (Migration { bodies, contacts }, foreign)
}
