//! The benchmark's baseline: clique percolation at k = 3 as one good thread would do it, with no
//! engine, no storage and no checks. It reads each edge once, over ids from 0, and prints a
//! community a line.

use std::io::{self, Write};

const NONE: u32 = u32::MAX;

fn parse(text: &[u8]) -> Vec<u32> {
    let (mut ids, mut value) = (Vec::with_capacity(text.len() / 6), 0);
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
    edges.as_flattened().iter().for_each(|&node| degrees[node as usize] += 1);
    let upwards = |&[a, b]: &[u32; 2]| {
        if (degrees[a as usize], a) < (degrees[b as usize], b) { (a, b) } else { (b, a) }
    };
    let (mut starts, mut heads) = (vec![0u32; nodes + 1], vec![0; edges.len()]);
    edges.iter().map(upwards).for_each(|(tail, _)| starts[tail as usize] += 1);
    (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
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
    let (nodes, edges_of) =
        (starts.len() as u32 - 1, |node: u32| starts[node as usize]..starts[node as usize + 1]);
    let (mut parents, mut edge_to) = (vec![NONE; heads.len()], vec![NONE; nodes as usize]);
    for node in 0..nodes {
        edges_of(node).for_each(|edge| edge_to[heads[edge as usize] as usize] = edge);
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
        edges_of(node).for_each(|edge| edge_to[heads[edge as usize] as usize] = NONE);
    }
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
