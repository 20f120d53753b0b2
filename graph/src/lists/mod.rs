//! Numbered lists of numbers, such as each node's neighbours or each community's members.
//!
//! A [`ListDataset`] is the form that a job carries. A task loads it as a [`ListArray`], or reads
//! a few of its lists through [`PagedLists`]. For lists that may be larger than memory, the job
//! carries [`BlockedLists`] instead.
//!
//! Lists are numbered from 0, and hold *items*. An item's *index* is its position if the lists are
//! read one after another, so the indices of one list are consecutive. In a graph's lists it is the
//! *edge index*, by which a kernel finds an edge's weight, or anything else that it keeps by edge.
//!
//! ```
//! use mr_graph::lists::ListArray;
//!
//! let lists: ListArray = [vec![1, 2], vec![], vec![0, 1, 3]].into_iter().collect();
//! assert_eq!(lists.of(2), [0, 1, 3]);
//! assert_eq!(lists.indices(2), 2..5);
//! assert_eq!(lists.item(4), 3);
//! assert_eq!(lists.list_at(4), 2);
//! ```
//!
//! | To make lists from | Use |
//! | --- | --- |
//! | Data in the driver | [`ListArray`], and then `into()` |
//! | Tasks that each write a range of lists | [`ListDataset::from_lengths`] |
//! | Edges in any order | [`ListDataset::gather`], of [`EdgeSplit`]s |
//! | Pairs that your own job emits | [`ListShuffle`] |

mod arranged;
mod array;
mod block;
mod blocked;
mod dataset;
mod edges;
mod gather;
mod gather_weighted;
mod offsets;
mod paged;
mod ranges;
mod shuffle;

pub use arranged::{ArrangedLists, ArrangedReader};
pub use array::ListArray;
pub(crate) use array::ListBuilder;
pub use block::{BlockDataset, ListBlock, ValuedList};
pub use blocked::{BlockedLists, ListReader};
pub use dataset::ListDataset;
pub(crate) use edges::slot_of;
pub use edges::{EdgeSplit, ListedAt};
pub(crate) use gather::gather_edges;
pub use gather_weighted::Repeats;
pub(crate) use gather_weighted::{WeightedSplit, gather_weighted_edges};
pub use offsets::Offsets;
pub use paged::PagedLists;
pub use ranges::even_ranges;
pub use shuffle::{ListParts, ListShuffle};

use mr_mapreduce::Registry;

pub(crate) fn register(registry: &mut Registry) {
    registry.job::<gather::GatherEdges>().job::<gather_weighted::GatherWeights>();
    registry.job::<arranged::ArrangeLists<u32>>().job::<arranged::ArrangeLists<f64>>();
}
