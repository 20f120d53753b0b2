//! Breadth-first search.

use crate::lists::ListArray;

/// Room for searches, each of which costs only as much as it visits.
pub struct BreadthFirst {
    is_reached: Vec<bool>,
    queue: Vec<(u32, u32)>,
}

impl BreadthFirst {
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
        let Self { is_reached, queue } = self;
        let mut reach = |node: u32, steps: u32, queue: &mut Vec<_>| {
            std::mem::replace(&mut is_reached[node as usize], true) || {
                queue.push((node, steps));
                visit(node, steps)
            }
        };
        let (mut goes_on, mut next) = (starts.into_iter().all(|start| reach(start, 0, queue)), 0);
        while goes_on && let Some(&(node, steps)) = queue.get(next) {
            goes_on = lists.of(node).iter().all(|&to| reach(to, steps + 1, queue));
            next += 1;
        }
        queue.drain(..).for_each(|(node, _)| is_reached[node as usize] = false);
    }
}
