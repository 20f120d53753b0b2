//! Numbers the nodes of several graphs together.

use mr_mapreduce::{Result, Text};

use super::names::{NodeNames, Nodes};
use crate::input::plain_integer;

/// An id that sorts in node order, without being parsed for each comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Id<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl Id<'_> {
    fn to_text(self) -> Text {
        match self {
            Self::Number(value) => itoa::Buffer::new().format(value).into(),
            Self::Text(text) => text.into(),
        }
    }
}

fn ids_of(names: &NodeNames) -> impl Iterator<Item = Id<'_>> {
    let integers = names.integers().iter().map(|&value| Id::Number(value.into()));
    let others = names.texts().map(|text| plain_integer(text).map_or(Id::Text(text), Id::Number));
    integers.chain(others)
}

impl Nodes {
    /// The nodes of all these graphs, and for each graph the new number of each of its own.
    pub fn union(graphs: &[Self]) -> Result<(Self, Vec<Vec<u32>>)> {
        if let [only] = graphs {
            let unchanged = (0..only.len() as u32).collect();
            return Ok((only.clone(), vec![unchanged]));
        }
        let graphs = graphs.iter().map(Self::load).collect::<Result<Vec<_>>>()?;
        let mut all = Vec::new();
        for (graph, names) in graphs.iter().enumerate() {
            all.extend(ids_of(names).map(|id| (id, graph)));
        }
        // This sort finds the sorted runs, and only merges them.
        all.sort_by_key(|&(id, _)| id);

        let mut renumberings = vec![Vec::new(); graphs.len()];
        let mut united = Vec::new();
        for (equals, node) in all.chunk_by(|a, b| a.0 == b.0).zip(0..) {
            for &(_, graph) in equals {
                renumberings[graph].push(node);
            }
            united.push(equals[0].0.to_text());
        }
        Ok((Self::from_sorted(&united), renumberings))
    }
}
