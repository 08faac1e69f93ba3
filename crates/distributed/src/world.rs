//! Every call of MPI, but for its start and end.
//!
//! Invariant: they all come from the thread that started it, and never from a parallel loop.

use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::request::{WaitGuard, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

/// MPI counts in `i32`, so a longer message goes in blocks of this many bytes. A shorter one ends it.
const BLOCK: usize = 1 << 26;

fn all() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

fn blocks(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..=bytes.len()).step_by(BLOCK).map(|at| &bytes[at..bytes.len().min(at + BLOCK)])
}

/// How the values of several ranks become one.
#[derive(Clone, Copy, Debug)]
pub enum Fold {
    Sum,
    Max,
}

/// Numbers for one other rank, which sends as many back.
#[derive(Debug)]
pub struct NeighbourMessage {
    pub rank: usize,
    pub sent: Vec<f64>,
    pub received: Vec<f64>,
}

/// All the processes of the run.
#[derive(Clone, Copy, Debug)]
pub struct World {
    pub rank: usize,
    pub size: usize,
}

impl World {
    /// MPI must have been started.
    pub fn get() -> Self {
        Self { rank: all().rank() as usize, size: all().size() as usize }
    }

    /// May wait until the other rank receives. Messages from one rank to another arrive in order.
    pub fn send(&self, to: usize, bytes: &[u8]) {
        blocks(bytes).for_each(|block| all().process_at_rank(to as i32).send(block));
    }

    /// Waits for the next message of a rank.
    pub fn receive(&self, from: usize) -> Vec<u8> {
        let next = || all().process_at_rank(from as i32).receive_vec::<u8>().0;
        let mut bytes = next();
        let mut last = bytes.len();
        while last == BLOCK {
            let block = next();
            last = block.len();
            bytes.extend(block);
        }
        bytes
    }

    /// Gives every rank the bytes of the leader.
    pub fn broadcast_bytes(&self, bytes: &mut Vec<u8>) {
        let (all, mut length) = (all(), bytes.len() as u64);
        let leader = all.process_at_rank(0);
        leader.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        bytes.chunks_mut(BLOCK).for_each(|block| leader.broadcast_into(block));
    }

    /// Ends every rank at once.
    pub fn abort(self) -> ! {
        all().abort(1)
    }

    /// Sums `values` over the ranks. MPI gives each the same bits.
    pub fn add_all(self, values: &mut [f64]) {
        all().all_reduce_into(&values.to_vec(), values, SystemOperation::sum());
    }

    /// Swaps the `messages`, and folds `common` over all ranks unless it is empty. Nothing waits
    /// until `meanwhile` is done.
    pub fn swap(
        self,
        messages: &mut [NeighbourMessage],
        common: &mut [f64],
        fold: Fold,
        meanwhile: &mut dyn FnMut(),
    ) {
        let (all, own) = (all(), common.to_vec());
        let operation = match fold {
            Fold::Sum => SystemOperation::sum(),
            Fold::Max => SystemOperation::max(),
        };
        scope(|scope| {
            let mut pending = Vec::with_capacity(2 * messages.len() + 1);
            for NeighbourMessage { rank, sent, received } in messages {
                let other = all.process_at_rank(*rank as i32);
                received.resize(sent.len(), 0.0);
                pending.push(other.immediate_receive_into(scope, &mut received[..]));
                pending.push(other.immediate_send(scope, &sent[..]));
            }
            if !own.is_empty() {
                pending.push(all.immediate_all_reduce_into(scope, &own, common, operation));
            }
            meanwhile();
            pending.into_iter().for_each(|request| request.wait_without_status());
        });
    }

    /// Replaces `values` by what the leader makes of all ranks' values in a row. Only it needs
    /// their `counts`.
    pub fn through_leader(self, values: &mut [f64], counts: &[i32], work: impl FnOnce(&mut [f64])) {
        let all = all();
        let leader = all.process_at_rank(0);
        if self.rank > 0 {
            leader.gather_varcount_into(&*values);
            return leader.scatter_varcount_into(values);
        }
        let start = |next: &mut i32, count: &i32| Some(std::mem::replace(next, *next + count));
        let starts: Vec<i32> = counts.iter().scan(0, start).collect();
        let mut row = vec![0.0; counts.iter().sum::<i32>() as usize];
        leader.gather_varcount_into_root(
            &*values,
            &mut PartitionMut::new(&mut row, counts, &*starts),
        );
        work(&mut row);
        leader.scatter_varcount_into_root(&Partition::new(&row, counts, &*starts), values);
    }

    /// Sends `pack(rank)` to each other rank that is `addressed`, and gives `unpack` what arrives.
    /// Only one message each way is held at a time.
    pub fn deliver(
        self,
        addressed: &[bool],
        mut pack: impl FnMut(usize) -> Vec<u8>,
        mut unpack: impl FnMut(&[u8]),
    ) {
        let (all, mut writes) = (all(), vec![false; self.size]);
        all.all_to_all_into(addressed, &mut writes);
        for distance in 1..self.size {
            let [to, from] = [distance, self.size - distance].map(|d| (self.rank + d) % self.size);
            let sent = addressed[to].then(|| pack(to));
            scope(|scope| {
                let post = |block| all.process_at_rank(to as i32).immediate_send(scope, block);
                let posted = sent.iter().flat_map(|bytes| blocks(bytes)).map(post);
                let _pending: Vec<_> = posted.map(WaitGuard::from).collect();
                if writes[from] {
                    unpack(&self.receive(from));
                }
            });
        }
    }
}
