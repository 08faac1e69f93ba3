//! The bodies that this rank has in common with others, and sums over their copies: the
//! decentralised scheme (DCS) of Visseq et al. (2013), section 3.3.
//!
//! A grain's values go straight to the other ranks that have it, and each adds them up in the order
//! of the ranks. A wall or a tool is on all ranks, neighbours or not, and goes through a reduction.

use std::collections::BTreeMap;

use granum_core::Wrench;

use crate::world::{Fold, NeighbourMessage, World};

/// Who else has a body.
pub enum Holders {
    /// These ranks, which may include this one.
    Some(Vec<u32>),
    All,
}

/// A body's *slot* is its place in [`bodies`](Self::bodies).
#[derive(Debug)]
pub struct Halo {
    world: World,
    /// Their indices on this rank, rising.
    pub bodies: Vec<u32>,
    /// For each rank, rising, the slots of what it has too. It lists the same bodies in this order.
    neighbours: Vec<(usize, Vec<u32>)>,
    /// One entry for each body of the reduction, on every rank.
    common: Vec<Option<u32>>,
}

impl Halo {
    /// From the `holders` of each body of this rank.
    pub fn new(world: World, holders: impl Iterator<Item = Holders>) -> Self {
        let (mut bodies, mut common) = (Vec::new(), Vec::new());
        let mut neighbours = BTreeMap::<usize, Vec<u32>>::new();
        for (holders, body) in holders.zip(0..) {
            let slot = bodies.len() as u32;
            match holders {
                Holders::All => common.push(Some(slot)),
                Holders::Some(ranks) if ranks.len() < 2 => continue,
                Holders::Some(ranks) => {
                    let others =
                        ranks.iter().map(|&rank| rank as usize).filter(|&r| r != world.rank);
                    others.for_each(|rank| neighbours.entry(rank).or_default().push(slot));
                }
            }
            bodies.push(body);
        }
        Self { world, bodies, neighbours: neighbours.into_iter().collect(), common }
    }

    /// The part that joins ranks which all say that they `use` the body, with the number of those
    /// ranks for each of its bodies.
    pub fn in_use(&self, uses: impl Fn(u32) -> bool) -> (Self, Vec<u32>) {
        let own: Vec<[f64; 1]> = self.bodies.iter().map(|&body| [uses(body).into()]).collect();
        let (messages, common) = self.swap(&own, Fold::Sum, &mut || {});
        let mut counts = own.clone();
        self.fold(&mut counts, &messages, &common, Fold::Sum);

        let (mut bodies, mut multiplicities) = (Vec::new(), Vec::new());
        let mut slots = vec![None; own.len()];
        for slot in (0..own.len()).filter(|&slot| own[slot][0] > 0.0 && counts[slot][0] > 1.0) {
            slots[slot] = Some(bodies.len() as u32);
            bodies.push(self.bodies[slot]);
            multiplicities.push(counts[slot][0] as u32);
        }
        let both_use = |((rank, theirs), message): (&(usize, Vec<u32>), &NeighbourMessage)| {
            let used = theirs.iter().zip(&message.received).filter(|(_, uses)| **uses > 0.0);
            let kept: Vec<u32> = used.filter_map(|(&slot, _)| slots[slot as usize]).collect();
            (!kept.is_empty()).then_some((*rank, kept))
        };
        let neighbours = self.neighbours.iter().zip(&messages).filter_map(both_use).collect();
        let joining = self.common.iter().zip(common).filter(|&(_, count)| count > 1.0);
        let common = joining.map(|(slot, _)| slots[(*slot)? as usize]).collect();
        (Self { world: self.world, bodies, neighbours, common }, multiplicities)
    }

    /// The ranks that this one writes to.
    pub fn neighbours(&self) -> usize {
        self.neighbours.len()
    }

    /// The messages of one [`combine`](Self::combine) from this rank, and the bodies in them. Its
    /// part in the reduction counts as one.
    pub fn traffic(&self) -> [usize; 2] {
        let listed: usize = self.neighbours.iter().map(|(_, slots)| slots.len()).sum();
        [self.neighbours.len() + usize::from(!self.common.is_empty()), listed + self.common.len()]
    }

    /// Folds each slot's `values` over its copies. `meanwhile` runs once the messages to the
    /// neighbours are posted, and before the reduction.
    pub fn combine<const N: usize>(
        &self,
        values: &mut [[f64; N]],
        fold: Fold,
        meanwhile: &mut dyn FnMut(),
    ) {
        let (messages, common) = self.swap(values, fold, meanwhile);
        self.fold(values, &messages, &common, fold);
    }

    /// Lets `combine` work on the `impulses` of the halo's bodies, which are among all of this rank's.
    pub fn with_impulses(&self, impulses: &mut [Wrench], combine: impl FnOnce(&mut [[f64; 6]])) {
        let numbers = |&body: &u32| {
            let Wrench { linear: f, angular: m } = impulses[body as usize];
            [f.x, f.y, f.z, m.x, m.y, m.z]
        };
        let mut values: Vec<_> = self.bodies.iter().map(numbers).collect();
        combine(&mut values);
        for (&body, [x, y, z, angular @ ..]) in self.bodies.iter().zip(values) {
            impulses[body as usize] = Wrench { linear: [x, y, z].into(), angular: angular.into() };
        }
    }

    fn swap<const N: usize>(
        &self,
        values: &[[f64; N]],
        fold: Fold,
        meanwhile: &mut dyn FnMut(),
    ) -> (Vec<NeighbourMessage>, Vec<f64>) {
        let message = |(rank, slots): &(usize, Vec<u32>)| {
            let sent: Vec<_> = slots.iter().map(|&slot| values[slot as usize]).collect();
            NeighbourMessage { rank: *rank, sent: sent.into_flattened(), received: Vec::new() }
        };
        let mut messages: Vec<_> = self.neighbours.iter().map(message).collect();
        let value = |slot: &Option<u32>| slot.map_or([0.0; N], |slot| values[slot as usize]);
        let mut common: Vec<f64> = self.common.iter().flat_map(value).collect();
        self.world.swap(&mut messages, meanwhile);
        self.world.fold_all(&mut common, fold);
        (messages, common)
    }

    /// Starts from zero, so a maximum is one of numbers that are not negative.
    fn fold<const N: usize>(
        &self,
        values: &mut [[f64; N]],
        messages: &[NeighbourMessage],
        common: &[f64],
        fold: Fold,
    ) {
        let enter = |total: &mut [f64; N], value: &[f64; N]| {
            (0..N).for_each(|i| total[i] = fold.of(total[i], value[i]));
        };
        let read = |totals: &mut [[f64; N]], index: usize| {
            let received = messages[index].received.as_chunks().0;
            for (&slot, value) in self.neighbours[index].1.iter().zip(received) {
                enter(&mut totals[slot as usize], value);
            }
        };
        let mut totals = vec![[0.0; N]; values.len()];
        let lower = messages.partition_point(|message| message.rank < self.world.rank);
        (0..lower).for_each(|index| read(&mut totals, index));
        totals.iter_mut().zip(&*values).for_each(|(total, own)| enter(total, own));
        (lower..messages.len()).for_each(|index| read(&mut totals, index));
        for (slot, total) in self.common.iter().zip(common.as_chunks().0) {
            slot.iter().for_each(|&slot| totals[slot as usize] = *total);
        }
        values.copy_from_slice(&totals);
    }
}
