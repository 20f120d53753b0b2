//! `mr export` and `mr query`.

use std::path::Path;

use mr_jobs::results::{self, ExportFormat};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Engine, Error, Result};

use crate::terminal::{print, print_json, say, table};

pub const FORMATS: [(&str, ExportFormat); 4] = [
    ("gexf", ExportFormat::Gexf),
    ("graphml", ExportFormat::Graphml),
    ("parquet", ExportFormat::Parquet),
    ("xlsx", ExportFormat::Xlsx),
];

/// Without `format`, the file's ending says which.
pub fn export(
    engine: &Engine,
    result: &Path,
    format: Option<String>,
    window: Option<String>,
    output: &Path,
) -> Result<()> {
    let name = format.or_else(|| Some(output.extension()?.to_string_lossy().to_lowercase()));
    let unknown =
        || Error::bad_input("choose a format with --format gexf, graphml, parquet or xlsx");
    let (_, format) = FORMATS
        .into_iter()
        .find(|(known, _)| Some(*known) == name.as_deref())
        .ok_or_else(unknown)?;
    let exported = match window {
        Some(window) => results::export_window(result, &window, format, output)?,
        None => results::export(engine, result, format, output)?,
    };
    exported.notes.iter().for_each(say);
    print(format_args!(
        "wrote {} and {} to {}",
        counted(exported.nodes, "node"),
        counted(exported.edges, "edge"),
        output.display()
    ))
}

pub fn query(engine: &Engine, result: &Path, node: &str, limit: usize, json: bool) -> Result<()> {
    let report = results::query(engine, result, node, limit)?;
    report.notes.iter().for_each(say);
    if json {
        return print_json(&report);
    }
    let named = |id: &str, label: &Option<String>| {
        label.as_ref().map_or(id.to_owned(), |label| format!("{id} ({label})"))
    };
    print(format_args!(
        "{} is in {}",
        named(&report.node, &report.label),
        counted(report.communities.len(), "community")
    ))?;
    for own in &report.communities {
        print(format_args!("  community {}: {}", own.community, counted(own.nodes, "node")))?;
    }
    let mut rows = vec![
        ["RELATED NODE", "SHARED COMMUNITIES", "COMMON NEIGHBOURS", "LINKED", "BOTH LINK TO"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(report.related.iter().map(|other| {
        let shared =
            Vec::from_iter(other.shared_communities.iter().map(|number| format!("#{number}")))
                .join(" ");
        vec![
            named(&other.node, &other.label),
            shared,
            counted(other.common_neighbours, ""),
            if other.linked { "yes" } else { "" }.to_owned(),
            other.shared_neighbours.join(", "),
        ]
    }));
    if report.related.is_empty() { Ok(()) } else { print(format_args!("\n{}", table(&rows, &[2]))) }
}
