//! How the bodies were shared out, as a solver's memory in a checkpoint. With it, a run that is
//! resumed on as many ranks goes on with the same bits.
//!
//! The ranks' words follow each other. Each rank's are: [`MARK`]; the decomposition's step and first
//! imbalance; and three lists, each after its length: the cuts, the memory of its threads'
//! partition, and the id, centre and radius of each home that it owns.

use glam::DVec3;
use granum_partition::Cuts;

use crate::balance::RankDecomposition;
use crate::home::Home;
use crate::message::{decode, encode};
use crate::subdomain::RankSubdomain;
use crate::world::World;

/// No other solver's memory starts with this word, so the others ignore such a memory.
const MARK: u64 = u64::from_be_bytes(*b"ranks v1");

/// One rank's part of the memory.
pub fn write(subdomain: &RankSubdomain, threads: Vec<u64>) -> Vec<u64> {
    let RankDecomposition { cuts, step, first_imbalance } = &subdomain.decomposition;
    let home = |body: usize| {
        let Home { centre: DVec3 { x, y, z }, radius } = subdomain.homes[body];
        [subdomain.ids[body].into(), x.to_bits(), y.to_bits(), z.to_bits(), radius.to_bits()]
    };
    let mut words = vec![MARK, *step, first_imbalance.unwrap_or(0.0).to_bits()];
    for list in [cuts.to_words(), threads, subdomain.own().flat_map(home).collect()] {
        words.push(list.len() as u64);
        words.extend(list);
    }
    words
}

/// The decomposition and the homes that a checkpoint records.
pub struct SavedDistribution {
    decomposition: RankDecomposition,
    /// For each body of the scene.
    homes: Vec<Home>,
    /// For each rank.
    threads: Vec<Vec<u64>>,
}

impl SavedDistribution {
    /// None unless `words` are those of as many `ranks` and `bodies`.
    pub fn read(mut words: &[u64], ranks: usize, bodies: usize) -> Option<Self> {
        let (mut decomposition, mut homes, mut threads) = (None, Vec::new(), Vec::new());
        for _ in 0..ranks {
            let &[MARK, step, imbalance] = words.split_off(..3)? else { return None };
            homes.resize(bodies, None);
            let mut list = || {
                let length = usize::try_from(*words.split_off_first()?).ok()?;
                words.split_off(..length)
            };
            let cuts = Cuts::from_words(list()?, ranks as u32)?;
            decomposition = Some(RankDecomposition {
                cuts,
                step,
                first_imbalance: Some(f64::from_bits(imbalance)),
            });
            threads.push(list()?.to_vec());
            for &[id, ref numbers @ ..] in list()?.as_chunks::<5>().0 {
                let [x, y, z, radius] = numbers.map(f64::from_bits);
                let home = Home { centre: DVec3::new(x, y, z), radius };
                *homes.get_mut(id as usize)? =
                    (home.centre.is_finite() && radius > 0.0).then_some(home);
            }
        }
        Some(Self {
            decomposition: decomposition?,
            homes: homes.into_iter().collect::<Option<_>>()?,
            threads,
        })
    }

    /// If the leader has a `memory`, each rank's part of it: the decomposition, the homes of the bodies that
    /// it holds so far, and its threads' memory.
    pub fn share(
        memory: Option<Self>,
        world: World,
    ) -> Option<(RankDecomposition, Vec<Home>, Vec<u64>)> {
        let outline = memory.as_ref().map(|Self { decomposition, .. }| {
            (decomposition.cuts.to_words(), decomposition.step, decomposition.first_imbalance)
        });
        let (words, step, first_imbalance) = world.merge(outline, |leaders, _| leaders)?;
        let decomposition = RankDecomposition {
            cuts: Cuts::from_words(&words, world.size as u32)?,
            step,
            first_imbalance,
        };
        let Some(Self { homes, mut threads, .. }) = memory else {
            return Some((decomposition, Vec::new(), decode(&world.receive(0))));
        };
        (1..world.size).for_each(|rank| world.send(rank, &encode(&threads[rank])));
        Some((decomposition, homes, threads.swap_remove(0)))
    }
}
