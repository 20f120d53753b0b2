//! The result files of `active`, and its summary.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Step, Summary, Text};
use serde_json::{Value, json};

use super::lineage::{CHANGES, Change, trace};
use super::log::Log;
use super::window::Window;
use super::{Active, Method};
use mr_graph::load::Windows;
use mr_graph::output::{Column, Table};
use mr_graph::results::vocabulary::KINDS;
use mr_graph::results::vocabulary::ROLES;
use mr_graph::{GraphFacts, Nodes};

/// For each kind, the role of its inner nodes and that of any outer ones.
const ROLES_BY_KIND: [[Option<u32>; 2]; 3] =
    [[Some(0), Some(2)], [Some(2), None], [Some(1), Some(3)]];
const SHOWN_WINDOWS: usize = 200;
const PLOTTED_WINDOWS: usize = 2000;

/// Windows' starts, as a column of their names.
fn window_column(windows: Windows, starts: impl Iterator<Item = i64>) -> Column {
    let (mut picks, mut names, mut last) = (Vec::new(), Vec::new(), None);
    for start in starts {
        names
            .extend((last.replace(start) != Some(start)).then(|| Text::from(&windows.name(start))));
        picks.push(names.len() as u32 - 1);
    }
    Column::Words(picks.into(), names.into())
}

fn words(known: &[&str], picks: impl Iterator<Item = u32>) -> Column {
    Column::Words(
        Dataset::from(Vec::from_iter(picks)),
        Vec::from_iter(known.iter().map(Text::from)).into(),
    )
}

#[derive(Default)]
struct Rows {
    /// A window, and a kind, a community, a node and its role.
    members: Vec<(i64, [u32; 4])>,
    edges: Vec<(i64, u32, u32, f64)>,
    /// A window and a kind.
    changes: Vec<(i64, u32, Change)>,
}

impl Rows {
    /// Returns each kind's communities.
    fn add(&mut self, window: &Window, node_of: &[u32]) -> [Vec<Vec<u32>>; 3] {
        let node = |own: u32| node_of[own as usize];
        self.edges.extend(
            window.edges.iter().map(|&(a, b, weight)| (window.start, node(a), node(b), weight)),
        );
        [(0, &window.sic), (1, &window.scic), (2, &window.scic)].map(|(kind, communities)| {
            let mut sets = Vec::new();
            for ((inner, outer), number) in communities.iter().zip(1..) {
                let first = self.members.len();
                for (nodes, role) in [inner, outer].into_iter().zip(ROLES_BY_KIND[kind as usize]) {
                    self.members.extend(
                        nodes.iter().filter_map(|&own| {
                            Some((window.start, [kind, number, node(own), role?]))
                        }),
                    );
                }
                sets.push(self.members[first..].iter().map(|row| row.1[2]).collect());
            }
            sets
        })
    }

    fn link(
        &mut self,
        start: i64,
        earlier: &[Vec<Vec<u32>>; 3],
        later: &[Vec<Vec<u32>>; 3],
        min_jaccard: f64,
    ) -> Result<()> {
        for kind in 0..KINDS.len() {
            self.changes.extend(
                trace(&earlier[kind], &later[kind], min_jaccard)?
                    .into_iter()
                    .map(|change| (start, kind as u32, change)),
            );
        }
        Ok(())
    }

    fn write(&self, step: &mut Step, windows: Windows, nodes: &Nodes) -> Result<()> {
        let field = |at: usize| self.members.iter().map(move |row| row.1[at]);
        let columns = [
            window_column(windows, self.members.iter().map(|row| row.0)),
            words(&KINDS, field(0)),
            Column::integers(field(1)),
            Column::nodes(field(2)),
            words(&ROLES, field(3)),
        ];
        Table::new(["window", "kind", "community", "node", "role"])
            .rows(self.members.len(), columns)
            .write(step, "communities.csv", nodes)?;

        let edges = || self.edges.iter();
        let columns = [
            window_column(windows, edges().map(|edge| edge.0)),
            Column::nodes(edges().map(|edge| edge.1)),
            Column::nodes(edges().map(|edge| edge.2)),
            Column::reals(edges().map(|edge| edge.3)),
        ];
        Table::new(["window", "source", "target", "weight"])
            .rows(self.edges.len(), columns)
            .write(step, "interactions.csv", nodes)?;

        let optional = |value: fn(&Change) -> Option<f64>| {
            Column::reals(self.changes.iter().map(|row| value(&row.2).unwrap_or(f64::NAN)))
        };
        let columns = [
            window_column(windows, self.changes.iter().map(|row| row.0)),
            words(&KINDS, self.changes.iter().map(|row| row.1)),
            optional(|change| change.community.map(f64::from)),
            words(&CHANGES, self.changes.iter().map(|row| row.2.kind() as u32)),
            optional(|change| Some(change.previous?.0.into())),
            optional(|change| change.previous?.1),
        ];
        Table::new(["window", "kind", "community", "change", "previous", "jaccard"])
            .rows(self.changes.len(), columns)
            .write(step, "lineage.csv", nodes)
    }

    /// For each window and kind that has changes, how many of each sort there are.
    fn count_changes(&self, windows: Windows) -> Vec<Value> {
        let count = |rows: &[(i64, u32, Change)]| {
            let counts = (0..).zip(CHANGES).map(|(sort, name)| {
                (name, json!(rows.iter().filter(|row| row.2.kind() == sort).count()))
            });
            [("window", json!(windows.name(rows[0].0))), ("kind", json!(KINDS[rows[0].1 as usize]))]
                .into_iter()
                .chain(counts)
                .collect()
        };
        self.changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(count).collect()
    }
}

fn latest<T>(items: &[T], most: usize) -> &[T] {
    &items[items.len().saturating_sub(most)..]
}

pub fn write(
    step: &mut Step,
    settings: &Active,
    windows: Windows,
    logs: &[Log],
    found: &[Window],
) -> Result<Summary> {
    let (nodes, renumberings) =
        Nodes::union(&Vec::from_iter(found.iter().map(|window| Nodes::from_sorted(&window.ids))))?;
    let (mut rows, mut earlier, mut expected_start) = (Rows::default(), Default::default(), None);
    for (window, node_of) in found.iter().zip(renumberings) {
        // Nothing outlives a window that has no rows.
        if let Some(empty) = expected_start.filter(|&start| start != window.start) {
            rows.link(
                empty,
                &std::mem::take(&mut earlier),
                &Default::default(),
                settings.min_jaccard,
            )?;
        }
        let communities = rows.add(window, &node_of);
        rows.link(window.start, &earlier, &communities, settings.min_jaccard)?;
        (earlier, expected_start) = (communities, Some(windows.after(window.start)));
    }
    rows.write(step, windows, &nodes)?;

    let names = ["rows", "rows_kept", "nodes", "edges", "components", "sic", "sc", "scic"];
    let count = |window: &Window| {
        let read = logs.iter().filter_map(|log| log.windows.get(&window.start));
        let (all, kept) =
            read.fold((0, 0), |sum, rows| (sum.0 + rows.all as usize, sum.1 + rows.kept as usize));
        [
            all,
            kept,
            window.ids.len(),
            window.edges.len(),
            window.components as usize,
            window.sic.len(),
            window.scic.len(),
            window.scic.len(),
        ]
    };
    let counts: Vec<(i64, [usize; 8])> =
        found.iter().map(|window| (window.start, count(window))).collect();
    let columns =
        (0..names.len()).map(|at| Column::reals(counts.iter().map(|row| row.1[at] as f64)));
    Table::new(["window"].iter().chain(&names))
        .rows(
            counts.len(),
            [window_column(windows, counts.iter().map(|row| row.0))].into_iter().chain(columns),
        )
        .write(step, "windows.csv", &nodes)?;

    let [all_rows, kept, _, edges, _, sic, sc, _] =
        std::array::from_fn(|at| counts.iter().map(|row| row.1[at]).sum::<usize>());
    if edges == 0 && kept > 0 {
        step.run.note(format!(
            "no pair interacts `min_weight` = {} times within a window",
            settings.min_weight
        ));
    }
    let mut facts = GraphFacts::new(nodes.len(), edges);
    facts.directed = true;
    facts.self_loops = logs.iter().map(|log| log.self_loops).sum();
    facts.duplicates = kept as u64 - found.iter().map(|window| window.pairs).sum::<u64>();
    facts.skipped_rows = logs.iter().map(|log| log.skipped_rows).sum();
    let [sic_text, sc_text] = [sic, sc].map(|count| counted(count, ""));
    let headline = format!(
        "{sic_text} SIC, {sc_text} SC and {sc_text} SCIC communities in {}, from {} of {}",
        counted(found.len(), "window"),
        counted(kept, ""),
        counted(all_rows, "row")
    );
    let mut summary = Summary::new(headline)
        .figure("windows", found.len())
        .figure("rows", all_rows)
        .figure("rows_kept", kept);
    summary = summary.figure("sic", sic).figure("sc", sc).figure("scic", sc);
    if settings.method == Method::Motif {
        let total =
            |at: usize| found.iter().filter_map(|window| window.motif_sets.get(at)).sum::<u64>();
        let sets = settings
            .motifs
            .iter()
            .enumerate()
            .map(|(at, motif)| json!({ "motif": motif, "node_sets": total(at) }));
        summary = summary.table("Node sets by motif", sets);
    }
    for (title, at) in
        [("Rows kept", 1), ("Frequent pairs", 3), ("SIC communities", 5), ("SC communities", 6)]
            .into_iter()
            .filter(|_| found.len() > 1)
    {
        let shown = latest(&counts, PLOTTED_WINDOWS);
        let position = |start: i64| ((start - shown[0].0) / windows.after(0)) as f64;
        let axis = format!("Windows of {} after {}", settings.window, windows.name(shown[0].0));
        summary =
            summary.plot(title, &axis, shown.iter().map(|row| (position(row.0), row.1[at] as f64)));
    }
    let listed = latest(&counts, SHOWN_WINDOWS).iter().map(|(start, counts)| {
        [("window", json!(windows.name(*start)))]
            .into_iter()
            .chain(names.into_iter().zip(counts.map(Value::from)))
            .collect()
    });
    Ok(summary
        .table("Windows", listed)
        .table(
            "How communities continue",
            latest(&rows.count_changes(windows), SHOWN_WINDOWS).to_vec(),
        )
        .section("graph", facts))
}
