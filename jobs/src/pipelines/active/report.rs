//! Writes the result of `active`: the tables, each window's figures, and the summary.

use mr_graph::load::Windows;
use mr_graph::output::{Column, Table};
use mr_graph::{GraphFacts, Nodes};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Step, Summary};
use serde_json::{Value, json};

use super::lineage::Change;
use super::log::Log;
use super::settings::{Active, Method};
use super::tables::{ChangeRow, Tables, window_column};
use super::window::Window;

/// A table of the summary has only so many of the latest rows.
const SHOWN_ROWS: usize = 200;
const PLOTTED_WINDOWS: usize = 2000;

/// The figures of one window.
struct Figures {
    start: i64,
    rows: u64,
    rows_kept: u64,
    nodes: u64,
    edges: u64,
    components: u64,
    sic: u64,
    /// There are as many SCICs.
    sc: u64,
}

/// Picks one of a window's figures.
type Figure = fn(&Figures) -> u64;

/// Of `windows.csv`, after the window's name.
const COLUMNS: [(&str, Figure); 8] = [
    ("rows", |window| window.rows),
    ("rows_kept", |window| window.rows_kept),
    ("nodes", |window| window.nodes),
    ("edges", |window| window.edges),
    ("components", |window| window.components),
    ("sic", |window| window.sic),
    ("sc", |window| window.sc),
    ("scic", |window| window.sc),
];

const PLOTS: [(&str, Figure); 4] = [
    ("Rows kept", |window| window.rows_kept),
    ("Frequent pairs", |window| window.edges),
    ("SIC communities", |window| window.sic),
    ("SC communities", |window| window.sc),
];

impl Figures {
    fn of(window: &Window, logs: &[Log]) -> Self {
        let in_logs = logs.iter().filter_map(|log| log.windows.get(&window.start));
        Self {
            start: window.start,
            rows: in_logs.clone().map(|rows| rows.all).sum(),
            rows_kept: in_logs.map(|rows| rows.kept).sum(),
            nodes: window.ids.len() as u64,
            edges: window.edges.len() as u64,
            components: window.components.into(),
            sic: window.sic.len() as u64,
            sc: window.scic.len() as u64,
        }
    }

    fn to_row(&self, windows: Windows) -> Value {
        let mut row = json!({ "window": windows.name(self.start) });
        for (name, figure) in COLUMNS {
            row[name] = figure(self).into();
        }
        row
    }
}

fn total(figures: &[Figures], figure: Figure) -> u64 {
    figures.iter().map(figure).sum()
}

/// Writes the files for the windows that were `found` in `logs`.
pub fn write(
    step: &mut Step,
    settings: &Active,
    windows: Windows,
    logs: &[Log],
    found: &[Window],
) -> Result<Summary> {
    let tables = Tables::new(windows, found, settings.min_jaccard)?;
    tables.write(step)?;
    let figures: Vec<Figures> = found.iter().map(|window| Figures::of(window, logs)).collect();
    windows_table(windows, &figures).write(step, "windows.csv", &tables.nodes)?;

    let rows_kept = total(&figures, |window| window.rows_kept);
    let facts = graph_facts(&tables.nodes, logs, found, rows_kept);
    if facts.edges == 0 && rows_kept > 0 {
        step.run.note(format!(
            "no pair interacts `min_weight` = {} times within a window",
            settings.min_weight
        ));
    }

    let mut summary = summary_of_totals(&figures);
    if settings.method == Method::Motif {
        summary = summary.table("Node sets by motif", count_motif_sets(&settings.motifs, found));
    }
    if figures.len() > 1 {
        summary = with_plots(summary, settings, windows, latest(&figures, PLOTTED_WINDOWS));
    }
    let shown = latest(&figures, SHOWN_ROWS).iter().map(|window| window.to_row(windows));
    let changes = count_changes(windows, &tables.changes);
    Ok(summary
        .table("Windows", shown)
        .table("How communities continue", latest(&changes, SHOWN_ROWS).to_vec())
        .section("graph", facts))
}

fn windows_table(windows: Windows, figures: &[Figures]) -> Table {
    let mut names = vec!["window"];
    let mut columns = vec![window_column(windows, figures.iter().map(|window| window.start))];
    for (name, figure) in COLUMNS {
        names.push(name);
        columns.push(Column::reals(figures.iter().map(|window| figure(window) as f64)));
    }
    Table::new(names).rows(figures.len(), columns)
}

/// Of all windows' graphs together.
fn graph_facts(nodes: &Nodes, logs: &[Log], found: &[Window], rows_kept: u64) -> GraphFacts {
    let edges = found.iter().map(|window| window.edges.len()).sum();
    let pairs: u64 = found.iter().map(|window| window.pairs).sum();
    let mut facts = GraphFacts::new(nodes.len(), edges);
    facts.directed = true;
    facts.self_loops = logs.iter().map(|log| log.self_loops).sum();
    facts.duplicates = rows_kept - pairs;
    facts.skipped_rows = logs.iter().map(|log| log.skipped_rows).sum();
    facts
}

fn summary_of_totals(figures: &[Figures]) -> Summary {
    let rows = total(figures, |window| window.rows);
    let rows_kept = total(figures, |window| window.rows_kept);
    let sic = total(figures, |window| window.sic);
    let sc = total(figures, |window| window.sc);
    let headline = format!(
        "{} SIC, {} SC and {} SCIC communities in {}, from {} of {}",
        counted(sic, ""),
        counted(sc, ""),
        counted(sc, ""),
        counted(figures.len(), "window"),
        counted(rows_kept, ""),
        counted(rows, "row")
    );
    Summary::new(headline)
        .figure("windows", figures.len())
        .figure("rows", rows)
        .figure("rows_kept", rows_kept)
        .figure("sic", sic)
        .figure("sc", sc)
        .figure("scic", sc)
}

fn with_plots(
    mut summary: Summary,
    settings: &Active,
    windows: Windows,
    figures: &[Figures],
) -> Summary {
    let first = figures[0].start;
    let window_length = windows.after(0);
    let axis = format!("Windows of {} after {}", settings.window, windows.name(first));
    for (title, figure) in PLOTS {
        let points = figures.iter().map(|window| {
            let position = (window.start - first) / window_length;
            (position as f64, figure(window) as f64)
        });
        summary = summary.plot(title, &axis, points);
    }
    summary
}

/// For each motif, how many node sets match it in all windows.
fn count_motif_sets(motifs: &[String], found: &[Window]) -> impl Iterator<Item = Value> {
    motifs.iter().enumerate().map(|(position, motif)| {
        let sets: u64 = found.iter().filter_map(|window| window.motif_sets.get(position)).sum();
        json!({ "motif": motif, "node_sets": sets })
    })
}

/// For each window and kind that has changes, how many of each sort there are.
fn count_changes(windows: Windows, changes: &[ChangeRow]) -> Vec<Value> {
    let mut rows = Vec::new();
    for group in changes.chunk_by(|a, b| a.start == b.start && a.kind == b.kind) {
        let ChangeRow { start, kind, .. } = group[0];
        let mut row = json!({ "window": windows.name(start), "kind": kind.name() });
        for (index, name) in Change::NAMES.into_iter().enumerate() {
            row[name] = group.iter().filter(|row| row.change.index() == index).count().into();
        }
        rows.push(row);
    }
    rows
}

fn latest<T>(items: &[T], most: usize) -> &[T] {
    &items[items.len().saturating_sub(most)..]
}
