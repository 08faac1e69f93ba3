//! Typed messages between ranks. Every rank runs the same program, so a message is always understood.

use granum_sim::ranks::MergeBytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::world::World;

/// The message for a value.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("a message can be written")
}

/// The message for a value that skips some of its fields, so that they must go by name.
pub fn encode_named(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect("a message can be written")
}

/// The value in a message.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    rmp_serde::from_slice(bytes).expect("all ranks run the same program")
}

impl World {
    /// On the leader, sends a value to all the other ranks.
    pub fn broadcast(&self, value: &impl Serialize) {
        self.broadcast_bytes(&mut encode_named(value));
    }

    /// On the other ranks, the value that the leader broadcasts.
    pub fn receive_broadcast<T: DeserializeOwned>(&self) -> T {
        let mut bytes = Vec::new();
        self.broadcast_bytes(&mut bytes);
        decode(&bytes)
    }

    /// For the leader alone, all ranks' messages merged in their order, along a binomial tree.
    fn reduce_bytes(&self, mut own: Vec<u8>, merge: &MergeBytes) -> Option<Vec<u8>> {
        let mut stride = 1;
        while stride < self.size {
            if self.rank & stride != 0 {
                self.send(self.rank - stride, &own);
                return None;
            }
            if self.rank + stride < self.size {
                own = merge(&own, &self.receive(self.rank + stride));
            }
            stride *= 2;
        }
        Some(own)
    }

    /// For every rank, all ranks' messages merged in their order.
    pub fn all_reduce_bytes(&self, own: Vec<u8>, merge: &MergeBytes) -> Vec<u8> {
        let mut all = self.reduce_bytes(own, merge).unwrap_or_default();
        self.broadcast_bytes(&mut all);
        all
    }

    /// For every rank, all ranks' values merged in their order.
    pub fn merge<T: Serialize + DeserializeOwned>(&self, value: T, merge: impl Fn(T, T) -> T) -> T {
        decode(&self.all_reduce_bytes(encode(&value), &|a, b| encode(&merge(decode(a), decode(b)))))
    }

    /// For the leader alone, all ranks' items in their order.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, items: Vec<T>) -> Option<Vec<T>> {
        let append = |first: &[u8], second: &[u8]| {
            let mut items: Vec<T> = decode(first);
            items.extend(decode::<Vec<T>>(second));
            encode(&items)
        };
        self.reduce_bytes(encode(&items), &append).map(|all| decode(&all))
    }
}
