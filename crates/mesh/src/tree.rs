//! A tree of boxes over the spatial order, to find what lies near a place.

use crate::bounds::Bounds;
use crate::spatial;

/// The most items in a leaf.
const LEAF: usize = 8;

/// An index of the caller's, with its box.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub bounds: Bounds,
    pub index: usize,
}

/// Items with boxes. Each node halves its items, so the depth does not depend on grading.
pub(crate) struct BoxTree {
    items: Vec<Item>,
    /// The root is node 0. See [`children`] for the others.
    nodes: Vec<Bounds>,
}

/// The nodes of the first and the second half of a node's items.
fn children(node: usize) -> [usize; 2] {
    [2 * node + 1, 2 * node + 2]
}

impl BoxTree {
    pub fn new(items: impl Iterator<Item = Item>) -> Self {
        let items: Vec<_> = items.collect();
        let centres: Vec<_> = items.iter().map(|item| item.bounds.centre()).collect();
        let mut order: Vec<u32> = (0..items.len() as u32).collect();
        spatial::sort(&centres, &mut order);
        let mut tree = Self {
            nodes: vec![Bounds::EMPTY; 2 * items.len().div_ceil(LEAF).next_power_of_two()],
            items: order.iter().map(|&i| items[i as usize]).collect(),
        };
        tree.enclose(0, 0, items.len());
        tree
    }

    /// A tree of the `chosen` among `points`.
    pub fn of_points(points: &[[f64; 3]], chosen: impl Iterator<Item = usize>) -> Self {
        Self::new(chosen.map(|index| Item { bounds: Bounds::tight([points[index]]), index }))
    }

    fn enclose(&mut self, node: usize, start: usize, end: usize) -> Bounds {
        let corners = |bounds: Bounds| [bounds.low, bounds.high];
        self.nodes[node] = if end - start <= LEAF {
            Bounds::tight(self.items[start..end].iter().flat_map(|item| corners(item.bounds)))
        } else {
            let middle = start.midpoint(end);
            let [first, second] = children(node);
            let halves = [self.enclose(first, start, middle), self.enclose(second, middle, end)];
            Bounds::tight(halves.into_iter().flat_map(corners))
        };
        self.nodes[node]
    }

    /// Replaces the contents of `found` by the items whose boxes meet `bounds`.
    pub fn find(&self, bounds: &Bounds, found: &mut Vec<usize>) {
        found.clear();
        self.descend(0, &self.items, bounds, found);
    }

    /// The least `distance` of any item from a point. None may be nearer than its box.
    pub fn nearest(&self, point: [f64; 3], distance: &impl Fn(usize) -> f64) -> f64 {
        let mut least = f64::INFINITY;
        let mut pending = vec![(0, &self.items[..])];
        while let Some((node, items)) = pending.pop() {
            if self.nodes[node].distance(point) >= least {
                continue;
            } else if items.len() <= LEAF {
                least = items.iter().map(|item| distance(item.index)).fold(least, f64::min);
                continue;
            }
            let (left, right) = items.split_at(items.len() / 2);
            let [first, second] = children(node);
            let mut halves = [(first, left), (second, right)];
            // The nearer half is taken first.
            if self.nodes[first].distance(point) < self.nodes[second].distance(point) {
                halves.reverse();
            }
            pending.extend(halves);
        }
        least
    }

    fn descend(&self, node: usize, items: &[Item], at: &Bounds, found: &mut Vec<usize>) {
        if items.len() <= LEAF {
            found.extend(items.iter().filter(|item| item.bounds.meets(at)).map(|item| item.index));
            return;
        }
        let (left, right) = items.split_at(items.len() / 2);
        for (child, half) in children(node).into_iter().zip([left, right]) {
            if self.nodes[child].meets(at) {
                self.descend(child, half, at, found);
            }
        }
    }
}
