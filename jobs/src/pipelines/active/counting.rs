//! Counts each ordered pair in all windows at once, and keeps the frequent ones.

use std::collections::BTreeMap;

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::log::{Log, Part};
use mr_graph::Nodes;

/// A sum this close to the threshold reaches it, as forty tenths do 4.
const TIE: f64 = 1e-12;

/// A window's position among those being counted, the two ends, and the count.
pub type Interaction = (u32, u32, u32, f64);
const FREQUENT: Channel<Interaction> = Channel::new(0);
/// A window's position, and how many distinct pairs one reducer saw in it.
const PAIRS: Channel<(u32, u64)> = Channel::new(1);

#[derive(Serialize, Deserialize)]
pub struct CountInteractions {
    /// The starts of the windows to count, in order.
    windows: Dataset<i64>,
    min_weight: f64,
}

impl Job for CountInteractions {
    const NAME: &str = "count-interactions";
    /// With the node of each slot.
    type Split = (Part, Dataset<u32>);
    type Key = (u32, u32);
    /// A window's position, and a weight.
    type Value = (u32, f64);

    fn map(
        &self,
        (part, node_of_slot): Self::Split,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        let (windows, node_of) = (self.windows.load()?, node_of_slot.load()?);
        let stretches = part.stretches.to_vec()?.into_iter();
        let mut positions = stretches.flat_map(|rows| {
            std::iter::repeat_n(windows.binary_search(&rows.window).ok(), rows.kept as usize)
        });
        let mut weights = part.weights.to_vec()?.into_iter();
        part.ends.for_each(task, |a, b| {
            let weight = weights.next().unwrap_or(1.0);
            if let Some(window) = positions.next().flatten() {
                pairs.emit((node_of[a as usize], node_of[b as usize]), (window as u32, weight));
            }
        })
    }

    fn reduce(&self, groups: &mut Groups<(u32, u32), (u32, f64)>, task: &mut Task) -> Result<()> {
        let (mut rows, mut pairs) = (Vec::new(), BTreeMap::new());
        while let Some((a, b)) = groups.next_key() {
            rows.clear();
            rows.extend(groups.values());
            // Sorted by weight too, so that the order of arrival cannot change a sum.
            rows.sort_unstable_by(|x, y| x.0.cmp(&y.0).then(x.1.total_cmp(&y.1)));
            for in_window in rows.chunk_by(|x, y| x.0 == y.0) {
                let (window, weight) =
                    (in_window[0].0, in_window.iter().map(|row| row.1).sum::<f64>().min(f64::MAX));
                *pairs.entry(window).or_insert(0) += 1;
                if weight >= self.min_weight * (1.0 - TIE) {
                    task.write(FREQUENT, &(window, a, b, weight));
                }
            }
        }
        pairs.into_iter().for_each(|count| task.write(PAIRS, &count));
        Ok(())
    }
}

pub struct Counted {
    pub windows: Dataset<i64>,
    pub nodes: Nodes,
    pub frequent: Dataset<Interaction>,
    /// For each window, frequent or not.
    pub pairs: Vec<u64>,
}

/// Counts the sorted `windows`, reading only the parts of `logs` that may have rows in them.
pub fn count(run: &mut Run, logs: &[Log], windows: Vec<i64>, min_weight: f64) -> Result<Counted> {
    let meets = |first: i64, last: i64| {
        windows
            .get(windows.partition_point(|&start| start < first))
            .is_some_and(|&start| start <= last)
    };
    let logs: Vec<&Log> =
        logs.iter().filter(|log| log.windows.keys().any(|&start| meets(start, start))).collect();
    let (nodes, renumberings) =
        Nodes::union(&Vec::from_iter(logs.iter().map(|log| log.nodes.clone())))?;
    let (mut splits, mut rows) = (Vec::new(), 0);
    for (log, renumbering) in logs.iter().zip(renumberings) {
        // A slot that no row uses may hold any number.
        let slots = log.node_of_slot.load()?;
        let node_of = Dataset::from(Vec::from_iter(
            slots.iter().map(|&own| renumbering.get(own as usize).copied().unwrap_or(0)),
        ));
        for (part, ..) in log.parts.iter().filter(|(_, first, last)| meets(*first, *last)) {
            rows += part.ends.edge_count() as u64;
            splits.push((part.clone(), node_of.clone()));
        }
    }
    let (mut pairs, windows) = (vec![0; windows.len()], Dataset::from(windows));
    let reducers = run.tasks_for(24 * rows).max((rows >> 15).min(256) as usize);
    let output = run.map_reduce(
        &CountInteractions { windows: windows.clone(), min_weight },
        splits,
        reducers,
    )?;
    output
        .dataset(PAIRS)
        .to_vec()?
        .into_iter()
        .for_each(|(window, count)| pairs[window as usize] += count);
    Ok(Counted { windows, nodes, frequent: output.dataset(FREQUENT), pairs })
}
