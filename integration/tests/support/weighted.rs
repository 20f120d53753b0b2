//! Small graphs with weights and direction, and what follows from the definitions on them.

use std::collections::BTreeMap;

use rand::Rng;
use rand_pcg::Pcg64;

#[derive(Clone)]
pub struct Weighted {
    pub nodes: usize,
    pub edges: Vec<(usize, usize, f64)>,
    pub directed: bool,
}

impl Weighted {
    /// It has at least three edges, and often several components.
    pub fn random(rng: &mut Pcg64, most_nodes: usize, directed: bool, weighs: bool) -> Self {
        let nodes = rng.random_range(5..=most_nodes);
        let mut edges = BTreeMap::new();
        let wanted = rng.random_range(3..2 * nodes);
        while edges.len() < wanted {
            let (a, b) = (rng.random_range(0..nodes), rng.random_range(0..nodes));
            if a < b || directed && a != b {
                edges.insert((a, b), if weighs { rng.random_range(0.1..3.0) } else { 1.0 });
            }
        }
        Self {
            nodes,
            edges: edges.into_iter().map(|((a, b), weight)| (a, b, weight)).collect(),
            directed,
        }
    }

    pub fn unweighted(&self) -> Self {
        Self { edges: self.edges.iter().map(|&(a, b, _)| (a, b, 1.0)).collect(), ..self.clone() }
    }

    /// Each node has a loop, so that a lone one is read too.
    pub fn csv(&self) -> String {
        let weighs = self.edges.iter().any(|edge| edge.2 != 1.0);
        let rows = self.edges.iter().copied().chain((0..self.nodes).map(|node| (node, node, 1.0)));
        let row = |(a, b, weight)| {
            if weighs { format!("{a},{b},{weight}\n") } else { format!("{a},{b}\n") }
        };
        format!(
            "source,target{}\n{}",
            if weighs { ",weight" } else { "" },
            rows.map(row).collect::<String>()
        )
    }

    /// An undirected edge runs both ways.
    pub fn arcs(&self) -> Vec<(usize, usize, f64)> {
        let back =
            self.edges.iter().map(|&(a, b, weight)| (b, a, weight)).filter(|_| !self.directed);
        self.edges.iter().copied().chain(back).collect()
    }

    pub fn modularity(&self, communities: &[Vec<usize>], resolution: f64) -> f64 {
        let arcs = self.arcs();
        let total: f64 = arcs.iter().map(|arc| arc.2).sum();
        let share = |counts: &dyn Fn(&usize, &usize) -> bool| {
            arcs.iter().filter(|(a, b, _)| counts(a, b)).map(|arc| arc.2).sum::<f64>() / total
        };
        let term = |set: &Vec<usize>| {
            share(&|a, b| set.contains(a) && set.contains(b))
                - resolution * share(&|a, _| set.contains(a)) * share(&|_, b| set.contains(b))
        };
        communities.iter().map(term).sum()
    }

    fn reached(&self, start: usize, within: &[usize]) -> Vec<usize> {
        let mut reached = vec![start];
        let crossing = |reached: &[usize]| {
            let ends = self.edges.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]);
            ends.into_iter()
                .find(|(a, b)| reached.contains(a) && !reached.contains(b) && within.contains(b))
        };
        while let Some((_, next)) = crossing(&reached) {
            reached.push(next);
        }
        reached.sort();
        reached
    }

    pub fn connects(&self, members: &[usize]) -> bool {
        self.reached(members[0], members).len() == members.len()
    }

    pub fn components(&self) -> Vec<Vec<usize>> {
        let all: Vec<usize> = (0..self.nodes).collect();
        all.iter()
            .filter_map(|&node| Some(self.reached(node, &all)).filter(|members| members[0] == node))
            .collect()
    }

    /// By Floyd and Warshall.
    pub fn distances(&self) -> Vec<Vec<f64>> {
        let mut distances = vec![vec![f64::INFINITY; self.nodes]; self.nodes];
        for (a, b, length) in self.arcs() {
            distances[a][b] = length;
        }
        for via in 0..self.nodes {
            distances[via][via] = 0.0;
            for (a, b) in (0..self.nodes).flat_map(|a| (0..self.nodes).map(move |b| (a, b))) {
                distances[a][b] = distances[a][b].min(distances[a][via] + distances[via][b]);
            }
        }
        distances
    }

    /// By their ends.
    pub fn all_shortest_paths(&self) -> BTreeMap<(usize, usize), Vec<Vec<usize>>> {
        let distances = self.distances();
        let arcs = self.arcs();
        let mut found = BTreeMap::<_, Vec<_>>::new();
        let mut open: Vec<Vec<usize>> = (0..self.nodes).map(|node| vec![node]).collect();
        while let Some(path) = open.pop() {
            let from = &distances[path[0]];
            let last = path[path.len() - 1];
            for &(_, next, _) in arcs
                .iter()
                .filter(|&&(a, b, length)| a == last && from[a] + length < from[b] + 1e-9)
            {
                open.push([&path[..], &[next]].concat());
                found.entry((path[0], next)).or_default().extend(open.last().cloned());
            }
        }
        found
    }
}
