//! Handing bodies and contacts over to the ranks that their new homes name.
//!
//! A body comes from its owner, even to a rank that had a copy. A pair's contacts come with their
//! impulses and the detector's memory, so the next solve starts as warm as it would have.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use granum_sim::ranks::SavedContacts;
use granum_sim::{BodyRecord, Simulation};
use serde::{Deserialize, Serialize, Serializer};

use crate::balance::{Atlas, imbalance};
use crate::cluster::Run;
use crate::halo::Holders;
use crate::home::{Home, meeting_point};
use crate::message::{decode, encode};
use crate::region::Region;
use crate::solver::RankSolver;

/// What one rank gives another.
#[derive(Serialize, Deserialize)]
struct Parcel<Bodies = Vec<(BodyRecord<'static>, Home)>> {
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
    fn copies(&self) -> impl Iterator<Item = (BodyRecord<'_>, Home)> {
        self.bodies.iter().map(|&body| (self.simulation.migrating_body(body), self.homes[body]))
    }
}

impl Serialize for Packing<'_> {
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

/// Leaves `simulation` with what `atlas` gives this rank, and a solver that has this `memory`.
pub fn migrate(
    run: &Arc<Run>,
    simulation: &mut Simulation,
    mut atlas: Atlas,
    homes: &[Home],
    memory: &[u64],
) -> Arc<Region> {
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
    bodies.sort_unstable_by_key(|(body, _)| body.id());
    let (ids, homes): (Vec<u32>, Vec<Home>) =
        bodies.iter().map(|(body, home)| (body.id() as u32, *home)).unzip();
    let work = homes.iter().filter(|home| is_own(home)).count()
        + contacts.iter().map(SavedContacts::count).sum::<usize>();
    atlas.first_imbalance.get_or_insert_with(|| imbalance(run.world, work));

    let region = Arc::new(Region::new(Arc::clone(run), atlas, ids, homes));
    let solver = Box::new(RankSolver::new(Arc::clone(&region), memory));
    let bodies = bodies.into_iter().map(|(body, _)| body).collect();
    simulation.take_over(region.clone(), bodies, contacts, solver);
    region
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
    for (body, home) in
        homes.iter().enumerate().filter(|(body, _)| simulation.ownership().owns(*body))
    {
        match home.holders(cuts) {
            Holders::Some(ranks) => ranks.iter().for_each(|&rank| lists[rank as usize].push(body)),
            Holders::All => lists.iter_mut().for_each(|list| list.push(body)),
        }
    }
    let route = |pair| cuts.locate(meeting_point(homes, pair)) as usize;
    let contacts_for = simulation.take_contacts(world.size, route).into_iter();
    let mut contacts_for: Vec<_> =
        contacts_for.map(|contacts| (contacts.count() > 0).then_some(contacts)).collect();
    let addressed: Vec<bool> = lists
        .iter()
        .zip(&contacts_for)
        .map(|(list, contacts)| !list.is_empty() || contacts.is_some())
        .collect();
    let mut pack = |rank: usize| Parcel {
        bodies: Packing { simulation, homes, bodies: &lists[rank] },
        contacts: contacts_for[rank].take(),
    };
    let mut foreign = Vec::new();
    world.deliver(&addressed, |rank| encode(&pack(rank)), |bytes| foreign.push(decode(bytes)));
    let Parcel { bodies, contacts } = pack(world.rank);
    let bodies = bodies.copies().map(|(body, home)| (body.into_owned(), home)).collect();
    (Parcel { bodies, contacts }, foreign)
}
