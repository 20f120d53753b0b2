//! `nodes.csv` and `edges.csv`.

use mr_mapreduce::{Result, Step, Summary};

use super::{Column, Table};
use crate::{Attributes, Graph, GraphFacts, Nodes};

/// Writes both tables, and tells later steps how to read them. `graph` lists each edge once.
/// `edge_labels` has a field for each of them.
pub fn write_graph(
    step: &mut Step,
    graph: &Graph,
    nodes: &Nodes,
    attributes: &Attributes,
    edge_labels: Column,
    facts: GraphFacts,
) -> Result<Summary> {
    let column = |values: &Vec<Option<String>>| {
        Column::texts(values.iter().map(|value| value.as_deref().unwrap_or("")))
    };
    let label = attributes.labels().map_or(Column::EachNode, column);
    let kind = attributes.named("type").map_or(Column::Constant(String::new()), column);
    let others = || {
        let is_taken =
            |name: &str| ["id", "label", "type"].iter().any(|own| own.eq_ignore_ascii_case(name));
        attributes.iter().filter(move |(name, _)| !is_taken(name))
    };
    Table::new(["id", "label", "type"].into_iter().chain(others().map(|(name, _)| name)))
        .rows(
            nodes.len(),
            [Column::EachNode, label, kind]
                .into_iter()
                .chain(others().map(|(_, values)| column(values))),
        )
        .write(step, "nodes.csv", nodes)?;

    let [sources, targets] = graph.lists().columns()?;
    let weights = graph.weights().cloned().map_or(Column::Constant("1".into()), Column::Reals);
    let columns = [Column::Nodes(sources), Column::Nodes(targets), edge_labels, weights];
    Table::new(["source", "target", "label", "weight"])
        .rows(graph.lists().item_count(), columns)
        .write(step, "edges.csv", nodes)?;

    Ok(Summary::new(format!("wrote {}", facts.describe()))
        .figure("nodes", facts.nodes)
        .figure("edges", facts.edges)
        .pass_on("nodes", "nodes.csv")
        .pass_on("delimiter", ",")
        .pass_on("directed", facts.directed)
        .pass_on("weight", graph.is_weighted())
        .section("graph", facts))
}
