//! The sets that links connect, in a few jobs however deep they are and however many the members.
//!
//! If there are many more links than members, tasks first pass on only a spanning forest of their
//! share. This is the *filtering* of Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method
//! for solving graph problems in MapReduce", 2011.
//!
//! One task then joins what is left, with a table of four bytes a member. If that table does not
//! fit, the members are cut into blocks, and each has a job of its own, from the highest down. A
//! block's trees may hang from members below it, and links between those are left to later jobs:
//!
//! ```text
//! links          5-4  5-1  4-0  2-3
//! block 3..6     5 → 4 → 1,  3 → 2        4-0 has become 1-0, and is left
//! block 0..3     1 → 0                    its sets are numbered: 0 0 1
//! block 3..6     takes the numbers of what it hangs from:        1 0 0
//! ```

mod forest;
mod jobs;

use std::ops::Range;

use mr_mapreduce::{Dataset, Registry, Result, Run};

use self::jobs::{FilterLinks, JoinBlock, NumberBlock};
use crate::lists::EdgeSplit;

/// With fewer links than this for each member, filtering leaves most of them.
const FILTERED_FROM: usize = 4;
const BYTES_PER_LINK: u64 = 8;
const BYTES_PER_MEMBER: u64 = 4;

pub fn register(registry: &mut Registry) {
    registry.map_job::<FilterLinks>().map_job::<JoinBlock>().map_job::<NumberBlock>();
}

/// What [`connected_sets`] finds.
#[non_exhaustive]
pub struct ConnectedSets {
    /// Each member's set. Sets are numbered from 0, in the order of their lowest members.
    pub set_of: Dataset<u32>,
    /// How many sets there are.
    pub sets: usize,
}

/// The sets into which `links` join the numbers below `members`.
///
/// ```
/// use mr_graph::lists::EdgeSplit;
///
/// # fn main() -> mr_mapreduce::Result<()> {
/// let mut run = mr_mapreduce::Run::for_test()?.in_blocks(2);
/// let links = EdgeSplit::of_pairs(vec![(5, 4), (5, 1), (4, 0), (2, 3)].into());
/// let found = mr_graph::algorithms::connected_sets(&mut run, 6, vec![links])?;
/// assert_eq!(found.set_of.to_vec()?, [0, 0, 1, 1, 0, 0]);
/// # Ok(()) }
/// ```
pub fn connected_sets(run: &mut Run, members: u32, links: Vec<EdgeSplit>) -> Result<ConnectedSets> {
    let blocks = blocks_of(run, members);
    let mut links = if blocks.len() == 1 { filtered(run, members, links)? } else { links };

    let mut joined = Vec::new();
    for block in blocks.into_iter().rev() {
        let found = run.map(&JoinBlock { block: block.clone() }, [links])?;
        links = vec![EdgeSplit::of_pairs(found.lower_links)];
        joined.push((block, found.labels, found.sets));
    }

    let mut numbered = ConnectedSets { set_of: Dataset::default(), sets: 0 };
    for (block, mut labels, sets) in joined.into_iter().rev() {
        if block.start > 0 {
            let job =
                NumberBlock { below: numbered.set_of.clone(), first_set: numbered.sets as u32 };
            labels = run.map(&job, [labels])?;
        }
        numbered.set_of = Dataset::concat([&numbered.set_of, &labels]);
        numbered.sets += sets as usize;
    }
    Ok(numbered)
}

/// Ranges of members whose tables fit in memory.
fn blocks_of(run: &Run, members: u32) -> Vec<Range<u32>> {
    let blocks = run.blocks_for_one_job(BYTES_PER_MEMBER * u64::from(members));
    crate::lists::even_ranges(members, blocks, u64::from)
}

/// Fewer links that connect the same sets, if finding them pays.
fn filtered(run: &mut Run, members: u32, links: Vec<EdgeSplit>) -> Result<Vec<EdgeSplit>> {
    let count: usize = links.iter().map(EdgeSplit::edge_count).sum();
    let table = BYTES_PER_MEMBER * u64::from(members);
    let tasks = run.tasks_with_table(BYTES_PER_LINK * count as u64, table);
    if tasks == 1 || count < FILTERED_FROM * members as usize {
        return Ok(links);
    }
    let splits = links.chunks(links.len().div_ceil(tasks)).map(<[_]>::to_vec);
    Ok(vec![EdgeSplit::of_pairs(run.map(&FilterLinks { members }, splits)?)])
}
