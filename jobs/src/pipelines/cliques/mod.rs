//! Maximal cliques and clique percolation.
//!
//! Y.-J. Su and W.-L. Hsu, "A Dynamic Method to Adjust Overlapping Community Structures", 2017.
//! The paper sends every neighbour list to every neighbour, which is quadratic in a hub's degree.
//! Here only forward lists exist, and tasks share them as side data: all at once if they fit in
//! memory, and a block at a time if not.
//!
//! # Words
//!
//! | Word | Meaning |
//! | --- | --- |
//! | rank | A node's number when nodes are ordered by degree. A *later* node has a higher rank |
//! | forward list | A node's later neighbours, in rising order. None is longer than √(2 × edges) |
//! | owner | The first node of a clique. All of its other nodes are in the owner's forward list |
//! | member | A node of the forward list that is being searched |
//! | position | A member's index in that list, and so its bit in a *mask*, a set of members |
//! | place | A node's index in some other forward list |
//!
//! The examples in this folder use this graph, whose nodes are named by rank:
//!
//! ```text
//!     3     1          rank   forward list
//!   / | \ / |          0      3 4
//!  0  |  5  |          1      2 5
//!   \ | / \ |          2      5
//!     4     2          3      4 5
//!                      4      5
//! ```
//!
//! Its maximal cliques are 034, 125 and 345, which 0, 1 and 3 own.
//!
//! # How the parts meet
//!
//! Each clique has one owner, so [`owners`] divides the work by dividing the nodes. For each of
//! its owners a task has [`neighbourhood`] build the members' adjacency matrix, whose rows are
//! [`bits`]. [`tomita`] finds the maximal cliques in such a matrix. The pipelines are
//! [`enumerate`], which lists those cliques, and [`cpm`], which joins cliques into communities.
//!
//! Every such job carries a [`search_graph`]. It hides whether a matrix comes from lists in memory,
//! through [`marks`], or from rows that earlier jobs have [`stored`].

mod bits;
mod cpm;
mod enumerate;
mod estimate;
mod marks;
mod neighbourhood;
mod owners;
mod search_graph;
mod stored;
mod tomita;

pub use cpm::Cpm;
pub use enumerate::Cliques;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Cliques>();
    registry.pipeline::<Cpm>();
}
