//! The centralised scheme (CCS) of Visseq et al. (2013), section 3.3: the leader gathers the whole
//! interface, sums it, and gives each rank its part back.

use crate::world::World;

/// The leader's view of the interface; empty on the other ranks.
#[derive(Debug)]
pub struct CentralExchange {
    world: World,
    /// The numbers that each rank sends.
    counts: Vec<i32>,
    /// For each copy in the order in which they arrive, its body among the interface's.
    slots: Vec<u32>,
    bodies: usize,
}

impl CentralExchange {
    /// From the `ids` of the shared bodies of this rank.
    pub fn new(world: World, ids: Vec<u32>) -> Self {
        let lists = world.gather(vec![ids]).unwrap_or_default();
        let counts = lists.iter().map(|ids| 6 * ids.len() as i32).collect();
        let copies = lists.concat();
        let mut bodies = copies.clone();
        bodies.sort_unstable();
        bodies.dedup();
        let slots = copies.iter().map(|id| bodies.partition_point(|other| other < id) as u32);
        Self { world, counts, slots: slots.collect(), bodies: bodies.len() }
    }

    /// The messages of one [`add`](Self::add) from a rank that shares `own` bodies, and the bodies
    /// in them.
    pub fn traffic(&self, own: usize) -> [usize; 2] {
        if self.world.rank == 0 { [self.world.size - 1, self.slots.len() - own] } else { [1, own] }
    }

    /// Sums each shared body's `values` over its copies.
    pub fn add(&self, values: &mut [[f64; 6]]) {
        self.world.through_leader(values.as_flattened_mut(), &self.counts, |row| {
            let (copies, mut sums) = (row.as_chunks_mut::<6>().0, vec![[0.0; 6]; self.bodies]);
            for (&slot, copy) in self.slots.iter().zip(&*copies) {
                (0..6).for_each(|i| sums[slot as usize][i] += copy[i]);
            }
            self.slots.iter().zip(copies).for_each(|(&slot, copy)| *copy = sums[slot as usize]);
        });
    }
}
