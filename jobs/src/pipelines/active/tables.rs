//! The tables of members, of frequent pairs and of lineage, over all windows.

use mr_graph::Nodes;
use mr_graph::load::Windows;
use mr_graph::output::{Column, Table};
use mr_graph::results::vocabulary::{KINDS, ROLES};
use mr_mapreduce::{Result, Step, Text};

use super::lineage::{Change, trace};
use super::window::{Community, Edge, Window};

/// A kind of community, in the order of [`KINDS`].
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Sic,
    Sc,
    Scic,
}

impl Kind {
    const ALL: [Self; 3] = [Self::Sic, Self::Sc, Self::Scic];

    pub fn name(self) -> &'static str {
        KINDS[self as usize]
    }

    fn communities_in(self, window: &Window) -> &[Community] {
        match self {
            Self::Sic => &window.sic,
            Self::Sc | Self::Scic => &window.scic,
        }
    }

    /// A community's nodes, by their roles in this kind.
    fn roles_in(self, community: &Community) -> [(Role, &[u32]); 2] {
        let Community { inner, outer } = community;
        match self {
            Self::Sic => [(Role::Centre, inner), (Role::Member, outer)],
            Self::Sc => [(Role::Member, inner), (Role::Neighbour, &[])],
            Self::Scic => [(Role::Core, inner), (Role::Neighbour, outer)],
        }
    }
}

/// A node's place in its community, in the order of [`ROLES`].
#[derive(Clone, Copy)]
enum Role {
    Centre,
    Core,
    Member,
    Neighbour,
}

/// For each [`Kind`], the nodes of each of one window's communities.
type NodeSets = [Vec<Vec<u32>>; 3];

struct MemberRow {
    start: i64,
    kind: Kind,
    community: u32,
    node: u32,
    role: Role,
}

struct EdgeRow {
    start: i64,
    edge: Edge,
}

pub struct ChangeRow {
    pub start: i64,
    pub kind: Kind,
    pub change: Change,
}

/// Rows in the order of time. Each names its window by the start.
pub struct Tables {
    windows: Windows,
    /// Of all windows together. The rows have these numbers.
    pub nodes: Nodes,
    members: Vec<MemberRow>,
    edges: Vec<EdgeRow>,
    pub changes: Vec<ChangeRow>,
}

impl Tables {
    pub fn new(windows: Windows, found: &[Window], min_jaccard: f64) -> Result<Self> {
        let own_nodes: Vec<_> =
            found.iter().map(|window| Nodes::from_sorted(&window.ids)).collect();
        let (nodes, renumberings) = Nodes::union(&own_nodes)?;
        let mut tables =
            Self { windows, nodes, members: Vec::new(), edges: Vec::new(), changes: Vec::new() };

        let mut earlier = NodeSets::default();
        let mut next_start = None;
        for (window, node_of) in found.iter().zip(renumberings) {
            // Nothing outlives a window that has no rows.
            if let Some(empty) = next_start.filter(|&start| start != window.start) {
                tables.add_changes(empty, &earlier, &NodeSets::default(), min_jaccard)?;
                earlier = NodeSets::default();
            }
            tables.add_edges(window, &node_of);
            let later = Kind::ALL.map(|kind| tables.add_members(window, kind, &node_of));
            tables.add_changes(window.start, &earlier, &later, min_jaccard)?;
            earlier = later;
            next_start = Some(windows.after(window.start));
        }
        Ok(tables)
    }

    fn add_edges(&mut self, window: &Window, node_of: &[u32]) {
        for &Edge { source, target, weight } in &window.edges {
            let source = node_of[source as usize];
            let target = node_of[target as usize];
            self.edges.push(EdgeRow { start: window.start, edge: Edge { source, target, weight } });
        }
    }

    /// Returns the nodes of each of the window's communities of this `kind`.
    fn add_members(&mut self, window: &Window, kind: Kind, node_of: &[u32]) -> Vec<Vec<u32>> {
        let start = window.start;
        let mut sets = Vec::new();
        for (community, number) in kind.communities_in(window).iter().zip(1..) {
            let first_row = self.members.len();
            for (role, nodes) in kind.roles_in(community) {
                for node in nodes.iter().map(|&own| node_of[own as usize]) {
                    self.members.push(MemberRow { start, kind, community: number, node, role });
                }
            }
            sets.push(self.members[first_row..].iter().map(|row| row.node).collect());
        }
        sets
    }

    fn add_changes(
        &mut self,
        start: i64,
        earlier: &NodeSets,
        later: &NodeSets,
        min_jaccard: f64,
    ) -> Result<()> {
        for kind in Kind::ALL {
            for change in trace(&earlier[kind as usize], &later[kind as usize], min_jaccard)? {
                self.changes.push(ChangeRow { start, kind, change });
            }
        }
        Ok(())
    }

    pub fn write(&self, step: &mut Step) -> Result<()> {
        self.members_table().write(step, "communities.csv", &self.nodes)?;
        self.edges_table().write(step, "interactions.csv", &self.nodes)?;
        self.changes_table().write(step, "lineage.csv", &self.nodes)
    }

    fn members_table(&self) -> Table {
        let rows = || self.members.iter();
        let columns = [
            window_column(self.windows, rows().map(|row| row.start)),
            word_column(&KINDS, rows().map(|row| row.kind as u32)),
            Column::integers(rows().map(|row| row.community)),
            Column::nodes(rows().map(|row| row.node)),
            word_column(&ROLES, rows().map(|row| row.role as u32)),
        ];
        Table::new(["window", "kind", "community", "node", "role"]).rows(rows().len(), columns)
    }

    fn edges_table(&self) -> Table {
        let rows = || self.edges.iter();
        let columns = [
            window_column(self.windows, rows().map(|row| row.start)),
            Column::nodes(rows().map(|row| row.edge.source)),
            Column::nodes(rows().map(|row| row.edge.target)),
            Column::reals(rows().map(|row| row.edge.weight)),
        ];
        Table::new(["window", "source", "target", "weight"]).rows(rows().len(), columns)
    }

    fn changes_table(&self) -> Table {
        let rows = || self.changes.iter();
        let columns = [
            window_column(self.windows, rows().map(|row| row.start)),
            word_column(&KINDS, rows().map(|row| row.kind as u32)),
            optional_column(rows().map(|row| row.change.community())),
            word_column(&Change::NAMES, rows().map(|row| row.change.index() as u32)),
            optional_column(rows().map(|row| row.change.previous())),
            optional_column(rows().map(|row| row.change.jaccard())),
        ];
        Table::new(["window", "kind", "community", "change", "previous", "jaccard"])
            .rows(rows().len(), columns)
    }
}

/// The names of the windows with these `starts`. A run of equal ones is named once.
pub fn window_column(windows: Windows, starts: impl Iterator<Item = i64>) -> Column {
    let mut names = Vec::new();
    let mut picks = Vec::new();
    let mut last = None;
    for start in starts {
        if last != Some(start) {
            names.push(Text::from(&windows.name(start)));
            last = Some(start);
        }
        picks.push(names.len() as u32 - 1);
    }
    Column::Words(picks.into(), names.into())
}

/// The `words` at the positions that `picks` gives.
fn word_column(words: &[&str], picks: impl Iterator<Item = u32>) -> Column {
    let words: Vec<Text> = words.iter().map(Text::from).collect();
    Column::Words(Vec::from_iter(picks).into(), words.into())
}

/// A NaN is written as an empty field.
fn optional_column<T: Into<f64>>(numbers: impl Iterator<Item = Option<T>>) -> Column {
    Column::reals(numbers.map(|number| number.map_or(f64::NAN, T::into)))
}
