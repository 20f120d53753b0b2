//! Chooses which nodes of a large graph to draw.

use std::collections::{BTreeSet, HashMap};

/// Links to the sample count up to this many, so that it spreads instead of sinking into a clique.
const ENOUGH_LINKS: u8 = 2;

/// Up to `most` of the nodes below `count`: a well-linked part of the graph around `start`.
///
/// The sample grows by a breadth-first search that prefers nodes with two links into it. With the
/// edges 0–1, 0–2, 0–3 and 1–3, it takes 0 and 1, and then 3 before 2.
pub fn around(start: u32, count: usize, edges: &[(u32, u32)], most: usize) -> Vec<u32> {
    if count <= most {
        return (0..count as u32).collect();
    }
    let neighbours = NeighbourLists::new(count, edges);
    let first = Candidate { missing_links: 0, found_at: 0, node: start };
    let mut known = HashMap::from([(start, first)]);
    let mut frontier = BTreeSet::from([first]);
    let mut sample = Vec::new();
    while sample.len() < most
        && let Some(best) = frontier.pop_first()
    {
        sample.push(best.node);
        // A node that misses no links never enters the frontier again.
        known.insert(best.node, Candidate { missing_links: 0, ..best });
        for &node in neighbours.of(best.node) {
            let unlinked = Candidate { missing_links: ENOUGH_LINKS, found_at: sample.len(), node };
            let candidate = known.entry(node).or_insert(unlinked);
            if candidate.missing_links > 0 {
                frontier.remove(candidate);
                candidate.missing_links -= 1;
                frontier.insert(*candidate);
            }
        }
    }
    sample
}

/// A node beside the sample. The least is taken next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    missing_links: u8,
    /// How large the sample was when the node was found.
    found_at: usize,
    node: u32,
}

/// Compressed sparse rows: the lists lie end to end, and a node's begins at `starts[node]`.
struct NeighbourLists {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl NeighbourLists {
    fn new(count: usize, edges: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; count + 1];
        for &(u, v) in edges {
            starts[u as usize] += 1;
            starts[v as usize] += 1;
        }
        for node in 0..count {
            starts[node + 1] += starts[node];
        }
        // Each entry is now its list's end. Filling the list backwards moves it to the start.
        let mut neighbours = vec![0; 2 * edges.len()];
        for &(u, v) in edges {
            for (from, to) in [(u, v), (v, u)] {
                starts[from as usize] -= 1;
                neighbours[starts[from as usize]] = to;
            }
        }
        Self { starts, neighbours }
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_node_with_two_links_into_the_sample_comes_first() {
        assert_eq!(super::around(0, 4, &[(0, 1), (0, 2), (0, 3), (1, 3)], 3), [0, 1, 3]);
    }
}
