//! The `cliques` pipeline: level 2 of Su and Hsu's chain, and the sorting of its result.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{
    Channel, Emitter, Error, Groups, Job, Pipeline, Registry, Result, Step, Summary, Task,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Share;
use super::bits::{Bits, with_bits};
use super::neighbourhood::Neighbourhoods;
use super::ttt::maximal_cliques;
use crate::memory;
use mr_graph::lists::ListDataset;
use mr_graph::load::{ForwardInput, tell_all};
use mr_graph::output::push_escaped;
use mr_graph::{ForwardGraph, GraphInput, Nodes};

const LINES: Channel<u8> = Channel::new(0);
const LARGEST: Channel<u32> = Channel::new(1);
const FOUND: &str = "cliques";
/// Enumeration takes far longer than a pass over the same edges.
pub const WORK_PER_BYTE: u64 = 16;

/// Lists a graph's maximal cliques.
#[derive(Serialize, Deserialize)]
pub struct Cliques {
    min_size: usize,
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
        registry.job::<ListCliques>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        if self.min_size == 0 {
            return Err(Error::bad_setting("params.min_size", "min_size must be at least 1"));
        }
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = ForwardInput::load(step.run, &step.inputs, input)?;
        tell_all(&loaded.notes, step.run, &step.inputs, input)?;
        memory::CLIQUES.claim(step.run, &loaded.facts, false)?;
        let earlier = loaded.graph.earlier(step.run)?;
        let tasks = step.run.tasks_for(WORK_PER_BYTE * earlier.item_bytes());
        let job = ListCliques {
            graph: loaded.graph,
            earlier,
            nodes: loaded.nodes,
            min_size: self.min_size,
            count_only: self.count_only,
        };
        let output = step.run.map_reduce(
            &job,
            Share::all(tasks),
            if self.count_only { 0 } else { 2 * tasks.min(16) },
        )?;
        if !self.count_only {
            step.write_file("cliques.txt", &output.dataset(LINES))?;
        }
        let (cliques, largest) = (
            output.counter(FOUND),
            output.map_dataset(LARGEST).to_vec()?.into_iter().max().unwrap_or(0),
        );
        let headline = format!(
            "{} among {}; the largest has {}",
            counted(cliques, "maximal clique"),
            loaded.facts.describe(),
            counted(largest, "node")
        );
        Ok(Summary::new(headline)
            .section("graph", loaded.facts)
            .figure("cliques", cliques)
            .figure("largest", largest))
    }
}

#[derive(Serialize, Deserialize)]
struct ListCliques {
    graph: ForwardGraph,
    earlier: ListDataset,
    nodes: Nodes,
    min_size: usize,
    count_only: bool,
}

/// Sorts as lines of `cliques.txt` do: its size, inverted, with its first member; and all members.
type CliqueKey = (u64, SmallVec<[u32; 8]>);

impl Job for ListCliques {
    const NAME: &str = "maximal-cliques";
    type Split = Share;
    type Key = CliqueKey;
    type Value = ();

    fn map(&self, share: Share, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (later, earlier, node_of) =
            (self.graph.later().load()?, self.earlier.load()?, self.graph.node_of_rank().load()?);
        let (mut neighbourhoods, least) = (Neighbourhoods::new(&later), self.min_size - 1);
        let (mut found, mut largest) = (0, 0);
        share.for_each_owner(&later, least, task, |owner, task| {
            let members = neighbourhoods.enter(owner);
            with_bits!(members.len(), B => {
                let mut rows = neighbourhoods.matrix::<B>(|_, _, _| ());
                neighbourhoods.add_outsiders(earlier.of(owner), least, &mut rows);
                maximal_cliques(&rows, members.len(), least, |clique| {
                    (found, largest) = (found + 1, largest.max(clique.count() as u32 + 1));
                    if !self.count_only {
                        let ranks = B::clone(clique).members().map(|position| members[position]);
                        let mut nodes: SmallVec<_> =
                            ranks.chain([owner]).map(|rank| node_of[rank as usize]).collect();
                        nodes.sort_unstable();
                        let order = u64::from(!(nodes.len() as u32)) << 32 | u64::from(nodes[0]);
                        pairs.emit((order, nodes), ());
                    }
                    task.check()
                })
            })
        })?;
        task.count(FOUND, found);
        task.write(LARGEST, &largest);
        Ok(())
    }

    fn partition(&self, (_, members): &CliqueKey, reducers: usize) -> usize {
        reducers.saturating_sub(members.len())
    }

    fn reduce(&self, groups: &mut Groups<CliqueKey, ()>, task: &mut Task) -> Result<()> {
        let (names, mut digits, mut line) = (self.nodes.load()?, itoa::Buffer::new(), Vec::new());
        for ((_, members), ()) in groups.pairs() {
            line.clear();
            for node in members {
                push_escaped(names.id(node, &mut digits), &mut line);
                line.push(b'\t');
            }
            line.pop();
            line.push(b'\n');
            task.write_all(LINES, &line);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}
