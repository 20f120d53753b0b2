//! Centrality, and communities around the most central nodes.
//!
//! [`centrality`] is a pipeline of its own, and gives each node its *influence*. [`lbcd`], for
//! leader-based community detection, goes on from there, in each connected component:
//!
//! 1. [`choice`] takes as *leaders* the influential nodes that are far from more influential ones.
//! 2. [`vectors`] gives each node the vector of its distances to the leaders.
//! 3. [`growth`] clusters those vectors by fuzzy c-means, with a centre starting at each leader.
//! 4. [`refinement`], which the paper lacks, then moves nodes while modularity rises.
//!
//! M. Iqbal and K. Latha, "A Hadoop Based Approach for Community Detection on Social Networks
//! Using Leader Nodes", 2023.

mod centrality;
mod choice;
mod growth;
mod lbcd;
mod ranking;
mod refinement;
mod vectors;

pub use centrality::Centrality;
pub use lbcd::Lbcd;

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Centrality>();
    registry.pipeline::<Lbcd>();
}
