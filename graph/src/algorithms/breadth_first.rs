//! Breadth-first search.

use crate::lists::ListArray;

/// Room for breadth-first searches, each of which costs only as much as it visits.
///
/// ```
/// use mr_graph::algorithms::BreadthFirst;
/// use mr_graph::lists::ListArray;
///
/// let path: ListArray = [vec![1], vec![0, 2], vec![1, 3], vec![2]].into_iter().collect();
/// let mut reached = Vec::new();
/// BreadthFirst::new(path.len()).search(&path, [1], |node, steps| {
///     reached.push((node, steps));
///     true
/// });
/// assert_eq!(reached, [(1, 0), (0, 1), (2, 1), (3, 2)]);
/// ```
pub struct BreadthFirst {
    is_reached: Vec<bool>,
    /// Every node that this search has reached, with its distance.
    queue: Vec<(u32, u32)>,
}

impl BreadthFirst {
    /// For a graph of so many nodes.
    pub fn new(nodes: usize) -> Self {
        Self { is_reached: vec![false; nodes], queue: Vec::new() }
    }

    /// Shows `visit` each node with its distance from the nearest start, until it returns false.
    #[inline]
    pub fn search(
        &mut self,
        lists: &ListArray,
        starts: impl IntoIterator<Item = u32>,
        mut visit: impl FnMut(u32, u32) -> bool,
    ) {
        let mut goes_on = starts.into_iter().all(|start| self.reach(start, 0, &mut visit));
        let mut next = 0;
        while goes_on && let Some(&(node, steps)) = self.queue.get(next) {
            goes_on = lists.of(node).iter().all(|&to| self.reach(to, steps + 1, &mut visit));
            next += 1;
        }
        for (node, _) in self.queue.drain(..) {
            self.is_reached[node as usize] = false;
        }
    }

    /// Visits a node unless it was reached before, and says whether the search goes on.
    #[inline(always)]
    fn reach(&mut self, node: u32, steps: u32, visit: &mut impl FnMut(u32, u32) -> bool) -> bool {
        if std::mem::replace(&mut self.is_reached[node as usize], true) {
            return true;
        }
        self.queue.push((node, steps));
        visit(node, steps)
    }
}
