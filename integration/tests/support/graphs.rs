//! Random graphs, and slow, obvious versions of the algorithms.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rand::Rng;
use rand_pcg::Pcg64;

/// Each edge with its lower end first.
pub type Edges = BTreeSet<(u32, u32)>;

pub const PAPER_EXAMPLE: &str = "1 2\n1 3\n1 4\n1 5\n2 3\n2 4\n3 4\n3 7\n4 7\n5 6\n5 7\n6 7\n";

/// Some noise and some planted cliques.
pub fn random_graph(rng: &mut Pcg64, nodes: u32) -> Edges {
    let noise = rng.random_range(0..=3 * nodes);
    let mut pairs: Vec<(u32, u32)> =
        (0..noise).map(|_| (rng.random_range(0..nodes), rng.random_range(0..nodes))).collect();
    for _ in 0..rng.random_range(0..=nodes / 2) {
        let start = rng.random_range(0..nodes);
        let clique: Vec<u32> = (0..rng.random_range(3..8))
            .map(|_| (start + rng.random_range(0..12)) % nodes)
            .collect();
        pairs.extend(clique.iter().flat_map(|&u| clique.iter().map(move |&v| (u, v))));
    }
    pairs.into_iter().filter(|(u, v)| u < v).collect()
}

pub fn complete(nodes: Range<u32>) -> impl Iterator<Item = (u32, u32)> {
    nodes.clone().flat_map(move |u| (u + 1..nodes.end).map(move |v| (u, v)))
}

/// So many `groups` of the nodes, which overlap at random. Each has a share of its possible edges.
pub fn near_cliques(
    rng: &mut Pcg64,
    nodes: usize,
    groups: usize,
    sizes: Range<usize>,
    shares: Range<f64>,
) -> Edges {
    let mut edges = Edges::new();
    for _ in 0..groups {
        let size = rng.random_range(sizes.clone());
        let share = rng.random_range(shares.clone());
        let mut members = rand::seq::index::sample(rng, nodes, size).into_vec();
        members.sort();
        let node = |position: u32| members[position as usize] as u32;
        let kept = complete(0..size as u32).filter(|_| rng.random_bool(share));
        edges.extend(kept.map(|(a, b)| (node(a), node(b))));
    }
    edges
}

pub fn edge_list(edges: impl IntoIterator<Item = (u32, u32)>) -> String {
    edges.into_iter().map(|(u, v)| format!("{u} {v}\n")).collect()
}

fn is_linked_to_all(edges: &Edges, node: u32, others: &[u32]) -> bool {
    others.iter().all(|&other| edges.contains(&(node.min(other), node.max(other))))
}

pub fn cliques_of_size(edges: &Edges, size: usize) -> Vec<Vec<u32>> {
    if size == 2 {
        return edges.iter().map(|&(u, v)| vec![u, v]).collect();
    }
    let mut cliques = Vec::new();
    for smaller in cliques_of_size(edges, size - 1) {
        let last = smaller[size - 2];
        let later = edges.range((last, 0)..(last + 1, 0)).map(|edge| edge.1);
        cliques.extend(
            later
                .filter(|&node| is_linked_to_all(edges, node, &smaller))
                .map(|node| [&smaller[..], &[node]].concat()),
        );
    }
    cliques
}

/// In the format of `communities.txt`.
fn as_lines(mut sets: Vec<Vec<u32>>) -> String {
    sets.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
    sets.iter()
        .map(|set| set.iter().map(u32::to_string).collect::<Vec<_>>().join("\t") + "\n")
        .collect()
}

pub fn naive_maximal_cliques(edges: &Edges) -> String {
    let nodes: BTreeSet<u32> = edges.iter().flat_map(|&(u, v)| [u, v]).collect();
    let all = (2..)
        .map(|size| cliques_of_size(edges, size))
        .take_while(|cliques| !cliques.is_empty())
        .flatten();
    as_lines(
        all.filter(|clique| !nodes.iter().any(|&node| is_linked_to_all(edges, node, clique)))
            .collect(),
    )
}

pub fn naive_percolation(edges: &Edges, k: usize) -> String {
    percolate(&cliques_of_size(edges, k))
}

/// Walks from clique to clique through the faces that they share.
pub fn percolate(cliques: &[Vec<u32>]) -> String {
    let faces = |clique: &[u32]| {
        Vec::from_iter((0..clique.len()).map(|gap| [&clique[..gap], &clique[gap + 1..]].concat()))
    };
    let mut cliques_with = BTreeMap::<Vec<u32>, Vec<usize>>::new();
    for (number, clique) in cliques.iter().enumerate() {
        for face in faces(clique) {
            cliques_with.entry(face).or_default().push(number);
        }
    }
    let mut unvisited = BTreeSet::from_iter(0..cliques.len());
    let mut communities = Vec::new();
    while let Some(seed) = unvisited.pop_first() {
        let mut reached = vec![seed];
        let mut nodes = BTreeSet::new();
        while let Some(clique) = reached.pop() {
            for face in faces(&cliques[clique]) {
                reached.extend(cliques_with[&face].iter().filter(|other| unvisited.remove(other)));
            }
            nodes.extend(cliques[clique].iter().copied());
        }
        communities.push(nodes.into_iter().collect());
    }
    as_lines(communities)
}

/// The communities in `communities.txt`.
pub fn sets(text: &str) -> Vec<Vec<usize>> {
    text.lines().map(|line| line.split('\t').map(|id| id.parse().unwrap()).collect()).collect()
}
