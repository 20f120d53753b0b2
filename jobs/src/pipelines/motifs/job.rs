//! The job that lists a pattern's matches. Every task has the whole graph.

use std::ops::Range;

use mr_graph::IdBuffer;
use mr_graph::Nodes;
use mr_graph::lists::ListDataset;
use mr_graph::output::{looks_like_formula, push_csv};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Task};
use serde::{Deserialize, Serialize};

use super::neighbours::Neighbours;
use super::pattern::Pattern;
use super::search::Search;
use crate::progress;

/// Each task finds the matches whose highest node is in its range.
#[derive(Serialize, Deserialize)]
pub struct MatchPattern {
    pub pattern: Pattern,
    pub distinct: bool,
    pub count_only: bool,
    pub outgoing: ListDataset,
    pub incoming: ListDataset,
    pub either: ListDataset,
    pub nodes: Nodes,
}

#[derive(Outputs)]
pub struct Matched {
    /// A line of CSV for each match, with the ids of its named variables.
    pub rows: Dataset<u8>,
    pub matches: u64,
    /// How many of those ids a spreadsheet would take for formulas.
    pub formula_like_ids: u64,
}

impl MapJob for MatchPattern {
    const NAME: &str = "match-pattern";
    type Split = Range<u32>;
    type Output = Matched;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writers<Matched>) -> Result<()> {
        let graph =
            Neighbours::new(self.outgoing.load()?, self.incoming.load()?, self.either.load()?);
        let names = self.nodes.load()?;
        let named: Vec<usize> = self.pattern.names().map(|(variable, _)| variable).collect();

        let mut matches = 0;
        let mut row = Vec::new();
        let mut digits = IdBuffer::new();
        let mut found = |node_of: &[u32]| {
            matches += 1;
            if self.count_only {
                return;
            }
            row.clear();
            for &variable in &named {
                let id = names.id(node_of[variable], &mut digits);
                if looks_like_formula(id) {
                    out.formula_like_ids.add(1);
                }
                push_csv(id, &mut row);
                row.push(b',');
            }
            row.pop();
            out.rows.write_line(&[&row]);
        };

        let mut search = Search::new(&self.pattern, &graph, self.distinct);
        task.count_input(nodes.len() as u64);
        for node in nodes.clone() {
            progress::reach(task, &nodes, node)?;
            search.for_each_match_from(node, task, &mut found)?;
        }
        out.matches.add(matches);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        16 * input_bytes
    }
}
