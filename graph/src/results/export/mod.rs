//! A result's graph, with its communities as node attributes, for other tools.

mod parquet;
mod tables;
mod target;
mod xlsx;
mod xml;

use std::io::{BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mr_mapreduce::{Engine, Error, Result};

use self::tables::Tables;
use super::Membership;
use super::network::Network;
use super::source::{graph_summary, has_windows};

/// What [`export`] can write.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// For Gephi.
    Gexf,
    /// For Cytoscape, Gephi and graph libraries.
    Graphml,
    /// One table of nodes and edges.
    Parquet,
    /// A workbook in which every id is a text cell.
    Xlsx,
}

/// What [`export`] wrote.
#[derive(Debug)]
#[non_exhaustive]
pub struct Exported {
    /// How many nodes.
    pub nodes: usize,
    /// How many edges.
    pub edges: usize,
    /// What the user should know about the file.
    pub notes: Vec<String>,
}

/// Writes the result in `directory` to `target`, which appears whole or not at all. It replaces
/// an existing file, unless that is an input of the result or part of any result.
pub fn export(
    engine: &Engine,
    directory: &Path,
    format: ExportFormat,
    target: &Path,
) -> Result<Exported> {
    if has_windows(&graph_summary(directory)?) {
        return export_window(directory, "", format, target);
    }
    write(directory, format, target, || {
        Ok((Network::load(engine, directory)?, Membership::open(directory)?))
    })
}

/// As [`export`], for the window of a result of `active` whose name starts with `window`.
pub fn export_window(
    directory: &Path,
    window: &str,
    format: ExportFormat,
    target: &Path,
) -> Result<Exported> {
    if !has_windows(&graph_summary(directory)?) {
        return Err(Error::bad_input(format!(
            "{}: only a result of `active` has windows",
            directory.display()
        )));
    }
    write(directory, format, target, || super::window::load(directory, window))
}

fn write(
    directory: &Path,
    format: ExportFormat,
    target: &Path,
    load: impl FnOnce() -> Result<(Network, Membership)>,
) -> Result<Exported> {
    target::check(directory, target)?;
    let unwritable =
        |cause: std::io::Error| Error::bad_input(format!("{}: {cause}", target.display()));
    let beside =
        target.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let partial = tempfile::Builder::new()
        .prefix(".mr-export-")
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(beside)
        .map_err(unwritable)?;
    let (network, membership) = load()?;
    let (tables, mut out) = (Tables::new(&network, &membership), BufWriter::new(partial.as_file()));
    match format {
        ExportFormat::Gexf => xml::write_gexf(&tables, &mut out)?,
        ExportFormat::Graphml => xml::write_graphml(&tables, &mut out)?,
        ExportFormat::Parquet => parquet::write(&tables, &mut out).map_err(Error::fatal)?,
        ExportFormat::Xlsx => xlsx::write(&tables, &mut out)
            .map_err(|cause| Error::fatal(format!("the workbook cannot be written: {cause}")))?,
    }
    out.flush()?;
    drop(out);
    partial.persist(target).map_err(|failure| unwritable(failure.error))?;
    Ok(Exported { nodes: network.ids.len(), edges: network.edges.len(), notes: network.notes })
}
