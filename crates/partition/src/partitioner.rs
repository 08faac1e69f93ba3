//! A partition over time: kept while it serves, drawn anew when it is old or out of balance.

use granum_core::{PartitionSettings, Problem, Scheme, SettingsError, SubdomainReport, Subdomains};

use crate::contact_graph::ContactGraph;
use crate::cuts::Cuts;
use crate::subdomain_map::{Assignment, SubdomainMap, scheme};
use crate::{Sharing, Split, report};

/// The first word of [`Partitioner::memory`].
const MEMORY_VERSION: u64 = 1;

/// A partition that is kept from step to step.
#[derive(Clone, Debug)]
struct KeptPartition {
    map: SubdomainMap,
    count: u32,
    /// Steps that it has served, the present one included.
    age: u32,
    /// Its imbalance when it was drawn.
    first_imbalance: f64,
}

/// Splits one step's problem after another.
#[derive(Clone, Debug)]
pub struct Partitioner {
    settings: PartitionSettings,
    sharing: Sharing,
    kept: Option<KeptPartition>,
    owners: Vec<u32>,
    /// The owners at the end of the step before.
    previous_owners: Vec<u32>,
    free: Vec<bool>,
}

impl Partitioner {
    /// A partitioner that has seen no step yet.
    pub fn new(settings: &PartitionSettings, sharing: Sharing) -> Result<Self, SettingsError> {
        settings.validate()?;
        Ok(Self {
            settings: settings.clone(),
            sharing,
            kept: None,
            owners: Vec::new(),
            previous_owners: Vec::new(),
            free: Vec::new(),
        })
    }

    /// Splits the next problem's contacts. The partition grows older only with a problem that
    /// [begins a step](granum_core::Goal::begins_step).
    pub fn split(&mut self, problem: &Problem) -> Split {
        self.split_around(problem, &mut std::iter::empty())
    }

    /// [`Self::split`], but a primal split puts every contact of the `pinned` bodies on the interface.
    pub(crate) fn split_around(
        &mut self,
        problem: &Problem,
        pinned: &mut dyn Iterator<Item = u32>,
    ) -> Split {
        let mut graph = ContactGraph::new(problem);
        pinned.for_each(|body| graph.make_hub(body));
        let count =
            self.settings.subdomains.map_or_else(|| default_count(&graph), Subdomains::count);
        let begins_step = problem.goal().begins_step();
        if let Some(kept) = self.kept.as_mut().filter(|_| begins_step) {
            kept.age = kept.age.saturating_add(1);
        }
        let (assignment, age, first_imbalance) = self.reuse(&graph, count).unwrap_or_else(|| {
            let drawn = SubdomainMap::draw(&graph, &self.settings, self.sharing, count);
            let imbalance = drawn.imbalance;
            (drawn, 1, imbalance)
        });
        let Assignment { map, owners, lists, .. } = assignment;
        // A partition of no contacts says nothing about where they will be.
        let worth_keeping = lists.iter().any(|list| !list.is_empty());
        self.kept = worth_keeping.then_some(KeptPartition { map, count, age, first_imbalance });
        let last_owners = std::mem::replace(&mut self.owners, owners);
        if begins_step {
            self.previous_owners = last_owners;
        }
        let split = Split::new(&graph, &lists);
        self.free = graph.free;
        split
    }

    /// The kept partition applied to this step, with its age and first imbalance, if it still serves.
    fn reuse(&mut self, graph: &ContactGraph, count: u32) -> Option<(Assignment, u32, f64)> {
        let kept = self.kept.take()?;
        let same_bodies = self.owners.len() == graph.free.len();
        if kept.count != count || kept.age > self.settings.every || !same_bodies {
            return None;
        }
        let assignment = kept.map.apply(graph, self.sharing, count);
        // The limit allows for the imbalance that the partition started with. Otherwise a scene too
        // small to balance would be partitioned anew at every step.
        let limit = self.settings.max_imbalance;
        let balanced = assignment.imbalance <= limit.max(kept.first_imbalance + 0.5 * limit);
        let serves = balanced || scheme(&self.settings) == Scheme::Grid;
        serves.then_some((assignment, kept.age, kept.first_imbalance))
    }

    /// Each body's subdomain in the last split.
    pub fn owners(&self) -> &[u32] {
        &self.owners
    }

    /// What each subdomain of the last `split` holds. Their sweeps are left at zero.
    pub fn reports(&self, split: &Split) -> Vec<SubdomainReport> {
        report::reports(split, &self.free, &self.owners, &self.previous_owners)
    }

    /// All that the next split depends on, for a checkpoint.
    pub fn memory(&self) -> Vec<u64> {
        let mut words = vec![MEMORY_VERSION, self.owners.len() as u64];
        words.extend(self.owners.iter().map(|&owner| u64::from(owner)));
        if let Some(kept) = &self.kept {
            words.extend([kept.count.into(), kept.age.into(), kept.first_imbalance.to_bits()]);
            if let SubdomainMap::Regions(cuts) = &kept.map {
                words.extend(cuts.to_words());
            }
        }
        words
    }

    /// Takes back a [`memory`](Self::memory). What it cannot read is forgotten.
    pub fn recall(&mut self, memory: &[u64]) {
        (self.owners, self.kept) = (Vec::new(), None);
        let [MEMORY_VERSION, bodies, rest @ ..] = memory else { return };
        let Some((owners, rest)) = rest.split_at_checked(*bodies as usize) else { return };
        self.owners = owners.iter().map(|&owner| owner as u32).collect();
        let &[count, age, first_imbalance, ref cuts @ ..] = rest else { return };
        let (count, age) = (count as u32, age as u32);
        let map = if cuts.is_empty() {
            self.owners
                .iter()
                .all(|&owner| owner < count)
                .then(|| SubdomainMap::Owners(self.owners.clone()))
        } else {
            Cuts::from_words(cuts, count).map(SubdomainMap::Regions)
        };
        let first_imbalance = f64::from_bits(first_imbalance);
        self.kept = map.map(|map| KeptPartition { map, count, age, first_imbalance });
    }
}

/// The power of two nearest to the root of a 500th of the free bodies: 2 for 2,000 and 16 for 88,100.
/// The interface is swept on one thread, so subdomains must grow with the scene.
fn default_count(graph: &ContactGraph) -> u32 {
    let free = graph.free.iter().filter(|&&free| free).count() as f64;
    1 << (0.5 * (free / 500.0).log2()).round().max(0.0) as u32
}
