//! The result files of a run with events.

use std::cmp::Reverse;

use mr_graph::CoverDataset;
use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::output::{describe_communities, write_communities, write_numbered};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Step, Summary};
use serde_json::{Value, json};

use super::changes::KINDS;
use super::journal::{BatchFacts, Journal};
use super::nodes::IdOrder;
use super::{Results, Tracked};

/// With `results = "changes"`, the summary lists only so many of the latest batches.
const LISTED_BATCHES: usize = 10;

/// What kind of communities a method finds.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    /// Ones that may overlap, in a graph without weights or direction.
    Cover,
    /// A partition, for which those count.
    Partition,
}

/// All communities as they were written.
pub struct Written {
    /// In the order of their lines.
    pub members: ListArray,
    pub numbers: Vec<u32>,
    /// Of all their nodes.
    pub order: IdOrder,
}

/// Writes `changes.csv` and the communities. It gives those too, if it wrote them all.
pub fn write(
    step: &mut Step,
    tracked: &Tracked,
    found: Found,
    results: Results,
) -> Result<(Summary, Option<Written>)> {
    let journal = &tracked.journal;
    step.write_file("changes.csv", &journal.file())?;
    let facts = tracked.facts();
    let subject = format!("{} after {}", facts.describe(), counted(journal.batches.len(), "batch"));
    let is_partition = found == Found::Partition;

    let mut written = None;
    let mut first_listed = 0;
    let summary = if results == Results::All {
        let Written { members, numbers, order } = written.insert(in_order_of_lines(tracked)?);
        let cover = CoverDataset::with_numbers(
            members.clone().into(),
            numbers.clone().into(),
            is_partition,
        );
        write_communities(step, cover, &order.nodes, &subject)?
    } else {
        write_changed(step, tracked)?;
        first_listed = journal.batches.len().saturating_sub(LISTED_BATCHES);
        describe_communities(tracked.communities.figures(), is_partition, &subject)
    };
    let summary = describe_batches(summary.section("graph", facts), journal, found, first_listed);
    Ok((summary, written))
}

/// The largest first, and those of one size in the order of their members.
fn in_order_of_lines(tracked: &Tracked) -> Result<Written> {
    let by_number = tracked.communities.load()?;
    let order = tracked.nodes.order_of(by_number.iter())?;
    let by_number = arranged(&order, by_number.iter(), by_number.item_count())?;

    // The size and the first member decide most comparisons in one step.
    let in_use = by_number.iter().zip(0u32..).filter(|(nodes, _)| !nodes.is_empty());
    let mut lines: Vec<_> = in_use
        .map(|(nodes, number)| ((Reverse(nodes.len() as u32), order.key(nodes[0])), number))
        .collect();
    let keys_of = |number: u32| by_number.of(number).iter().map(|&node| order.key(node));
    // The input's communities are in order already, which this sort makes use of.
    lines.sort_by(|(a, a_number), (b, b_number)| {
        a.cmp(b).then_with(|| keys_of(*a_number).cmp(keys_of(*b_number)))
    });
    let numbers: Vec<u32> = lines.into_iter().map(|(_, number)| number).collect();
    let members = numbers.iter().map(|&number| by_number.of(number)).collect();
    Ok(Written { members, numbers, order })
}

/// Writes the communities that the last batch changed, and that are still there.
fn write_changed(step: &mut Step, tracked: &Tracked) -> Result<()> {
    let view = tracked.communities.view()?;
    let mut numbers = Vec::new();
    let mut lists = Vec::new();
    for number in tracked.journal.last_changed.to_vec()? {
        let members = view.members.read(number)?;
        if !members.is_empty() {
            numbers.push(number);
            lists.push(members);
        }
    }
    let lists = || lists.iter().map(|members| &members[..]);
    let order = tracked.nodes.order_of(lists())?;
    let count = lists().map(<[u32]>::len).sum();
    let (members, nodes) = order.ids_for(arranged(&order, lists(), count)?)?;
    write_numbered(step, "changed.txt", numbers.into(), members.into(), &nodes)
}

/// Each of the `lists` in the order of its ids. They have `count` items in all.
fn arranged<'a>(
    order: &IdOrder,
    lists: impl Iterator<Item = &'a [u32]>,
    count: usize,
) -> Result<ListArray> {
    let mut lengths = Vec::new();
    let mut items = Vec::with_capacity(count);
    for nodes in lists {
        lengths.push(nodes.len() as u32);
        order.arrange(nodes, &mut items);
    }
    ListDataset::from_lengths(&lengths.into(), items.into())?.load()
}

/// Lists the batches from position `first` on.
fn describe_batches(summary: Summary, journal: &Journal, found: Found, first: usize) -> Summary {
    let listed = || journal.batches.iter().zip(1u32..).skip(first);
    let mut events = json!({
        "edges_added": journal.total(|batch| batch.added),
        "edges_removed": journal.total(|batch| batch.removed),
        "ignored": journal.total(|batch| batch.ignored),
    });
    if found == Found::Partition {
        events["with_weights"] = true.into();
    }
    events["batches"] = listed().map(|(batch, number)| batch_json(batch, number)).collect();
    let changes = listed()
        .map(|(batch, number)| (f64::from(number), batch.changes.iter().sum::<u64>() as f64));
    summary.section("events", events).plot("Changes by batch", "batch", changes)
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
