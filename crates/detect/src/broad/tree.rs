//! A hierarchy of boxes, as a complete binary tree in one array.

use glam::DVec3;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Aabb {
    pub min: DVec3,
    pub max: DVec3,
}

impl Aabb {
    /// Meets nothing, not even the infinite box of a half-space.
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn meets(&self, other: &Self) -> bool {
        (self.min.cmplt(other.max) & other.min.cmplt(self.max)).all()
    }

    fn union(&self, other: &Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// Node 1 is the root, node `i` has the children `2i` and `2i + 1`, and the second half are leaves.
#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Aabb>,
    item_at_leaf: Vec<u32>,
    node_of_item: Vec<u32>,
}

impl Tree {
    /// A tree of `boxes`, grouped by median cuts through the `centres`, which must be finite.
    pub fn new(centres: impl Iterator<Item = DVec3>, boxes: impl Fn(usize) -> Aabb) -> Self {
        let mut items: Vec<(DVec3, u32)> = centres.zip(0..).collect();
        let leaves = items.len().next_power_of_two();
        arrange(&mut items, leaves);
        let mut tree = Self {
            nodes: vec![Aabb::EMPTY; 2 * leaves],
            item_at_leaf: items.iter().map(|item| item.1).collect(),
            node_of_item: vec![0; items.len()],
        };
        for (node, &item) in (leaves..).zip(&tree.item_at_leaf) {
            tree.nodes[node] = boxes(item as usize);
            tree.node_of_item[item as usize] = node as u32;
        }
        for node in (1..leaves).rev() {
            tree.refit(node);
        }
        tree
    }

    fn refit(&mut self, node: usize) {
        self.nodes[node] = self.nodes[2 * node].union(&self.nodes[2 * node + 1]);
    }

    /// Changes an item's box. The tree stays right, but slows as items leave their groups.
    pub fn set(&mut self, item: u32, bounds: Aabb) {
        let mut node = self.node_of_item[item as usize] as usize;
        self.nodes[node] = bounds;
        while node > 1 {
            node /= 2;
            self.refit(node);
        }
    }

    /// The items whose boxes meet `bounds`.
    pub fn meeting(&self, bounds: Aabb) -> impl Iterator<Item = u32> {
        let leaves = self.nodes.len() / 2;
        let mut next = Some(1_usize);
        std::iter::from_fn(move || {
            loop {
                let node = next?;
                let meets = self.nodes[node].meets(&bounds);
                if meets && node < leaves {
                    next = Some(2 * node);
                    continue;
                }
                // Climb past the right-hand children, then step to the sibling.
                next = Some((node >> node.trailing_ones()) + 1).filter(|&sibling| sibling > 1);
                if meets {
                    return Some(self.item_at_leaf[node - leaves]);
                }
            }
        })
    }
}

/// Orders `items` for a subtree with room for `leaves`, which fills from the left.
fn arrange(items: &mut [(DVec3, u32)], leaves: usize) {
    const WORTH_A_THREAD: usize = 4096;
    let half = leaves / 2;
    if items.len() <= 2 {
        return;
    }
    if items.len() <= half {
        return arrange(items, half);
    }
    let span =
        items.iter().fold(Aabb::EMPTY, |span, &(at, _)| span.union(&Aabb { min: at, max: at }));
    let axis = (span.max - span.min).max_position();
    items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(half);
    if half >= WORTH_A_THREAD {
        rayon::join(|| arrange(left, half), || arrange(right, half));
    } else {
        arrange(left, half);
        arrange(right, half);
    }
}
