//! Every call of MPI, but for its start and end.
//!
//! Invariant: they all come from the thread that started it, and never from a parallel loop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::thread::{self, ThreadId};

use mpi::datatype::{Partition, PartitionMut};
use mpi::point_to_point::send_receive_into;
use mpi::request::{WaitGuard, scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

/// MPI counts in `i32`, so a longer message goes in blocks of this many bytes. A shorter one ends it.
const BLOCK: usize = 1 << 26;

/// The thread that started MPI. Under `MPI_THREAD_FUNNELED` no other may call it, even to abort.
static MAIN_THREAD: OnceLock<ThreadId> = OnceLock::new();

fn is_main_thread() -> bool {
    MAIN_THREAD.get() == Some(&thread::current().id())
}

fn all() -> SimpleCommunicator {
    debug_assert!(is_main_thread(), "only the thread that started MPI may call it");
    SimpleCommunicator::world()
}

/// Whether this thread may call MPI now.
pub fn may_call_mpi() -> bool {
    is_main_thread() && !mpi::environment::is_finalized()
}

/// Ends every rank at once. A thread that may not call MPI ends this process, and leaves the others
/// to the launcher.
pub fn abort() -> ! {
    if may_call_mpi() { all().abort(1) } else { std::process::abort() }
}

/// Does `work` while messages are under way. Unwinding would wait for them, perhaps for ever.
fn abort_on_panic(work: impl FnOnce()) {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| abort());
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

impl Fold {
    /// The one value for two.
    pub fn of(self, first: f64, second: f64) -> f64 {
        match self {
            Self::Sum => first + second,
            Self::Max => first.max(second),
        }
    }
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
    /// MPI must have been started, and the first call must come from the thread that did so.
    pub fn get() -> Self {
        MAIN_THREAD.get_or_init(|| thread::current().id());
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

    /// Folds `values` over all ranks, and gives each the same bits.
    ///
    /// MPI's own reductions add in an order that depends on the algorithm that the library picks.
    /// This is recursive doubling, whose order depends on the number of ranks alone: the ranks beyond
    /// the largest power of two hand their values in, and the others swap with one partner a round.
    pub fn fold_all(self, values: &mut [f64], fold: Fold) {
        if values.is_empty() {
            return;
        }
        let (all, doubling) = (all(), 1 << self.size.ilog2());
        let process = |rank: usize| all.process_at_rank(rank as i32);
        if self.rank >= doubling {
            process(self.rank - doubling).send(&*values);
            process(self.rank - doubling).receive_into(values);
            return;
        }
        let mut theirs = vec![0.0; values.len()];
        let enter = |values: &mut [f64], theirs: &[f64], other: usize| {
            for (own, &their) in values.iter_mut().zip(theirs) {
                *own = if self.rank < other { fold.of(*own, their) } else { fold.of(their, *own) };
            }
        };
        let beyond = Some(self.rank + doubling).filter(|&rank| rank < self.size);
        if let Some(other) = beyond {
            process(other).receive_into(&mut theirs[..]);
            enter(values, &theirs, other);
        }
        for other in (0..doubling.ilog2()).map(|round| self.rank ^ (1 << round)) {
            send_receive_into(&*values, &process(other), &mut theirs[..], &process(other));
            enter(values, &theirs, other);
        }
        if let Some(other) = beyond {
            process(other).send(&*values);
        }
    }

    /// Swaps the `messages`. They are posted before `meanwhile` and awaited after it, but MPI
    /// promises no progress between its calls: only what the library sends at once travels meanwhile.
    pub fn swap(self, messages: &mut [NeighbourMessage], meanwhile: &mut dyn FnMut()) {
        let all = all();
        scope(|scope| {
            let mut pending = Vec::with_capacity(2 * messages.len());
            for NeighbourMessage { rank, sent, received } in messages {
                let other = all.process_at_rank(*rank as i32);
                received.resize(sent.len(), 0.0);
                pending.push(other.immediate_receive_into(scope, &mut received[..]));
                pending.push(other.immediate_send(scope, &sent[..]));
            }
            abort_on_panic(meanwhile);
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
                    abort_on_panic(|| unpack(&self.receive(from)));
                }
            });
        }
    }
}
