//! The benchmark's baseline: clique percolation at k = 3 as one good thread would do it, with no
//! engine, no storage and no checks. It reads each edge once, over ids from 0, and prints a
//! community a line.

use std::io::{self, Write};

const NONE: u32 = u32::MAX;

/// The numbers in a text that has one space or line end after each.
fn parse(text: &[u8]) -> Vec<u32> {
    let mut ids = Vec::with_capacity(text.len() / 6);
    let mut value = 0;
    for &byte in text {
        match byte {
            b'0'.. => value = 10 * value + u32::from(byte - b'0'),
            _ => ids.push(std::mem::take(&mut value)),
        }
    }
    ids
}

/// Where each node's edges start, and their heads. An edge leaves its end of lower degree.
fn orient(edges: &[[u32; 2]]) -> (Vec<u32>, Vec<u32>) {
    let nodes = edges.as_flattened().iter().max().map_or(0, |&last| last as usize + 1);
    let mut degrees = vec![0u32; nodes];
    for &node in edges.as_flattened() {
        degrees[node as usize] += 1;
    }
    let upwards = |&[a, b]: &[u32; 2]| {
        if (degrees[a as usize], a) < (degrees[b as usize], b) { (a, b) } else { (b, a) }
    };
    let mut starts = vec![0u32; nodes + 1];
    let mut heads = vec![0; edges.len()];
    for (tail, _) in edges.iter().map(upwards) {
        starts[tail as usize] += 1;
    }
    // Each entry becomes the end of its node's edges, and is then counted down to their start.
    for node in 0..nodes {
        starts[node + 1] += starts[node];
    }
    for (tail, head) in edges.iter().map(upwards) {
        starts[tail as usize] -= 1;
        heads[starts[tail as usize] as usize] = head;
    }
    (starts, heads)
}

/// An edge that is in no triangle yet has no parent, and becomes a root here.
fn root(parents: &mut [u32], mut edge: u32) -> u32 {
    loop {
        let parent = parents[edge as usize];
        if parent == edge || parent == NONE {
            parents[edge as usize] = edge;
            return edge;
        }
        parents[edge as usize] = parents[parent as usize];
        edge = parents[edge as usize];
    }
}

fn main() -> io::Result<()> {
    let ids = parse(&std::fs::read(std::env::args().nth(1).unwrap_or_default())?);
    let (starts, heads) = orient(ids.as_chunks().0);
    let nodes = starts.len() as u32 - 1;
    let edges_of = |node: u32| starts[node as usize]..starts[node as usize + 1];
    let mut parents = vec![NONE; heads.len()];
    // While a node has its turn: its edge to each head, so that a triangle closes by one look-up.
    let mut edge_to = vec![NONE; nodes as usize];
    for node in 0..nodes {
        for edge in edges_of(node) {
            edge_to[heads[edge as usize] as usize] = edge;
        }
        for first in edges_of(node) {
            let mut joined = None;
            for second in edges_of(heads[first as usize]) {
                let third = edge_to[heads[second as usize] as usize];
                if third != NONE {
                    let joined = *joined.get_or_insert_with(|| root(&mut parents, first));
                    for side in [second, third] {
                        let other = root(&mut parents, side);
                        parents[other as usize] = joined;
                    }
                }
            }
        }
        for edge in edges_of(node) {
            edge_to[heads[edge as usize] as usize] = NONE;
        }
    }
    // A community in the high half of each, and a member in the low half.
    let mut memberships = Vec::new();
    for (node, edge) in (0..nodes).flat_map(|node| edges_of(node).map(move |edge| (node, edge))) {
        if parents[edge as usize] != NONE {
            let community = u64::from(root(&mut parents, edge)) << 32;
            memberships
                .extend([node, heads[edge as usize]].map(|member| community | u64::from(member)));
        }
    }
    memberships.sort_unstable();
    memberships.dedup();
    let mut out = io::BufWriter::new(io::stdout().lock());
    for community in memberships.chunk_by(|a, b| a >> 32 == b >> 32) {
        community.iter().try_for_each(|&member| write!(out, "{} ", member as u32))?;
        writeln!(out)?;
    }
    out.flush()
}
