//! The result files of a run with events.

use mr_graph::lists::ListArray;
use mr_graph::output::write_communities;
use mr_graph::{Cover, GraphFacts, Nodes, node_order};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Step, Summary, Text};
use serde_json::{Value, json};

use super::changes::{HEADER, KINDS};
use super::lineage::Communities;
use super::state::{BatchFacts, State};

/// Writes `changes.csv`, and the files that a run without events has.
pub fn write(step: &mut Step, state: &State, communities: &Communities) -> Result<Summary> {
    let header = Dataset::from(HEADER.to_vec());
    step.write_file("changes.csv", &Dataset::concat([&header, &state.log]))?;

    let facts = graph_facts(state);
    let graph = format!("{} after {}", facts.describe(), counted(state.batches.len(), "batch"));
    let summary = if state.new_nodes.is_empty() {
        write_communities(step, Cover::with_numbers(communities.iter()), &state.nodes, &graph)?
    } else {
        let new = state.new_nodes.to_vec()?;
        let cover = cover_in_order(communities, &in_node_order(&state.nodes, &new)?);
        write_communities(step, cover, &state.nodes.extended(&new), &graph)?
    };

    let numbered = || state.batches.iter().zip(1u32..);
    let events = json!({
        "edges_added": total(state, |batch| batch.added),
        "edges_removed": total(state, |batch| batch.removed),
        "ignored": total(state, |batch| batch.ignored),
        "batches": numbered().map(|(batch, number)| batch_json(batch, number)).collect::<Value>(),
    });
    let changes = numbered()
        .map(|(batch, number)| (f64::from(number), batch.changes.iter().sum::<u64>() as f64));
    Ok(summary.section("graph", facts).section("events", events).plot(
        "Changes by batch",
        "batch",
        changes,
    ))
}

/// The sum of one count over all batches.
fn total(state: &State, count: fn(&BatchFacts) -> u64) -> u64 {
    state.batches.iter().map(count).sum()
}

/// Of the graph after the last batch.
fn graph_facts(state: &State) -> GraphFacts {
    let mut facts = state.input_facts.clone();
    facts.nodes = state.node_count() as u64;
    facts.edges = state.neighbours.len() as u64 / 2;
    facts.self_loops += total(state, |batch| batch.self_loops);
    facts.skipped_rows += total(state, |batch| batch.skipped_rows);
    facts
}

fn batch_json(batch: &BatchFacts, number: u32) -> Value {
    let mut json = json!({
        "batch": number,
        "edges_added": batch.added,
        "edges_removed": batch.removed,
        "ignored": batch.ignored,
    });
    for (kind, count) in KINDS.into_iter().zip(batch.changes) {
        json[kind] = count.into();
    }
    json
}

/// All node numbers, in the order of their ids.
///
/// The `known` nodes are numbered in that order, but batches number their `new` ones as they come.
/// With the known ids `a c e` and the new ids `d b`, this gives `0 4 1 3 2`.
fn in_node_order(known: &Nodes, new: &[Text]) -> Result<Vec<u32>> {
    let known = known.load()?;
    let mut sorted_new: Vec<usize> = (0..new.len()).collect();
    sorted_new.sort_by(|&a, &b| node_order(&new[a], &new[b]));
    let mut order = Vec::with_capacity(known.len() + new.len());
    let mut next_known = 0;
    for index in sorted_new {
        let (Ok(known_before) | Err(known_before)) = known.find(&new[index]);
        order.extend(next_known..known_before);
        order.push((known.len() + index) as u32);
        next_known = known_before;
    }
    order.extend(next_known..known.len() as u32);
    Ok(order)
}

/// The communities, sorted as they would be if the nodes were numbered in this `order`.
fn cover_in_order(communities: &Communities, order: &[u32]) -> Cover {
    let mut index_of = vec![0; order.len()];
    for (&node, index) in order.iter().zip(0..) {
        index_of[node as usize] = index;
    }
    let sorted_indices = |(_, nodes): (u32, &[u32])| {
        let mut indices: Vec<u32> = nodes.iter().map(|&node| index_of[node as usize]).collect();
        indices.sort();
        indices
    };
    let indices: ListArray = communities.iter().map(sorted_indices).collect();
    let numbers = communities.iter().map(|(number, _)| number);
    let mut cover = Cover::with_numbers(numbers.zip(indices.iter()));
    cover.members = cover.members.map_items(|index| order[index as usize]);
    cover
}
