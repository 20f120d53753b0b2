//! Matches one window's communities with those of the window before.

use mr_mapreduce::Result;

use crate::measures::RankedSets;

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
pub fn trace(earlier: &[Vec<u32>], later: &[Vec<u32>], min_jaccard: f64) -> Result<Vec<Change>> {
    // Numbered apart, so that a window costs no more than its own nodes.
    let mut nodes = earlier.concat();
    nodes.sort_unstable();
    nodes.dedup();
    let known = |members: &Vec<u32>| {
        Vec::from_iter(
            members.iter().filter_map(|node| Some(nodes.binary_search(node).ok()? as u32)),
        )
    };
    let mut overlaps = RankedSets::new(&earlier.iter().map(known).collect(), nodes.len()).load()?;
    let (mut changes, mut goes_on) = (Vec::new(), vec![false; earlier.len() + 1]);
    for (members, community) in later.iter().zip(1..) {
        let (shared, similarity) = (known(members), |(at, size, both)| {
            (at + 1, both as f64 / (members.len() + size - both) as f64)
        });
        let similar =
            overlaps.with(&shared, usize::MAX).map(similarity).filter(|pair| pair.1 >= min_jaccard);
        let best = similar.max_by(|a: &(u32, f64), b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        best.iter().for_each(|&(number, _)| goes_on[number as usize] = true);
        changes.push(Change {
            community: Some(community),
            previous: best.map(|(number, jaccard)| (number, Some(jaccard))),
        });
    }
    let ended = (1..=earlier.len() as u32).filter(|&number| !goes_on[number as usize]);
    changes.extend(ended.map(|number| Change { community: None, previous: Some((number, None)) }));
    Ok(changes)
}
