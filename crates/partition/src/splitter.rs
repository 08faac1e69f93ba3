//! What a solver keeps of its partition, whether or not its method has subdomains.

use granum_core::{PartitionSettings, Problem, SettingsError, SubdomainReport};

use crate::{Partitioner, Sharing, Split};

/// A solver's [`Partitioner`], if it has one, and its last [`Split`].
#[derive(Clone, Debug)]
pub struct Splitter {
    partitioner: Option<Partitioner>,
    last: Split,
}

impl Splitter {
    /// A splitter that has seen no problem yet. Without a `sharing`, it leaves problems whole.
    pub fn new(
        settings: &PartitionSettings,
        sharing: Option<Sharing>,
    ) -> Result<Self, SettingsError> {
        let partitioner = sharing.map(|sharing| Partitioner::new(settings, sharing)).transpose()?;
        Ok(Self { partitioner, last: Split::default() })
    }

    /// Splits the next problem. A primal split puts the contacts of `pinned` bodies on the interface.
    pub fn split(&mut self, problem: &Problem, mut pinned: impl Iterator<Item = u32>) {
        self.last = match &mut self.partitioner {
            Some(partitioner) => partitioner.split_around(problem, &mut pinned),
            None => Split::whole(problem),
        };
    }

    /// The last split.
    pub fn last(&self) -> &Split {
        &self.last
    }

    /// Each body's subdomain in the last split. It is empty if problems stay whole.
    pub fn owners(&self) -> &[u32] {
        self.partitioner.as_ref().map_or(&[], Partitioner::owners)
    }

    /// [`Partitioner::reports`] with each subdomain's `sweeps`. It is empty if problems stay whole.
    pub fn reports(&self, sweeps: impl Iterator<Item = u32>) -> Vec<SubdomainReport> {
        let Some(partitioner) = &self.partitioner else { return Vec::new() };
        let mut reports = partitioner.reports(&self.last);
        reports.iter_mut().zip(sweeps).for_each(|(report, sweeps)| report.sweeps = sweeps);
        reports
    }

    /// All that the next split depends on, for a checkpoint.
    pub fn memory(&self) -> Vec<u64> {
        self.partitioner.as_ref().map_or_else(Vec::new, Partitioner::memory)
    }

    /// Takes back a [`memory`](Self::memory).
    pub fn recall(&mut self, memory: &[u64]) {
        self.last = Split::default();
        if let Some(partitioner) = &mut self.partitioner {
            partitioner.recall(memory);
        }
    }
}
