//! What is stored after each batch.

use mr_graph::lists::{EdgeSplit, ListArray, ListDataset, ListedAt};
use mr_graph::load::{ForwardInput, Note};
use mr_graph::{Cover, GraphFacts, GraphInput, Nodes};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Result, Run, Text};
use serde::{Deserialize, Serialize};

use super::changes::ChangeCounts;
use super::edited::EditedLists;
use crate::memory;
use crate::pipelines::cliques::cpm::percolation::Percolation;

/// Each piece of the log keeps an earlier cache entry in use, so they are joined at this many.
const MOST_LOG_PIECES: usize = 8;

/// What one batch did.
#[derive(Clone, Serialize, Deserialize)]
pub struct BatchFacts {
    /// Edges that the graph gained.
    pub added: u64,
    /// Edges that it lost.
    pub removed: u64,
    /// Rows that added an edge which was there, or removed one which was not.
    pub ignored: u64,
    pub self_loops: u64,
    /// Rows that could not be read.
    pub skipped_rows: u64,
    /// How many rows of `changes.csv` it has of each kind.
    pub changes: ChangeCounts,
}

/// The graph and its communities after some batches.
///
/// No cliques are stored: [`super::walk`] finds a clique's community from its nodes' memberships.
#[derive(Serialize, Deserialize)]
pub struct State {
    /// The input's nodes keep their numbers for good.
    pub nodes: Nodes,
    /// The nodes that batches brought, numbered on from there.
    pub new_nodes: Dataset<Text>,
    /// Each edge is listed at both of its ends.
    pub neighbours: EditedLists,
    /// The numbers of each node's communities.
    pub memberships: EditedLists,
    /// No community has ever had this number, or a higher one.
    pub next_number: u32,
    /// The rows of `changes.csv`.
    pub log: Dataset<u8>,
    /// Of the graph before any batch.
    pub input_facts: GraphFacts,
    pub batches: Vec<BatchFacts>,
    /// What loading the input had to tell, for later runs to tell again.
    pub notes: Vec<Note>,
}

impl State {
    /// Raise the version when this type, or any within it, changes.
    pub const NAME: &str = "cpm-state/1";

    /// Loads and percolates the graph that the batches start from.
    pub fn of_input(
        run: &mut Run,
        cpm: &Percolation,
        files: &[InputFile],
        input: &GraphInput,
    ) -> Result<Self> {
        let loaded = ForwardInput::load(run, files, input)?;
        memory::EVENTS.claim(run, &loaded.facts, &loaded.nodes, false)?;
        let nodes = loaded.nodes.len();
        let notes = loaded.lasting_notes();
        let cover = Cover::from_lists(&cpm.percolate(run, &loaded.graph)?.load()?);

        let edges = EdgeSplit::of_lists(run, loaded.graph.later())?;
        let node_of_rank = Some(loaded.graph.node_of_rank().clone());
        let neighbours = ListDataset::gather(run, edges, node_of_rank, ListedAt::BothEnds, nodes)?;

        // Communities are numbered from 1, so the list for 0 is empty.
        let by_number: ListArray = std::iter::once(&[][..]).chain(cover.members.iter()).collect();
        let by_number = ListDataset::from(by_number);
        let members = EdgeSplit::of_lists(run, &by_number)?;
        let memberships = ListDataset::gather(run, members, None, ListedAt::Second, nodes)?;
        Ok(Self {
            nodes: loaded.nodes,
            new_nodes: Dataset::default(),
            neighbours: neighbours.into(),
            memberships: memberships.into(),
            next_number: by_number.len() as u32,
            log: Dataset::default(),
            input_facts: loaded.facts,
            batches: Vec::new(),
            notes,
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len() + self.new_nodes.len()
    }

    /// Records a batch whose edits the lists have, and compacts what has grown too far.
    pub fn finish_batch(
        &mut self,
        run: &mut Run,
        facts: BatchFacts,
        log: Vec<u8>,
        next_number: u32,
    ) -> Result<()> {
        self.batches.push(facts);
        self.next_number = next_number;
        self.log = Dataset::concat([&self.log, &log.into()]);
        if self.log.parts().len() > MOST_LOG_PIECES {
            self.log = self.log.to_vec()?.into();
        }
        let nodes = self.node_count();
        self.neighbours.compact_if_due(run, nodes)?;
        self.memberships.compact_if_due(run, nodes)
    }
}
