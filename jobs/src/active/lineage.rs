//! Matches one window's communities with those of the window before.

use hashbrown::HashMap;

use crate::graph::Tally;

pub const CHANGES: [&str; 3] = ["appeared", "continued", "ended"];

/// Communities are numbered from 1.
pub struct Change {
    /// `None` if it has ended.
    pub community: Option<u32>,
    /// With the Jaccard similarity, if it continues.
    pub previous: Option<(u32, Option<f64>)>,
}

impl Change {
    /// Its position in [`CHANGES`].
    pub fn kind(&self) -> usize {
        usize::from(self.previous.is_some()) + usize::from(self.community.is_none())
    }
}

/// Each community continues the most similar earlier one, if that is similar enough. Of equals it
/// takes the first. An earlier one that none continues has ended.
pub fn trace(earlier: &[Vec<u32>], later: &[Vec<u32>], min_jaccard: f64) -> Vec<Change> {
    let mut holders: HashMap<u32, Vec<u32>> = HashMap::new();
    for (members, number) in earlier.iter().zip(1..) {
        members.iter().for_each(|&node| holders.entry(node).or_default().push(number));
    }
    let (mut changes, mut goes_on, mut common) =
        (Vec::new(), vec![false; earlier.len() + 1], Tally::<usize>::default());
    for (members, community) in later.iter().zip(1..) {
        let met = members.iter().filter_map(|node| holders.get(node));
        common.start(met.clone().map(Vec::len).sum::<usize>().min(earlier.len()));
        met.flatten().for_each(|&number| common.add(number, 1));
        let similarity = |&(number, both): &(u32, usize)| {
            (
                number,
                both as f64 / (members.len() + earlier[number as usize - 1].len() - both) as f64,
            )
        };
        let similar = common.entries().iter().map(similarity).filter(|pair| pair.1 >= min_jaccard);
        let best = similar.max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        best.iter().for_each(|&(number, _)| goes_on[number as usize] = true);
        changes.push(Change {
            community: Some(community),
            previous: best.map(|(number, jaccard)| (number, Some(jaccard))),
        });
    }
    let ended = (1..=earlier.len() as u32).filter(|&number| !goes_on[number as usize]);
    changes.extend(ended.map(|number| Change { community: None, previous: Some((number, None)) }));
    changes
}
