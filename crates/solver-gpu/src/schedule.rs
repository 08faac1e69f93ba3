//! A Gauss-Seidel sweep, cut into few dispatches.
//!
//! A dispatch per colour would take some 30 for a pile, and hundreds under a sleeper. But a few
//! colours together join the bodies only into small clusters, and a workgroup can sweep a cluster on
//! its own, with a barrier between one stage and the next:
//!
//! ```text
//! sweep ─┬─ pass (a dispatch) ─┬─ group (a workgroup) ─┬─ stage (a contact for each thread)
//!        ├─ pass               ├─ group                ├─ stage
//! ```
//!
//! Invariant: each body meets its contacts in the order in which they were given. The result is
//! therefore that of sweeping them one by one, as the CPU solver does.

use crate::layout::FIXED;

/// A contact, with the slots of its bodies. At least one of them is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SweptContact {
    pub contact: u32,
    pub slots: [u32; 2],
}

impl SweptContact {
    /// The slots that it writes. If one body is fixed, the free one is given twice.
    fn ends(&self) -> [usize; 2] {
        match self.slots {
            [FIXED, free] | [free, FIXED] => [free as usize; 2],
            [first, second] => [first as usize, second as usize],
        }
    }
}

/// The contacts of one workgroup.
#[derive(Clone, Debug, Default)]
pub struct WorkgroupContacts {
    pub stages: Vec<Vec<SweptContact>>,
    pub contacts: usize,
}

/// How large groups are, in contacts.
#[derive(Clone, Copy, Debug)]
pub struct GroupSizes {
    /// The most in a stage.
    pub stage: usize,
    /// Small clusters are put together up to this many.
    pub usual: usize,
    /// The most in a group, which also bounds the number of its stages.
    pub most: usize,
}

/// The passes of a sweep over `waiting`, which act on `slots` slots.
pub fn passes(
    mut waiting: Vec<SweptContact>,
    slots: usize,
    sizes: GroupSizes,
) -> Vec<Vec<WorkgroupContacts>> {
    let mut passes = Vec::new();
    while !waiting.is_empty() {
        let mut clusters = Clusters::new(slots);
        let mut blocked = vec![false; slots];
        let admit = |swept: &mut SweptContact| {
            let [a, b] = swept.ends();
            let admitted = !blocked[a] && !blocked[b] && clusters.join(a, b, sizes.most);
            if !admitted {
                (blocked[a], blocked[b]) = (true, true);
            }
            admitted
        };
        let admitted: Vec<SweptContact> = waiting.extract_if(.., admit).collect();
        passes.push(groups(&admitted, &mut clusters, sizes));
    }
    passes
}

/// Shares whole clusters out among groups, and gives each contact the first stage that it can have.
fn groups(
    contacts: &[SweptContact],
    clusters: &mut Clusters,
    sizes: GroupSizes,
) -> Vec<WorkgroupContacts> {
    let mut groups: Vec<WorkgroupContacts> = Vec::new();
    let mut group_of = vec![None; clusters.parents.len()];
    let mut ready = vec![0; clusters.parents.len()];
    for &swept in contacts {
        let [a, b] = swept.ends();
        let root = clusters.root(a);
        let group = *group_of[root].get_or_insert_with(|| {
            let contacts = clusters.contacts[root] as usize;
            match groups.last_mut() {
                Some(last) if last.contacts + contacts <= sizes.usual => last.contacts += contacts,
                _ => groups.push(WorkgroupContacts { stages: Vec::new(), contacts }),
            }
            groups.len() - 1
        });
        let stages = &mut groups[group].stages;
        let with_room =
            (ready[a].max(ready[b])..stages.len()).find(|&stage| stages[stage].len() < sizes.stage);
        let stage = with_room.unwrap_or_else(|| {
            stages.push(Vec::new());
            stages.len() - 1
        });
        stages[stage].push(swept);
        (ready[a], ready[b]) = (stage + 1, stage + 1);
    }
    groups
}

/// A union-find of slots that counts each set's contacts.
struct Clusters {
    parents: Vec<u32>,
    contacts: Vec<u32>,
}

impl Clusters {
    fn new(slots: usize) -> Self {
        Self { parents: (0..slots as u32).collect(), contacts: vec![0; slots] }
    }

    fn root(&mut self, mut slot: usize) -> usize {
        while self.parents[slot] as usize != slot {
            self.parents[slot] = self.parents[self.parents[slot] as usize];
            slot = self.parents[slot] as usize;
        }
        slot
    }

    /// Adds a contact between two slots, unless their cluster would then have more than `most`.
    fn join(&mut self, a: usize, b: usize, most: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        let contacts = 1 + self.contacts[a] + if a == b { 0 } else { self.contacts[b] };
        let fits = contacts as usize <= most;
        if fits {
            let (kept, joined) = if self.contacts[a] < self.contacts[b] { (b, a) } else { (a, b) };
            self.parents[joined] = kept as u32;
            self.contacts[kept] = contacts;
        }
        fits
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const SLOTS: usize = 300;

    /// Random contacts, a tenth of them on a wall and a tenth on a sleeper.
    fn random_contacts(seed: u64) -> Vec<SweptContact> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let swept = |contact| {
            let first = random.random_range(2..SLOTS as u32 - 1);
            let second = match random.random_range(0..10) {
                wall_or_sleeper @ 0..2 => wall_or_sleeper,
                _ => random.random_range(first + 1..SLOTS as u32),
            };
            SweptContact {
                contact,
                slots: if random.random() { [first, second] } else { [second, first] },
            }
        };
        (0..1500).map(swept).collect()
    }

    #[test]
    fn each_body_meets_its_contacts_once_in_order_and_never_two_at_a_time() {
        for (seed, most) in [(1, 1), (2, 16), (3, 100), (4, 5000)] {
            let (contacts, sizes) =
                (random_contacts(seed), GroupSizes { stage: 8, usual: most.min(32), most });
            let mut met = vec![Vec::new(); SLOTS];
            for pass in passes(contacts.clone(), SLOTS, sizes) {
                let mut last = vec![None; SLOTS];
                for (index, group) in pass.iter().enumerate() {
                    assert_eq!(group.stages.concat().len(), group.contacts);
                    assert!(group.contacts <= most);
                    for (stage, contacts) in group.stages.iter().enumerate() {
                        assert!(contacts.len() <= sizes.stage);
                        for (swept, slot) in
                            contacts.iter().flat_map(|l| l.slots.map(|slot| (l, slot)))
                        {
                            let before = last[slot as usize].replace((index, stage));
                            let alone = before.is_none_or(|(i, s)| i == index && s < stage);
                            assert!(alone || slot == FIXED, "slot {slot} has two writers");
                            met[slot as usize].push(*swept);
                        }
                    }
                }
            }
            for (slot, met) in (0..).zip(met).skip(1) {
                let own = contacts.iter().filter(|swept| swept.slots.contains(&slot));
                assert!(own.eq(&met), "slot {slot}");
            }
        }
    }
}
