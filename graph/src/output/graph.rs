//! `nodes.csv` and `edges.csv`.

use mr_mapreduce::{Result, Step, Summary};

use super::table::{Column, Table};
use crate::graph::{Graph, GraphFacts};
use crate::nodes::{Attributes, Nodes};

/// The columns that every `nodes.csv` starts with.
const NODE_COLUMNS: [&str; 3] = ["id", "label", "type"];
/// In a row of `edges.csv`, if it has no label and a short weight.
const BYTES_BESIDE_IDS: u64 = 6;

/// Writes `nodes.csv` and `edges.csv`, with a summary that tells later steps how to read them.
///
/// `graph` must list each edge once. `edge_labels` has a field for each of them.
pub fn write_graph(
    step: &mut Step,
    graph: &Graph,
    nodes: &Nodes,
    attributes: &Attributes,
    edge_labels: Column,
    facts: GraphFacts,
) -> Result<Summary> {
    let text_bytes = facts.edges * (2 * nodes.mean_id_bytes() + BYTES_BESIDE_IDS);
    // The text is in datasets first, and then in the files too.
    step.run.claim_disk(2 * text_bytes, "the result's files")?;
    node_table(nodes, attributes).write(step, "nodes.csv", nodes)?;
    edge_table(graph, edge_labels).write(step, "edges.csv", nodes)?;
    Ok(Summary::new(format!("wrote {}", facts.describe()))
        .figure("nodes", facts.nodes)
        .figure("edges", facts.edges)
        .pass_on("nodes", "nodes.csv")
        .pass_on("delimiter", ",")
        .pass_on("directed", facts.directed)
        .pass_on("weight", graph.is_weighted())
        .section("graph", facts))
}

fn node_table(nodes: &Nodes, attributes: &Attributes) -> Table {
    let column_of = |values: &Vec<Option<String>>| {
        Column::texts(values.iter().map(|value| value.as_deref().unwrap_or("")))
    };
    let mut names = Vec::from(NODE_COLUMNS);
    let mut columns = vec![
        Column::EachNode,
        attributes.labels().map_or(Column::EachNode, column_of),
        attributes.named("type").map_or(Column::Constant(String::new()), column_of),
    ];
    for (name, values) in attributes.iter() {
        if !NODE_COLUMNS.iter().any(|taken| taken.eq_ignore_ascii_case(name)) {
            names.push(name);
            columns.push(column_of(values));
        }
    }
    Table::new(names).rows(nodes.len(), columns)
}

fn edge_table(graph: &Graph, labels: Column) -> Table {
    let sources = Column::Listers(graph.lists().clone());
    let targets = Column::Nodes(graph.lists().items().clone());
    let weights = graph.weights().cloned().map_or(Column::Constant("1".into()), Column::Reals);
    let columns = [sources, targets, labels, weights];
    let table = Table::new(["source", "target", "label", "weight"]);
    table.rows(graph.lists().item_count(), columns)
}
