//! The `cliques` pipeline, which lists a graph's maximal cliques.
//!
//! This is level 2 of Su and Hsu's chain. Map tasks find the cliques, and the shuffle only sorts
//! them: largest first, and then by their nodes.

use mr_graph::load::{ForwardInput, show_notes};
use mr_graph::output::push_escaped;
use mr_graph::{GraphInput, IdBuffer, Nodes};
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{
    Dataset, Emitter, Error, Groups, Pipeline, Registry, Result, Step, Summary, Task,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::bits::{Bits, with_bits};
use super::neighbourhood::Neighbourhood;
use super::owners::{OwnerSplit, WORK_PER_BYTE, search_tasks};
use super::search_graph::{SearchGraph, Wanted};
use super::tomita::maximal_cliques;
use super::{estimate, stored};
use crate::memory;

/// Cliques are divided among reducers by size, so more would be idle.
const MOST_REDUCERS: usize = 32;

/// Lists a graph's maximal cliques.
#[derive(Serialize, Deserialize)]
pub struct Cliques {
    /// Smaller cliques are left out.
    min_size: usize,
    /// Whether to write no list.
    count_only: bool,
}

impl Default for Cliques {
    fn default() -> Self {
        Self { min_size: 2, count_only: false }
    }
}

impl Pipeline for Cliques {
    const NAME: &str = "cliques";
    const ABOUT: &str = "Maximal cliques";
    const RESULT: &str = "cliques.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        stored::register(registry);
        registry.map_job::<estimate::SampleCliques>().job::<ListCliques>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        if self.min_size == 0 {
            return Err(Error::bad_setting("params.min_size", "min_size must be at least 1"));
        }
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = ForwardInput::load(step.run, &step.inputs, input)?;
        show_notes(&loaded.notes, step.run, &step.inputs, input)?;
        memory::CLIQUES.claim(step.run, &loaded.facts, &loaded.nodes, false)?;

        let wanted = Wanted::Outsiders { least: self.min_size - 1 };
        let graph = SearchGraph::new(step.run, &loaded.graph, None, wanted)?;
        if !self.count_only {
            estimate::claim_disk(step.run, &graph, &loaded.nodes, self.min_size)?;
        }
        let splits = OwnerSplit::all(step.run, &graph);
        let tasks = search_tasks(step.run, graph.lists());
        let reducers = if self.count_only { 0 } else { MOST_REDUCERS.min(2 * tasks) };
        let job = ListCliques {
            graph,
            node_of_rank: loaded.graph.node_of_rank().clone(),
            nodes: loaded.nodes,
            min_size: self.min_size,
            count_only: self.count_only,
        };
        let listed = step.run.map_reduce(&job, splits, reducers)?;
        drop(job);
        if !self.count_only {
            step.write_file(Self::RESULT, &listed.lines)?;
        }

        let largest = listed.largest_sizes.to_vec()?.into_iter().max().unwrap_or(0);
        let headline = format!(
            "{} among {}; the largest has {}",
            counted(listed.cliques, "maximal clique"),
            loaded.facts.describe(),
            counted(largest, "node")
        );
        Ok(Summary::new(headline)
            .section("graph", loaded.facts)
            .figure("cliques", listed.cliques)
            .figure("largest", largest))
    }
}

#[derive(Serialize, Deserialize)]
struct ListCliques {
    graph: SearchGraph,
    node_of_rank: Dataset<u32>,
    nodes: Nodes,
    min_size: usize,
    count_only: bool,
}

#[derive(Outputs)]
struct Listed {
    /// The text of `cliques.txt`.
    lines: Dataset<u8>,
    /// The size of each map task's largest clique.
    #[from_map]
    largest_sizes: Dataset<u32>,
    cliques: u64,
}

type CliqueNodes = SmallVec<[u32; 8]>;

/// A number that is quick to sort by, and then a clique's nodes in rising order.
type CliqueKey = (u64, CliqueNodes);

/// A key that sorts as the lines of `cliques.txt` do. Its number has the clique's size in its high
/// half, inverted so that the largest comes first, and the first node in its low half.
#[inline]
fn key_of(mut nodes: CliqueNodes) -> CliqueKey {
    nodes.sort_unstable();
    let inverted_size = !(nodes.len() as u32);
    (u64::from(inverted_size) << 32 | u64::from(nodes[0]), nodes)
}

impl MapReduceJob for ListCliques {
    const NAME: &str = "maximal-cliques";
    type Split = OwnerSplit;
    type Key = CliqueKey;
    type Value = ();
    type Output = Listed;

    fn map(&self, owners: OwnerSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let node_of = self.node_of_rank.load()?;
        // The owner is in every clique, but not in its mask.
        let least = self.min_size - 1;
        let mut found = 0;
        let mut largest = 0;
        owners.for_each_owner(&self.graph, least, task, |mut neighbourhood, task| {
            let Neighbourhood { owner, members, .. } = neighbourhood;
            with_bits!(members.len(), B => {
                let mut rows = neighbourhood.matrix::<B>();
                neighbourhood.add_outsiders(least, &mut rows);
                maximal_cliques(&rows, members.len(), least, |clique| {
                    found += 1;
                    largest = largest.max(clique.count() as u32 + 1);
                    if !self.count_only {
                        let ranks = B::clone(clique).members().map(|position| members[position]);
                        let nodes = ranks.chain([owner]).map(|rank| node_of[rank as usize]);
                        pairs.emit(key_of(nodes.collect()), ());
                    }
                    task.check()
                })
            })
        })?;
        pairs.outputs().cliques.add(found);
        pairs.outputs().largest_sizes.write(&largest);
        Ok(())
    }

    /// By size, so that the reducers' parts are in order too. The first takes all large cliques.
    fn partition(&self, (_, nodes): &CliqueKey, reducers: usize) -> usize {
        reducers.saturating_sub(nodes.len())
    }

    fn reduce(
        &self,
        groups: &mut Groups<CliqueKey, ()>,
        _: &mut Task,
        out: &mut Writers<Listed>,
    ) -> Result<()> {
        let names = self.nodes.load()?;
        let mut digits = IdBuffer::new();
        let mut line = Vec::new();
        for ((_, nodes), ()) in groups.pairs() {
            line.clear();
            for node in nodes {
                push_escaped(names.id(node, &mut digits), &mut line);
                line.push(b'\t');
            }
            line.pop();
            line.push(b'\n');
            out.lines.write_all(&line);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}
