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

/// A contact, with the rows of its bodies. At least one of them is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub contact: u32,
    pub rows: [u32; 2],
}

impl Link {
    /// The rows that it writes; the same one twice beside a fixed body.
    fn ends(&self) -> [usize; 2] {
        match self.rows {
            [FIXED, free] | [free, FIXED] => [free as usize; 2],
            [first, second] => [first as usize, second as usize],
        }
    }
}

/// The contacts of one workgroup.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub stages: Vec<Vec<Link>>,
    pub contacts: usize,
}

/// How large groups are, in contacts.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The most in a stage.
    pub stage: usize,
    /// Small clusters are put together up to this many.
    pub usual: usize,
    /// The most in a group, which so bounds its stages too.
    pub most: usize,
}

/// The passes of a sweep over `waiting`, which act on `rows` rows.
pub fn passes(mut waiting: Vec<Link>, rows: usize, sizes: Sizes) -> Vec<Vec<Group>> {
    let mut passes = Vec::new();
    while !waiting.is_empty() {
        let mut clusters = Clusters::new(rows);
        let mut held_up = vec![false; rows];
        let admit = |link: &mut Link| {
            let [a, b] = link.ends();
            let admitted = !held_up[a] && !held_up[b] && clusters.join(a, b, sizes.most);
            if !admitted {
                (held_up[a], held_up[b]) = (true, true);
            }
            admitted
        };
        let admitted: Vec<Link> = waiting.extract_if(.., admit).collect();
        passes.push(groups(&admitted, &mut clusters, sizes));
    }
    passes
}

/// Shares whole clusters out among groups, and gives each contact the first stage that it can have.
fn groups(links: &[Link], clusters: &mut Clusters, sizes: Sizes) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    let mut group_of = vec![None; clusters.parents.len()];
    let mut ready = vec![0; clusters.parents.len()];
    for &link in links {
        let [a, b] = link.ends();
        let root = clusters.root(a);
        let group = *group_of[root].get_or_insert_with(|| {
            let contacts = clusters.contacts[root] as usize;
            match groups.last_mut() {
                Some(last) if last.contacts + contacts <= sizes.usual => last.contacts += contacts,
                _ => groups.push(Group { stages: Vec::new(), contacts }),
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
        stages[stage].push(link);
        (ready[a], ready[b]) = (stage + 1, stage + 1);
    }
    groups
}

/// A union-find of rows that counts each set's contacts.
struct Clusters {
    parents: Vec<u32>,
    contacts: Vec<u32>,
}

impl Clusters {
    fn new(rows: usize) -> Self {
        Self { parents: (0..rows as u32).collect(), contacts: vec![0; rows] }
    }

    fn root(&mut self, mut row: usize) -> usize {
        while self.parents[row] as usize != row {
            self.parents[row] = self.parents[self.parents[row] as usize];
            row = self.parents[row] as usize;
        }
        row
    }

    /// Adds a contact between two rows, unless their cluster would then have more than `most`.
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

    const ROWS: usize = 300;

    /// Random contacts, a tenth of them on a wall and a tenth on a sleeper.
    fn links(seed: u64) -> Vec<Link> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let link = |contact| {
            let first = random.random_range(2..ROWS as u32 - 1);
            let second = match random.random_range(0..10) {
                wall_or_sleeper @ 0..2 => wall_or_sleeper,
                _ => random.random_range(first + 1..ROWS as u32),
            };
            Link { contact, rows: if random.random() { [first, second] } else { [second, first] } }
        };
        (0..1500).map(link).collect()
    }

    #[test]
    fn each_body_meets_its_contacts_once_in_order_and_never_two_at_a_time() {
        for (seed, most) in [(1, 1), (2, 16), (3, 100), (4, 5000)] {
            let (links, sizes) = (links(seed), Sizes { stage: 8, usual: most.min(32), most });
            let mut met = vec![Vec::new(); ROWS];
            for pass in passes(links.clone(), ROWS, sizes) {
                let mut last = vec![None; ROWS];
                for (index, group) in pass.iter().enumerate() {
                    assert_eq!(group.stages.concat().len(), group.contacts);
                    assert!(group.contacts <= most);
                    for (stage, links) in group.stages.iter().enumerate() {
                        assert!(links.len() <= sizes.stage);
                        for (link, row) in links.iter().flat_map(|l| l.rows.map(|row| (l, row))) {
                            let before = last[row as usize].replace((index, stage));
                            let alone = before.is_none_or(|(i, s)| i == index && s < stage);
                            assert!(alone || row == FIXED, "row {row} has two writers");
                            met[row as usize].push(*link);
                        }
                    }
                }
            }
            for (row, met) in (0..).zip(met).skip(1) {
                let own = links.iter().filter(|link| link.rows.contains(&row));
                assert!(own.eq(&met), "row {row}");
            }
        }
    }
}
