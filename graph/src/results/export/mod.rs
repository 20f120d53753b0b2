//! A result's graph, with its communities as node attributes, for other tools.
//!
//! This loads the graph and puts the file in place, once `target` has found that place safe. The
//! writers are those of `mr-formats`.

mod target;

use std::io::{BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use mr_formats::{Export, Exporter};
use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Engine, Error, Result};

use self::target::OpenResult;
use super::membership::Membership;
use super::network::Network;
use super::source::{graph_summary, has_windows};
use crate::input::engine_error;

/// Formats that [`export`] can write. [`ExportFormat::named`] finds these and any others.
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

impl ExportFormat {
    /// The name of every format that can be written, sorted.
    pub fn names() -> Vec<&'static str> {
        Exporter::all().into_iter().map(Exporter::name).collect()
    }

    /// The format with this name, in lower case, for [`export`].
    pub fn named(name: &str) -> Option<Exporter> {
        Exporter::named(name)
    }

    /// The format that the ending of a file's name stands for, for [`export`].
    pub fn for_path(path: &Path) -> Option<Exporter> {
        Self::named(&path.extension()?.to_string_lossy().to_lowercase())
    }
}

impl From<ExportFormat> for Exporter {
    fn from(format: ExportFormat) -> Self {
        let name = match format {
            ExportFormat::Gexf => "gexf",
            ExportFormat::Graphml => "graphml",
            ExportFormat::Parquet => "parquet",
            ExportFormat::Xlsx => "xlsx",
        };
        Self::named(name).expect("each variant names a format that has a writer")
    }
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
    format: impl Into<Exporter>,
    target: &Path,
) -> Result<Exported> {
    let result = engine.open_result(directory)?;
    if has_windows(&graph_summary(&result)?) {
        return export_window_of(engine, directory, "", format, target);
    }
    target::check(directory, target, &|location| engine.open_result(location))?;
    write(format.into(), target, || {
        Ok((Network::load(engine, &result)?, Membership::load(engine, &result)?))
    })
}

/// As [`export`], for the window of a result of `active` whose name starts with `window`.
pub fn export_window_of(
    engine: &Engine,
    directory: &Path,
    window: &str,
    format: impl Into<Exporter>,
    target: &Path,
) -> Result<Exported> {
    write_window(directory, window, format.into(), target, &|location| engine.open_result(location))
}

/// As [`export_window_of`], for a local `directory`.
pub fn export_window(
    directory: &Path,
    window: &str,
    format: impl Into<Exporter>,
    target: &Path,
) -> Result<Exported> {
    write_window(directory, window, format.into(), target, &|path| Ok(ResultDirectory::local(path)))
}

fn write_window(
    directory: &Path,
    window: &str,
    format: Exporter,
    target: &Path,
    open: OpenResult,
) -> Result<Exported> {
    let result = open(directory)?;
    if !has_windows(&graph_summary(&result)?) {
        return Err(Error::bad_input(format!(
            "{}: only a result of `active` has windows",
            directory.display()
        )));
    }
    target::check(directory, target, open)?;
    write(format, target, || super::window::load(&result, window))
}

fn write(
    format: Exporter,
    target: &Path,
    load: impl FnOnce() -> Result<(Network, Membership)>,
) -> Result<Exported> {
    let unwritable =
        |cause: std::io::Error| Error::bad_input(format!("{}: {cause}", target.display()));
    let beside =
        target.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    // It is made before the graph is loaded, so that a target that cannot be written fails at once.
    let partial = tempfile::Builder::new()
        .prefix(".mr-export-")
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(beside)
        .map_err(unwritable)?;
    let (network, membership) = load()?;
    let mut out = BufWriter::new(partial.as_file());
    format.write(&for_writers(&network, &membership), &mut out).map_err(engine_error)?;
    out.flush()?;
    drop(out);
    partial.persist(target).map_err(|failure| unwritable(failure.error))?;
    Ok(Exported { nodes: network.ids.len(), edges: network.edges.len(), notes: network.notes })
}

fn for_writers<'a>(network: &'a Network, membership: &Membership) -> Export<'a> {
    let communities_of = |id: &String| {
        let Some(node) = membership.find_node(id) else { return Vec::new() };
        let own = membership.communities_of(node).iter();
        own.map(|&community| membership.numbers()[community as usize]).collect()
    };
    let nodes = network.ids.iter().zip(0..);
    let labels = nodes.map(|(id, node)| network.attributes.label(node).unwrap_or(id));
    let attributes = network.attributes.iter().filter(|(name, _)| *name != "label");
    Export::new(mr_formats::Network {
        ids: &network.ids,
        edges: &network.edges,
        is_weighted: network.is_weighted,
        is_directed: network.is_directed,
        labels: labels.collect(),
        communities: network.ids.iter().map(communities_of).collect(),
        attributes: attributes.map(|(name, values)| (name, &values[..])).collect(),
    })
}
