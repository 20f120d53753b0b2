//! Counts each ordered pair in all windows at once, and keeps the frequent ones.
//!
//! The key is the pair alone, and the window travels in the value. So reducers get even shares
//! however uneven the windows are. A window is named by its *position* among those that are being
//! counted.

use std::collections::BTreeMap;

use mr_graph::Nodes;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::log::{Log, Part};
use super::window::Edge;

/// A sum this close to the threshold reaches it, as forty tenths do 4.
const TOLERANCE: f64 = 1e-12;

/// The frequent pairs of some windows.
pub struct Counted {
    /// The start of the window at each position.
    pub starts: Vec<i64>,
    /// Of all logs that were read.
    pub nodes: Nodes,
    /// Each behind its window's position.
    pub frequent: Dataset<(u32, Edge)>,
    /// How many distinct pairs each window has, frequent or not.
    pub pairs: Vec<u64>,
}

/// Counts the windows with these sorted `starts`, reading only the parts of `logs` that may have
/// rows in them.
pub fn count(run: &mut Run, logs: &[Log], starts: Vec<i64>, min_weight: f64) -> Result<Counted> {
    let is_counted = |start: &i64| starts.binary_search(start).is_ok();
    let logs: Vec<&Log> = logs.iter().filter(|log| log.windows.keys().any(is_counted)).collect();
    let nodes_of_logs: Vec<Nodes> = logs.iter().map(|log| log.nodes.clone()).collect();
    let (nodes, renumberings) = Nodes::union(&nodes_of_logs)?;

    let mut splits = Vec::new();
    for (log, renumbering) in logs.iter().zip(renumberings) {
        // A slot that no row uses may hold any number.
        let renumber = |&node: &u32| renumbering.get(node as usize).copied().unwrap_or(0);
        let node_of_slot: Vec<u32> = log.node_of_slot.load()?.iter().map(renumber).collect();
        let node_of_slot = Dataset::from(node_of_slot);
        for part in log.parts.iter().filter(|part| spans_any(part, &starts)) {
            splits.push(LogSplit { part: part.clone(), node_of_slot: node_of_slot.clone() });
        }
    }

    let rows: u64 = splits.iter().map(|split| split.part.edges.edge_count() as u64).sum();
    // A reducer for every 2^15 rows keeps each sort small, even if there are few slots.
    let reducers = run.tasks_for(24 * rows).max((rows >> 15).min(256) as usize);
    let job = CountInteractions { starts: starts.clone().into(), min_weight };
    let Counts { frequent, pairs_seen } = run.map_reduce(&job, splits, reducers)?;

    let mut pairs = vec![0; starts.len()];
    for (window, seen) in pairs_seen.to_vec()? {
        pairs[window as usize] += seen;
    }
    Ok(Counted { starts, nodes, frequent, pairs })
}

/// Whether any of the sorted `starts` lies from the part's first window to its last.
fn spans_any(part: &Part, starts: &[i64]) -> bool {
    let next = starts.partition_point(|&start| start < part.first_window);
    starts.get(next).is_some_and(|&start| start <= part.last_window)
}

#[derive(Serialize, Deserialize)]
pub struct CountInteractions {
    /// Of the windows to count, in order.
    starts: Dataset<i64>,
    min_weight: f64,
}

#[derive(Serialize, Deserialize)]
pub struct LogSplit {
    part: Part,
    node_of_slot: Dataset<u32>,
}

/// A row of the log, less its two ends.
#[derive(Clone, Record)]
pub struct Interaction {
    window: u32,
    weight: f64,
}

#[derive(Outputs)]
pub struct Counts {
    frequent: Dataset<(u32, Edge)>,
    /// A window's position, and how many distinct pairs one reducer saw in it.
    pairs_seen: Dataset<(u32, u64)>,
}

impl MapReduceJob for CountInteractions {
    const NAME: &str = "count-interactions";
    type Split = LogSplit;
    /// The source and the target.
    type Key = (u32, u32);
    type Value = Interaction;
    type Output = Counts;

    fn map(&self, split: LogSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let starts = self.starts.load()?;
        let node_of = split.node_of_slot.load()?;
        // For each row, its window's position if that is being counted.
        let mut windows = split.part.spans.to_vec()?.into_iter().flat_map(|span| {
            std::iter::repeat_n(starts.binary_search(&span.window).ok(), span.kept as usize)
        });
        let mut weights = split.part.weights.to_vec()?.into_iter();
        split.part.edges.for_each(task, |source, target| {
            let weight = weights.next().unwrap_or(1.0);
            if let Some(window) = windows.next().flatten() {
                let pair = (node_of[source as usize], node_of[target as usize]);
                pairs.emit(pair, Interaction { window: window as u32, weight });
            }
        })
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), Interaction>,
        _: &mut Task,
        out: &mut Writers<Counts>,
    ) -> Result<()> {
        let mut rows = Vec::new();
        let mut pairs_seen = BTreeMap::new();
        while let Some((source, target)) = groups.next_key() {
            rows.clear();
            rows.extend(groups.values());
            // Sorted by weight too, so that the order of arrival cannot change a sum.
            rows.sort_unstable_by(|a, b| {
                a.window.cmp(&b.window).then(a.weight.total_cmp(&b.weight))
            });
            for in_window in rows.chunk_by(|a, b| a.window == b.window) {
                let window = in_window[0].window;
                let weight = in_window.iter().map(|row| row.weight).sum::<f64>().min(f64::MAX);
                *pairs_seen.entry(window).or_insert(0) += 1;
                if weight >= self.min_weight * (1.0 - TOLERANCE) {
                    out.frequent.write(&(window, Edge { source, target, weight }));
                }
            }
        }
        for seen in pairs_seen {
            out.pairs_seen.write(&seen);
        }
        Ok(())
    }
}
