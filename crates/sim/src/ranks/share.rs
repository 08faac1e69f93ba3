//! What a simulation knows of being one rank's part of a run.

use std::ops::{Add, Range};
use std::sync::Arc;

use granum_core::Wrench;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Subdomain, Wire, decode, encode};

/// What the leader has the other ranks join in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    Step,
    IndicatorRow {
        full: bool,
    },
    SubdomainRows,
    OverlapWarning,
    Survey {
        shapes: bool,
    },
    SurveyLinks,
    /// Something that the caller of [`Simulation::follow`](crate::Simulation::follow) knows.
    Errand(Vec<u8>),
    Leave,
}

/// The bodies that this process has of a run, and its way to the others. By default it has them
/// all, and each method gives its argument back.
#[derive(Default)]
pub struct Share {
    subdomain: Option<Arc<dyn Subdomain>>,
    /// Rising.
    ids: Vec<u32>,
    owned: Vec<bool>,
    /// The bodies of the whole scene.
    total: usize,
}

impl Share {
    /// The bodies with these rising `ids`, out of `total`.
    pub fn new(
        subdomain: Arc<dyn Subdomain>,
        ids: Vec<u32>,
        owned: Vec<bool>,
        total: usize,
    ) -> Self {
        Self { subdomain: Some(subdomain), ids, owned, total }
    }

    pub(crate) fn subdomain(&self) -> Option<&Arc<dyn Subdomain>> {
        self.subdomain.as_ref()
    }

    /// The way to the other ranks, if there are any.
    pub fn wire(&self) -> Option<&dyn Wire> {
        Some(self.subdomain()?.wire())
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.wire().map_or(0, Wire::rank)
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.wire().map_or(1, Wire::size)
    }

    /// The bodies of the whole scene, unless they are all here.
    pub(crate) fn total(&self) -> Option<usize> {
        self.subdomain().map(|_| self.total)
    }

    /// A body's index in the whole scene.
    pub fn id(&self, body: usize) -> usize {
        self.ids.get(body).map_or(body, |&id| id as usize)
    }

    /// The bodies here among those with these `ids`.
    pub(crate) fn among(&self, ids: Range<usize>) -> Range<usize> {
        let before = |bound: usize| self.ids.partition_point(|&id| (id as usize) < bound);
        if self.subdomain.is_some() { before(ids.start)..before(ids.end) } else { ids }
    }

    /// The index here of the body with this `id`.
    pub(crate) fn find(&self, id: usize) -> Option<usize> {
        self.among(id..id + 1).next()
    }

    /// Whether this rank is the one that counts and writes the body.
    #[inline]
    pub fn owns(&self, body: usize) -> bool {
        self.owned.get(body).is_none_or(|&owned| owned)
    }

    /// All ranks' values, merged in their order.
    pub fn merge<T: Serialize + DeserializeOwned>(&self, value: T, merge: impl Fn(T, T) -> T) -> T {
        match self.wire() {
            Some(wire) => wire.merge(value, merge),
            None => value,
        }
    }

    /// The same for lists of one length, item by item.
    pub(crate) fn merge_each<T: Serialize + DeserializeOwned>(
        &self,
        values: Vec<T>,
        add: impl Fn(&mut T, &T),
    ) -> Vec<T> {
        self.merge(values, |mut sums, more| {
            sums.iter_mut().zip(&more).for_each(|(sum, value)| add(sum, value));
            sums
        })
    }

    pub(crate) fn sum<T: Add<Output = T> + Serialize + DeserializeOwned>(&self, value: T) -> T {
        self.merge(value, T::add)
    }

    pub(crate) fn any(&self, holds: bool) -> bool {
        self.merge(holds, |a, b| a || b)
    }

    /// The value of the first rank that has one.
    pub(crate) fn first<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> Option<T> {
        self.merge(value, Option::or)
    }

    pub(crate) fn add_copies(&self, impulses: &mut [Wrench]) {
        self.subdomain.iter().for_each(|subdomain| subdomain.add_copies(impulses));
    }

    pub(crate) fn max_copies(&self, values: &mut [f64]) {
        self.subdomain.iter().for_each(|subdomain| subdomain.max_copies(values));
    }

    /// On the leader, has the others make the call that it is making.
    pub(crate) fn order(&self, order: Order) {
        self.wire().filter(|wire| wire.rank() == 0).inspect(|wire| wire.tell(&order));
    }

    /// Has [`Simulation::follow`](crate::Simulation::follow) return `errand` on the other ranks.
    pub fn send_on(&self, errand: &impl Serialize) {
        self.order(Order::Errand(encode(errand)));
    }

    /// Ends their [`Simulation::follow`](crate::Simulation::follow).
    pub fn dismiss(wire: &dyn Wire) {
        wire.tell(&Order::Leave);
    }

    /// Brings the leader each rank's `items` in turn, its own first.
    pub(crate) fn stream<T: Serialize + DeserializeOwned>(
        &self,
        items: Vec<T>,
        mut take: impl FnMut(Vec<T>),
    ) {
        match self.wire() {
            Some(wire) if wire.rank() > 0 => wire.send(0, &encode(&items)),
            wire => {
                take(items);
                let others = wire.into_iter().flat_map(|w| (1..w.size()).map(|r| w.receive(r)));
                others.for_each(|bytes| take(decode(&bytes)));
            }
        }
    }
}
