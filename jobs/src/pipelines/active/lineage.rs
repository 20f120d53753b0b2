//! Matches one window's communities with those of the window before.
//!
//! Each community continues the earlier one that is most like it by Jaccard similarity, if that is
//! similar enough. Of equals it takes the first. Several may continue the same one, and an earlier
//! one that none continues has ended.
//!
//! After {1, 2, 3} and {7, 8}, the community {2, 3, 4} continues the first with a similarity of
//! 2/4, and the second has ended.

use mr_mapreduce::Result;

use crate::measures::{Overlap, RankedSets};

/// What became of a community. Those of each window are numbered from 1.
#[derive(Clone, Copy)]
pub enum Change {
    Appeared { community: u32 },
    Continued { community: u32, previous: u32, jaccard: f64 },
    Ended { previous: u32 },
}

impl Change {
    pub const NAMES: [&str; 3] = ["appeared", "continued", "ended"];

    /// The position of its name in [`NAMES`](Self::NAMES).
    pub fn index(self) -> usize {
        match self {
            Self::Appeared { .. } => 0,
            Self::Continued { .. } => 1,
            Self::Ended { .. } => 2,
        }
    }

    /// Its number in the later window.
    pub fn community(self) -> Option<u32> {
        match self {
            Self::Appeared { community } | Self::Continued { community, .. } => Some(community),
            Self::Ended { .. } => None,
        }
    }

    /// Its number in the earlier window.
    pub fn previous(self) -> Option<u32> {
        match self {
            Self::Continued { previous, .. } | Self::Ended { previous } => Some(previous),
            Self::Appeared { .. } => None,
        }
    }

    pub fn jaccard(self) -> Option<f64> {
        match self {
            Self::Continued { jaccard, .. } => Some(jaccard),
            Self::Appeared { .. } | Self::Ended { .. } => None,
        }
    }
}

/// A change for each of the `later` communities, and then for each `earlier` one that has ended.
pub fn trace(earlier: &[Vec<u32>], later: &[Vec<u32>], min_jaccard: f64) -> Result<Vec<Change>> {
    // The earlier nodes are numbered apart, so that a window costs no more than its own nodes.
    let mut nodes = earlier.concat();
    nodes.sort_unstable();
    nodes.dedup();
    let among_earlier = |members: &Vec<u32>| -> Vec<u32> {
        members.iter().filter_map(|node| Some(nodes.binary_search(node).ok()? as u32)).collect()
    };
    let index = RankedSets::new(&earlier.iter().map(among_earlier).collect(), nodes.len());
    let mut finder = index.load()?;

    let mut changes = Vec::new();
    let mut is_continued = vec![false; earlier.len()];
    for (members, community) in later.iter().zip(1..) {
        let known = among_earlier(members);
        let overlaps = finder.overlaps_with(&known, usize::MAX);
        match most_similar(overlaps, members.len()) {
            Some((position, jaccard)) if jaccard >= min_jaccard => {
                is_continued[position as usize] = true;
                changes.push(Change::Continued { community, previous: position + 1, jaccard });
            }
            _ => changes.push(Change::Appeared { community }),
        }
    }
    for (is_continued, previous) in is_continued.into_iter().zip(1..) {
        if !is_continued {
            changes.push(Change::Ended { previous });
        }
    }
    Ok(changes)
}

/// The first of the sets that are most like one of `own_size`, and their Jaccard similarity.
fn most_similar(overlaps: impl Iterator<Item = Overlap>, own_size: usize) -> Option<(u32, f64)> {
    let similarities = overlaps.map(|Overlap { number, size, shared }| {
        (number, shared as f64 / (own_size + size - shared) as f64)
    });
    similarities.max_by(|(a, of_a), (b, of_b)| of_a.total_cmp(of_b).then(b.cmp(a)))
}
