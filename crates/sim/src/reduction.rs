//! Sums and other reductions of a value over all the processes of a run.
//!
//! Values travel as bytes, so that the transport needs no generic method. A single process gets its
//! own value back, and encodes nothing.

use std::ops::Add;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Merges two encoded values, the lower rank's first.
pub type MergeBytes<'a> = dyn Fn(&[u8], &[u8]) -> Vec<u8> + 'a;

type AllReduce<'a> = dyn Fn(Vec<u8>, &MergeBytes) -> Vec<u8> + Sync + 'a;

/// A value that can travel between processes.
pub(crate) trait Portable: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Portable for T {}

pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect("a message can be written")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    rmp_serde::from_slice(bytes).expect("all ranks run the same program")
}

/// Reduces values over the processes. Every process must make the same calls in the same order, and
/// gets the same bits. The default is for a single process.
#[derive(Default)]
pub(crate) struct Reduction<'a>(Option<Box<AllReduce<'a>>>);

impl<'a> Reduction<'a> {
    pub fn through(all_reduce: impl Fn(Vec<u8>, &MergeBytes) -> Vec<u8> + Sync + 'a) -> Self {
        Self(Some(Box::new(all_reduce)))
    }

    /// The values of all processes, merged in the order of their ranks.
    pub fn merge<T: Portable>(&self, value: T, merge: impl Fn(T, T) -> T) -> T {
        let Some(all_reduce) = &self.0 else { return value };
        decode(&all_reduce(encode(&value), &|a, b| encode(&merge(decode(a), decode(b)))))
    }

    /// Merges lists of one length, item by item.
    pub fn merge_each<T: Portable>(&self, values: Vec<T>, add: impl Fn(&mut T, &T)) -> Vec<T> {
        self.merge(values, |mut sums, more| {
            sums.iter_mut().zip(&more).for_each(|(sum, value)| add(sum, value));
            sums
        })
    }

    pub fn sum<T: Add<Output = T> + Portable>(&self, value: T) -> T {
        self.merge(value, T::add)
    }

    pub fn max<T: PartialOrd + Portable>(&self, value: T) -> T {
        self.merge(value, |a, b| if b > a { b } else { a })
    }

    pub fn any(&self, holds: bool) -> bool {
        self.merge(holds, |a, b| a || b)
    }

    /// The value of the first process that has one.
    pub fn first<T: Portable>(&self, value: Option<T>) -> Option<T> {
        self.merge(value, Option::or)
    }
}
