//! Greedy colouring of contacts.
//!
//! Invariant: two contacts of one colour have no free body in common, so they can fill the lanes of
//! one SIMD register, or run in one GPU dispatch, and still be a Gauss-Seidel sweep. Bodies with no
//! free motion are never written, so they take no colour: a floor would otherwise need thousands.

use crate::Member;

/// The colours that one body's contacts use.
#[derive(Clone, Copy, Default)]
struct UsedColours {
    /// A bit for each of the first 64 colours.
    first: u64,
    /// One more than the body's highest colour after the first 64, counted from there. Only hubs such
    /// as sleepers get so far. Their colours are nearly empty anyway, so gaps are not filled.
    beyond: u32,
}

/// Sorts `members` by colour, keeping their order within one, and returns where each colour ends.
pub(crate) fn sort_by_colour(members: &mut [Member], bodies: usize) -> Vec<usize> {
    let mut used = vec![UsedColours::default(); bodies];
    let mut ends = Vec::new();
    let mut colours = Vec::with_capacity(members.len());
    for member in members.iter() {
        let slots = member.slots();
        let [a, b] =
            slots.map(|slot| slot.map_or(UsedColours::default(), |slot| used[slot as usize]));
        let colour = match (a.first | b.first).trailing_ones() {
            u64::BITS => u64::BITS + a.beyond.max(b.beyond),
            lowest_free => lowest_free,
        };
        for slot in slots.into_iter().flatten() {
            let used = &mut used[slot as usize];
            match colour.checked_sub(u64::BITS) {
                None => used.first |= 1 << colour,
                Some(beyond) => used.beyond = beyond + 1,
            }
        }
        ends.resize(ends.len().max(colour as usize + 1), 0);
        ends[colour as usize] += 1;
        colours.push(colour);
    }
    // Counts become starts, which the placing below moves up to the ends.
    let mut placed = 0;
    for end in &mut ends {
        placed += std::mem::replace(end, placed);
    }
    let unsorted = members.to_vec();
    for (member, colour) in unsorted.into_iter().zip(colours) {
        members[ends[colour as usize]] = member;
        ends[colour as usize] += 1;
    }
    ends
}
