//! Handing bodies and contacts over to the ranks that their new homes name.
//!
//! A body comes from its owner, even to a rank that had a copy. A pair's contacts come with their
//! impulses and the detector's memory, so the next solve starts as warm as it would have.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use granum_sim::Simulation;
use granum_sim::ranks::{SavedContacts, Share, Traveller, decode, encode};
use serde::{Deserialize, Serialize, Serializer};

use crate::balance::{Atlas, imbalance};
use crate::cluster::Run;
use crate::halo::Holders;
use crate::home::{Home, meeting_point};
use crate::region::Region;
use crate::solver::RankSolver;

/// What one rank gives another.
#[derive(Serialize, Deserialize)]
struct Parcel<Bodies = Vec<(Traveller, Home)>> {
    bodies: Bodies,
    contacts: Option<SavedContacts>,
}

/// Some of a simulation's bodies, which are copied one at a time as they are written.
struct Packing<'a> {
    simulation: &'a Simulation,
    homes: &'a [Home],
    bodies: &'a [usize],
}

impl Packing<'_> {
    fn copies(&self) -> impl Iterator<Item = (Traveller, Home)> {
        self.bodies.iter().map(|&body| (self.simulation.traveller(body), self.homes[body]))
    }
}

impl Serialize for Packing<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.copies())
    }
}

/// A new home for each body, of at least the radius `least`. See [`Simulation::needs`].
pub fn homes(simulation: &Simulation, as_sought: bool, least: impl Fn(usize) -> f64) -> Vec<Home> {
    let needs = simulation.bodies().iter().zip(simulation.needs(as_sought)).enumerate();
    needs.map(|(index, (body, need))| Home::new(body.pose.position, need, least(index))).collect()
}

/// Leaves `simulation` with what `atlas` gives this rank, and a solver that has this `memory`.
pub fn migrate(
    run: &Arc<Run>,
    simulation: &mut Simulation,
    mut atlas: Atlas,
    homes: &[Home],
    memory: &[u64],
) {
    let (own, foreign) = exchange(run, simulation, &atlas, homes);
    let is_own = |home: &Home| home.owner(&atlas.cuts) as usize == run.world.rank;
    let arrivals =
        foreign.iter().flat_map(|parcel| &parcel.bodies).filter(|(_, home)| is_own(home));
    run.arrivals.fetch_add(arrivals.count() as u32, Relaxed);

    let (mut bodies, mut contacts) = (own.bodies, Vec::from_iter(own.contacts));
    for parcel in foreign {
        bodies.extend(parcel.bodies);
        contacts.extend(parcel.contacts);
    }
    bodies.sort_unstable_by_key(|(traveller, _)| traveller.id);
    let (ids, homes): (Vec<u32>, Vec<Home>) =
        bodies.iter().map(|(it, home)| (it.id, *home)).unzip();
    let owned: Vec<bool> = homes.iter().map(is_own).collect();
    let work = owned.iter().filter(|&&owned| owned).count()
        + contacts.iter().map(SavedContacts::count).sum::<usize>();
    atlas.first_imbalance.get_or_insert_with(|| imbalance(run.world, work));

    let region = Arc::new(Region::new(Arc::clone(run), atlas, ids.clone(), homes));
    let solver = Box::new(RankSolver::new(Arc::clone(&region), memory));
    let travellers = bodies.into_iter().map(|(traveller, _)| traveller).collect();
    simulation.take_over(Share::new(region, ids, owned, run.bodies), travellers, contacts, solver);
}

/// The parcel that this rank keeps, and those that it receives.
fn exchange(
    run: &Run,
    simulation: &mut Simulation,
    Atlas { cuts, .. }: &Atlas,
    homes: &[Home],
) -> (Parcel, Vec<Parcel>) {
    let world = run.world;
    let mut lists = vec![Vec::new(); world.size];
    for (body, home) in homes.iter().enumerate().filter(|(body, _)| simulation.share().owns(*body))
    {
        match home.holders(cuts) {
            Holders::Some(ranks) => ranks.iter().for_each(|&rank| lists[rank as usize].push(body)),
            Holders::All => lists.iter_mut().for_each(|list| list.push(body)),
        }
    }
    let route = |pair| cuts.locate(meeting_point(homes, pair)) as usize;
    let hands = simulation.deal_contacts(world.size, route).into_iter();
    let mut hands: Vec<_> = hands.map(|hand| (hand.count() > 0).then_some(hand)).collect();
    let addressed: Vec<bool> =
        lists.iter().zip(&hands).map(|(list, hand)| !list.is_empty() || hand.is_some()).collect();
    let mut pack = |rank: usize| Parcel {
        bodies: Packing { simulation, homes, bodies: &lists[rank] },
        contacts: hands[rank].take(),
    };
    let mut foreign = Vec::new();
    world.deliver(&addressed, |rank| encode(&pack(rank)), |bytes| foreign.push(decode(bytes)));
    let Parcel { bodies, contacts } = pack(world.rank);
    (Parcel { bodies: bodies.copies().collect(), contacts }, foreign)
}
