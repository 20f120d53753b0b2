//! The persona graph, in which each node is split among the groups of its neighbours.
//!
//! **Method.** A node's *ego network* is its neighbours and the edges among them. The node gets a
//! persona for each connected component of that, and each of its edges goes to the persona whose
//! component holds the other end (Epasto, Lattanzi and Paes Leme, 2017).
//!
//! **Trick.** No ego network is built. Its edges are the node's triangles, and go straight into a
//! union-find. Each is looked for only from its end of lower degree, so that a hub's long list is
//! not walked again for each of its neighbours.
//!
//! ```text
//! 0       3      The list of node 2   0  1  3  4        0          3
//! | > 2 < |      Its personas         a  a  b  b        | > a  b < |
//! 1       4                                             1          4
//! ```

use std::ops::Range;

use mr_graph::Graph;
use mr_graph::algorithms::{UnionFind, towards_hubs};
use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::progress;

/// Personas are numbered in the order of their nodes. A node without edges has one too.
pub struct Personas {
    pub graph: Graph,
    node_of: Vec<u32>,
}

impl Personas {
    /// `graph` must be undirected.
    pub fn of(run: &mut Run, graph: &Graph) -> Result<Self> {
        let splits = graph.node_ranges(run)?;
        let towards_hubs = towards_hubs(run, graph)?;
        let job = SplitEgos { lists: graph.lists().clone(), towards_hubs };
        let egos = run.map(&job, splits.clone())?;

        let mut first_persona = Vec::new();
        let mut node_of = Vec::new();
        for (count, node) in egos.persona_counts.to_vec()?.into_iter().zip(0..) {
            first_persona.push(node_of.len() as u32);
            node_of.extend(std::iter::repeat_n(node, count as usize));
        }

        let job = LinkPersonas {
            graph: graph.clone(),
            persona_of_entry: egos.persona_of_entry,
            first_persona: first_persona.into(),
        };
        let linked = run.map(&job, splits)?;
        let lists = ListDataset::from_lengths(&linked.degrees, linked.neighbours)?;
        let mut personas = Graph::undirected(lists);
        if graph.is_weighted() {
            personas = personas.with_weights(linked.weights);
        }
        Ok(Self { graph: personas, node_of })
    }

    /// The nodes of some personas, each once. The personas must be in order.
    pub fn nodes_of(&self, personas: &[u32]) -> Vec<u32> {
        let mut nodes: Vec<u32> =
            personas.iter().map(|&persona| self.node_of[persona as usize]).collect();
        nodes.dedup();
        nodes
    }
}

/// Gives each list entry to one of its node's personas.
#[derive(Serialize, Deserialize)]
pub struct SplitEgos {
    lists: ListDataset,
    /// See [`ListArray::towards_hubs`].
    towards_hubs: ListDataset,
}

#[derive(Outputs)]
pub struct Egos {
    /// For each node.
    persona_counts: Dataset<u32>,
    /// Each node's personas are counted from 0.
    persona_of_entry: Dataset<u32>,
}

impl MapJob for SplitEgos {
    const NAME: &str = "split-egos";
    /// Nodes.
    type Split = Range<u32>;
    type Output = Egos;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writers<Egos>) -> Result<()> {
        let lists = self.lists.load()?;
        let towards_hubs = self.towards_hubs.load()?;
        let mut place_of = vec![0; lists.len()];
        task.count_input(nodes.len() as u64);
        for node in nodes.clone() {
            progress::reach(task, &nodes, node)?;
            let components = ego_components(lists.of(node), &towards_hubs, &mut place_of);
            let (persona_of_place, personas) = components.into_sets();
            out.persona_counts.write(&personas.max(1));
            out.persona_of_entry.write_all(&persona_of_place[1..]);
        }
        Ok(())
    }
}

/// Joins the `neighbours` that are linked, by their places in that list, which count from 1.
///
/// `place_of` is scratch space for each node of the graph. It is all zeros before and after.
fn ego_components(neighbours: &[u32], towards_hubs: &ListArray, place_of: &mut [u32]) -> UnionFind {
    for (&neighbour, place) in neighbours.iter().zip(1..) {
        place_of[neighbour as usize] = place;
    }
    let mut components = UnionFind::new(neighbours.len() + 1);
    for (&neighbour, place) in neighbours.iter().zip(1..) {
        let mut root = components.find(place);
        for &third in towards_hubs.of(neighbour) {
            let other = place_of[third as usize];
            if other > 0 {
                root = components.absorb(root, other);
            }
        }
    }
    for &neighbour in neighbours {
        place_of[neighbour as usize] = 0;
    }
    components
}

/// Turns each edge into one between the two personas that have it.
#[derive(Serialize, Deserialize)]
pub struct LinkPersonas {
    graph: Graph,
    persona_of_entry: Dataset<u32>,
    /// For each node.
    first_persona: Dataset<u32>,
}

/// The personas' lists, end to end.
#[derive(Outputs)]
pub struct PersonaLists {
    degrees: Dataset<u32>,
    neighbours: Dataset<u32>,
    /// Empty if the graph has none.
    weights: Dataset<f64>,
}

impl MapJob for LinkPersonas {
    const NAME: &str = "link-personas";
    /// Nodes.
    type Split = Range<u32>;
    type Output = PersonaLists;

    fn map(
        &self,
        nodes: Range<u32>,
        task: &mut Task,
        out: &mut Writers<PersonaLists>,
    ) -> Result<()> {
        let graph = self.graph.load()?;
        let lists = graph.lists();
        let persona_of = self.persona_of_entry.load()?;
        let first_persona = self.first_persona.load()?;
        let mut entries = Vec::new();
        task.count_input(nodes.len() as u64);
        for node in nodes {
            entries.clear();
            entries.extend(lists.indices(node));
            // The sort is stable, so each persona's list stays in order.
            entries.sort_by_key(|&entry| persona_of[entry]);
            for of_persona in entries.chunk_by(|&a, &b| persona_of[a] == persona_of[b]) {
                out.degrees.write(&(of_persona.len() as u32));
            }
            if entries.is_empty() {
                out.degrees.write(&0);
            }
            for &entry in &entries {
                let to = lists.item(entry);
                let place_there = lists.of(to).partition_point(|&other| other < node);
                let reverse_entry = lists.indices(to).start + place_there;
                out.neighbours.write(&(first_persona[to as usize] + persona_of[reverse_entry]));
                if graph.is_weighted() {
                    out.weights.write(&graph.weight(entry));
                }
            }
        }
        Ok(())
    }
}
