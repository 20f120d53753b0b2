//! Centrality, and communities around the most central nodes.
//!
//! M. Iqbal and K. Latha, "A Hadoop Based Approach for Community Detection on Social Networks
//! Using Leader Nodes", 2023.

mod centrality;
mod choice;
mod lbcd;
mod refinement;
mod vectors;

pub use centrality::Centrality;
pub use lbcd::Lbcd;
