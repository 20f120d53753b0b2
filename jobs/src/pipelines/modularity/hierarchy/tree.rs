//! A merge tree: put together from its components' steps, and scored.
//!
//! The tree is the list of its merges, from single nodes upwards.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mr_graph::Graph;
use mr_mapreduce::{Record, Result, Run};

/// Modularities closer than this are equal, but for rounding.
const TIE: f64 = 1e-12;

/// A node of each of two communities.
pub type Merge = (u32, u32);

/// One step of a method within one component.
#[derive(Clone, Record)]
pub struct TreeStep {
    /// What the method chose it by: a gain, or a betweenness.
    pub priority: f64,
    /// What it merges or splits. Removing an edge often splits nothing.
    pub merge: Option<Merge>,
}

/// An integer that rises with a float, so that a heap can order it. Both zeros give 0.
pub fn ordered_bits(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    // Negative floats are stored as a sign and a magnitude, so their order must be reversed.
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// Takes the component's next step that has the highest priority, again and again. Of equals, that
/// of the first component.
pub fn interleave(components: &[Vec<TreeStep>]) -> Vec<Merge> {
    let head = |component: usize, position: usize| {
        let step = components[component].get(position)?;
        Some((ordered_bits(step.priority), Reverse(component), position))
    };
    let mut heads: BinaryHeap<_> =
        (0..components.len()).filter_map(|component| head(component, 0)).collect();
    let mut merges = Vec::new();
    while let Some((_, Reverse(component), position)) = heads.pop() {
        merges.extend(components[component][position].merge);
        heads.extend(head(component, position + 1));
    }
    merges
}

/// Modularity before any merge and after each, or NaN if the edges weigh nothing.
///
/// It replays the merges with the weights as given. Each walks only the edges of the smaller
/// community, so no node is walked more than log₂ n times.
pub fn modularities(
    run: &mut Run,
    graph: &Graph,
    merges: &[Merge],
    resolution: f64,
) -> Result<Vec<f64>> {
    let symmetric = graph.symmetric(run)?.load()?;
    let times_listed = if graph.is_directed() { 1.0 } else { 2.0 };
    // In multiples of the heaviest weight, no sum overflows.
    let unit = graph.heaviest()?;
    let mut volumes = graph.strengths(unit)?;
    let total: f64 = volumes.iter().map(|(out, _)| out).sum();

    let mut community_of: Vec<u32> = (0..graph.node_count() as u32).collect();
    let mut members: Vec<Vec<u32>> = community_of.iter().map(|&node| vec![node]).collect();
    let expected_inside: f64 = volumes.iter().map(|(out, into)| out / total * (into / total)).sum();
    let mut modularity = -resolution * expected_inside;
    let mut modularities = vec![modularity];
    for &(a, b) in merges {
        let mut pair = [a, b].map(|node| community_of[node as usize] as usize);
        pair.sort_by_key(|&community| members[community].len());
        let [small, large] = pair;
        let moved = std::mem::take(&mut members[small]);

        let between: f64 = moved
            .iter()
            .flat_map(|&node| symmetric.weighted_neighbours(node))
            .filter(|&(to, _)| community_of[to as usize] as usize == large)
            .map(|(_, weight)| weight / unit)
            .sum();
        let (small_out, small_in) = volumes[small];
        let (large_out, large_in) = volumes[large];
        let expected = small_out * large_in + small_in * large_out;
        modularity += (times_listed * between - resolution * expected / total) / total;
        modularities.push(modularity);

        volumes[large] = (large_out + small_out, large_in + small_in);
        for &node in &moved {
            community_of[node as usize] = large as u32;
        }
        members[large].extend(moved);
    }
    Ok(modularities)
}

/// The fewest merges that give the highest of the [`modularities`].
pub fn best_step(modularities: &[f64]) -> usize {
    let best = modularities.iter().copied().fold(f64::MIN, f64::max);
    modularities.iter().position(|&modularity| modularity >= best - TIE).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_rise_with_their_floats() {
        let rising = [f64::NEG_INFINITY, -2.0, -1e-300, 0.0, 1e-300, 2.0, f64::INFINITY];
        assert!(rising.map(ordered_bits).is_sorted_by(|a, b| a < b));
        assert_eq!(ordered_bits(-0.0), ordered_bits(0.0));
    }

    #[test]
    fn a_component_keeps_its_own_order_when_interleaved() {
        let step = |priority, node| TreeStep { priority, merge: Some((node, node + 1)) };
        let components = [vec![step(2.0, 0), step(9.0, 1)], vec![step(3.0, 5), step(2.0, 6)]];
        assert_eq!(interleave(&components), [(5, 6), (0, 1), (1, 2), (6, 7)]);
    }
}
