//! `mr export` and `mr query`, which read the result of an earlier run.

use mr_jobs::results::{self, ExportFormat};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Engine, Error, Result};
use mr_ui::format::number;

use crate::args::{Export, Query};
use crate::terminal::{headings, print, print_json, say, table};

pub fn export(args: &Export, engine: &Engine) -> Result<()> {
    let format = match &args.format {
        Some(name) => ExportFormat::named(name),
        None => ExportFormat::for_path(&args.output),
    };
    let format = format.ok_or_else(no_format)?;
    let exported = match &args.window {
        Some(window) => {
            results::export_window_of(engine, &args.result, window, format, &args.output)?
        }
        None => results::export(engine, &args.result, format, &args.output)?,
    };
    exported.notes.iter().for_each(say);
    print(format_args!(
        "wrote {} and {} to {}",
        counted(exported.nodes, "node"),
        counted(exported.edges, "edge"),
        args.output.display()
    ))
}

fn no_format() -> Error {
    let mut names = ExportFormat::names();
    let last = names.pop().unwrap_or_default();
    Error::bad_input(format!("choose a format with --format {} or {last}", names.join(", ")))
}

pub fn query(args: &Query, engine: &Engine) -> Result<()> {
    let report = results::query(engine, &args.result, &args.node, args.limit)?;
    report.notes.iter().for_each(say);
    if args.json {
        return print_json(&report);
    }

    let node = labelled(&report.node, report.label.as_deref());
    print(format_args!("{node} is in {}", counted(report.communities.len(), "community")))?;
    for own in &report.communities {
        print(format_args!("  community {}: {}", own.community, counted(own.nodes, "node")))?;
    }
    if report.related.is_empty() {
        return Ok(());
    }

    let mut rows = vec![headings(&[
        "RELATED NODE",
        "SHARED COMMUNITIES",
        "COMMON NEIGHBOURS",
        "LINKED",
        "BOTH LINK TO",
    ])];
    for other in &report.related {
        let shared: Vec<String> =
            other.shared_communities.iter().map(|community| format!("#{community}")).collect();
        let linked = if other.linked { "yes" } else { "" };
        rows.push(vec![
            labelled(&other.node, other.label.as_deref()),
            shared.join(" "),
            number(other.common_neighbours),
            linked.to_owned(),
            other.shared_neighbours.join(", "),
        ]);
    }
    print(format_args!("\n{}", table(&rows, &[2])))
}

fn labelled(id: &str, label: Option<&str>) -> String {
    match label {
        Some(label) => format!("{id} ({label})"),
        None => id.to_owned(),
    }
}
