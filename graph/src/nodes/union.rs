//! Numbers the nodes of several graphs together.

use mr_mapreduce::Result;

use super::{NodeNames, Nodes};
use crate::input::plain_integer;

/// It sorts in node order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Id<'a> {
    Number(u64),
    Text(&'a [u8]),
}

fn ids(names: &NodeNames) -> impl Iterator<Item = Id<'_>> {
    let integers = names.integers().iter().map(|&value| Id::Number(value.into()));
    integers.chain(names.texts().map(|text| plain_integer(text).map_or(Id::Text(text), Id::Number)))
}

/// All the nodes, and for each graph the new number of each of its own.
impl Nodes {
    pub fn union(graphs: &[Nodes]) -> Result<(Nodes, Vec<Vec<u32>>)> {
        if let [only] = graphs {
            return Ok((only.clone(), vec![(0..only.len() as u32).collect()]));
        }
        let graphs = graphs.iter().map(Nodes::load).collect::<Result<Vec<_>>>()?;
        let mut all: Vec<(Id, usize)> = graphs
            .iter()
            .enumerate()
            .flat_map(|(at, names)| ids(names).map(move |id| (id, at)))
            .collect();
        // This sort finds the sorted runs, and only merges them.
        all.sort_by_key(|entry| entry.0);
        let (mut renumberings, mut united) = (vec![Vec::new(); graphs.len()], Vec::new());
        for (equals, number) in all.chunk_by(|a, b| a.0 == b.0).zip(0..) {
            equals.iter().for_each(|&(_, graph)| renumberings[graph].push(number));
            united.push(match equals[0].0 {
                Id::Number(value) => mr_mapreduce::Text::from(itoa::Buffer::new().format(value)),
                Id::Text(text) => text.into(),
            });
        }
        Ok((Nodes::from_sorted(&united), renumberings))
    }
}
