//! Values between ranks. Every rank runs the same program, so a message is always understood.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Bytes between ranks. Messages from one rank to another arrive in order.
pub trait Wire: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// May wait until the other rank receives.
    fn send(&self, to: usize, bytes: &[u8]);

    /// Waits for the next message of a rank.
    fn receive(&self, from: usize) -> Vec<u8>;

    /// Gives every rank the bytes of rank 0.
    fn broadcast(&self, bytes: &mut Vec<u8>);
}

/// The message for a value.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("a message can be written")
}

/// The value in a message.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    rmp_serde::from_slice(bytes).expect("all ranks run the same program")
}

impl dyn Wire + '_ {
    /// The leader's side of [`hear`](Self::hear). Fields go by name, so they may be skipped.
    pub fn tell(&self, value: &impl Serialize) {
        self.broadcast(&mut rmp_serde::to_vec_named(value).expect("a message can be written"));
    }

    /// What the leader tells all the others.
    pub fn hear<T: DeserializeOwned>(&self) -> T {
        let mut bytes = Vec::new();
        self.broadcast(&mut bytes);
        decode(&bytes)
    }

    /// For the leader alone, all ranks' values merged in their order, along a binomial tree.
    pub fn collect<T: Serialize + DeserializeOwned>(
        &self,
        mut value: T,
        merge: impl Fn(T, T) -> T,
    ) -> Option<T> {
        let (rank, mut stride) = (self.rank(), 1);
        while stride < self.size() {
            if rank & stride != 0 {
                self.send(rank - stride, &encode(&value));
                return None;
            }
            if rank + stride < self.size() {
                value = merge(value, decode(&self.receive(rank + stride)));
            }
            stride *= 2;
        }
        Some(value)
    }

    /// For every rank, what the leader [collects](Self::collect).
    pub fn merge<T: Serialize + DeserializeOwned>(&self, value: T, merge: impl Fn(T, T) -> T) -> T {
        self.collect(value, merge).inspect(|all| self.tell(all)).unwrap_or_else(|| self.hear())
    }

    /// For the leader alone, all ranks' items in their order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, items: Vec<T>) -> Option<Vec<T>> {
        self.collect(items, |mut items, more| {
            items.extend(more);
            items
        })
    }
}
