//! The result files of a run with events.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Step, Summary};
use serde_json::{Map, Value, json};

use super::lineage::{Communities, KINDS};
use super::state::{BatchFacts, State};
use mr_graph::lists::ListArray;
use mr_graph::output::write_communities;
use mr_graph::{Cover, Nodes, node_order};

pub fn write(step: &mut Step, state: &State, communities: &Communities) -> Result<Summary> {
    let header =
        Dataset::from(b"batch,change,community,related,nodes_added,nodes_removed\n".to_vec());
    step.write_file("changes.csv", &Dataset::concat([&header, &state.log]))?;
    let total = |count: fn(&BatchFacts) -> u64| state.batches.iter().map(count).sum::<u64>();
    let mut facts = state.input_facts.clone();
    facts.nodes = state.node_count() as u64;
    facts.edges = state.neighbours.len() as u64 / 2;
    facts.self_loops += total(|batch| batch.self_loops);
    facts.skipped_rows += total(|batch| batch.skipped_rows);
    let (cover, nodes) = match state.new_nodes.is_empty() {
        true => (Cover::sorted(communities.iter()), state.nodes.clone()),
        false => with_new_nodes(state, communities)?,
    };
    let batch_json = |(batch, number): (&BatchFacts, u64)| -> Value {
        let counts = [
            ("batch", number),
            ("edges_added", batch.added),
            ("edges_removed", batch.removed),
            ("ignored", batch.ignored),
        ];
        counts
            .into_iter()
            .chain(KINDS.into_iter().zip(batch.changes))
            .map(|(name, count)| (name.to_owned(), count.into()))
            .collect::<Map<_, _>>()
            .into()
    };
    let events = json!({
        "edges_added": total(|batch| batch.added),
        "edges_removed": total(|batch| batch.removed),
        "ignored": total(|batch| batch.ignored),
        "batches": state.batches.iter().zip(1..).map(batch_json).collect::<Value>(),
    });
    let changes = state
        .batches
        .iter()
        .zip(1..)
        .map(|(batch, number)| (f64::from(number), batch.changes.iter().sum::<u64>() as f64));
    let graph = format!("{} after {}", facts.describe(), counted(state.batches.len(), "batch"));
    Ok(write_communities(step, cover, &nodes, &graph)?
        .section("graph", facts)
        .section("events", events)
        .plot("Changes by batch", "batch", changes))
}

/// Batches number their new nodes as they come, but results list nodes in node order.
fn with_new_nodes(state: &State, communities: &Communities) -> Result<(Cover, Nodes)> {
    let (known, new) = (state.nodes.load()?, state.new_nodes.to_vec()?);
    let mut sorted: Vec<usize> = (0..new.len()).collect();
    sorted.sort_by(|&a, &b| node_order(&new[a], &new[b]));
    let (mut node_at, mut next_known) = (Vec::with_capacity(state.node_count()), 0);
    for position in sorted {
        let (Ok(before) | Err(before)) = known.find(&new[position]);
        node_at.extend(
            (std::mem::replace(&mut next_known, before)..before)
                .chain([(known.len() + position) as u32]),
        );
    }
    node_at.extend(next_known..known.len() as u32);
    let mut place_of = vec![0; node_at.len()];
    node_at.iter().zip(0..).for_each(|(&node, place)| place_of[node as usize] = place);

    let in_node_order = |(_, nodes): (u32, &[u32])| {
        let mut places: Vec<u32> = nodes.iter().map(|&node| place_of[node as usize]).collect();
        places.sort();
        places
    };
    let places: ListArray = communities.iter().map(in_node_order).collect();
    let mut cover = Cover::sorted(communities.iter().map(|(number, _)| number).zip(places.iter()));
    cover.members = cover.members.map_items(|place| node_at[place as usize]);
    Ok((cover, state.nodes.extended(&new)))
}
