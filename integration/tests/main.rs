//! End-to-end tests. Those that are ignored need what `integration/run` installs.

mod active;
mod centrality;
mod chains;
mod cliques;
mod command;
mod engine;
mod engines;
mod evaluate;
mod events;
mod expected;
mod exports;
mod formats;
mod fuzzy;
mod hard_cases;
mod manual;
mod modularity;
mod motifs;
mod page;
mod peers;
mod spark;
mod store;
mod streaming;
mod support;
mod tables;
mod text_jobs;
mod workers;
