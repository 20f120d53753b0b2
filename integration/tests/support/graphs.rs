//! Random graphs, and slow, obvious versions of the algorithms.

use std::collections::BTreeSet;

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

pub fn edge_list(edges: impl IntoIterator<Item = (u32, u32)>) -> String {
    edges.into_iter().map(|(u, v)| format!("{u} {v}\n")).collect()
}

fn is_linked_to_all(edges: &Edges, node: u32, others: &[u32]) -> bool {
    others.iter().all(|&other| edges.contains(&(node.min(other), node.max(other))))
}

fn cliques_of_size(edges: &Edges, size: usize) -> Vec<Vec<u32>> {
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
    let (mut unvisited, mut communities) = (cliques_of_size(edges, k), Vec::new());
    while let Some(seed) = unvisited.pop() {
        let (mut reached, mut nodes) = (vec![seed], BTreeSet::new());
        while let Some(clique) = reached.pop() {
            reached.extend(unvisited.extract_if(.., |other| {
                other.iter().filter(|node| clique.contains(node)).count() == k - 1
            }));
            nodes.extend(clique);
        }
        communities.push(nodes.into_iter().collect());
    }
    as_lines(communities)
}

/// The communities in `communities.txt`.
pub fn sets(text: &str) -> Vec<Vec<usize>> {
    text.lines().map(|line| line.split('\t').map(|id| id.parse().unwrap()).collect()).collect()
}
