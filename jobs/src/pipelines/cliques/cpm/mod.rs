//! Clique percolation: a community is a union of k-cliques that reach each other through k−1
//! shared nodes (G. Palla, I. Derényi, I. Farkas and T. Vicsek, 2005).
//!
//! No method builds the graph of overlapping cliques. Each map task merges its own cliques into
//! *classes*, and tells reducers which *faces*, the (k−1)-cliques, each class touches. Reducers
//! link classes that share a face, and pass on only a spanning forest of those links.

mod classes;
mod estimate;
mod events;
mod listing;
mod masks;
mod maximal;
mod triangles;

use mr_mapreduce::{Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use crate::graph::{self, Csr, Footprint, ForwardGraph, load_graph};
use crate::input::{GraphInput, tell_all};
use crate::output::{self, Cover, write_communities};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    Auto,
    Maximal,
    Listing,
}

/// Finds overlapping communities by clique percolation.
#[derive(Serialize, Deserialize)]
pub struct Cpm {
    k: usize,
    method: Method,
}

impl Default for Cpm {
    fn default() -> Self {
        Self { k: 3, method: Method::Auto }
    }
}

impl Pipeline for Cpm {
    const NAME: &str = "cpm";
    const ABOUT: &str = "Overlapping communities by clique percolation";
    const RESULT: &str = "communities.txt";
    const TAKES_EVENTS: bool = true;
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        graph::register(registry);
        output::register(registry);
        events::register(registry);
        listing::register(registry);
        registry
            .job::<estimate::EstimateCliques>()
            .job::<triangles::JoinTriangles>()
            .job::<maximal::MergeMaximal>();
        registry.job::<classes::GatherMembers>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        if self.k < 2 {
            return Err(Error::bad_setting(
                "params.k",
                format!("k is {}, but a clique needs at least 2 nodes", self.k),
            ));
        }
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        if let Some(batches) = step.events.clone() {
            return self.run_with_events(input, &batches, step);
        }
        let loaded = load_graph(step.run, &step.inputs, input)?;
        tell_all(&loaded.notes, step.run, &step.inputs, input)?;
        let lists_triangles = self.k == 3 && self.method != Method::Maximal;
        if lists_triangles { Footprint::TRIANGLES } else { Footprint::CLIQUES }.claim(
            step.run,
            &loaded.facts,
            false,
        )?;
        let cover = Cover::numbered_by_line(&self.percolate(step.run, &loaded.graph)?);
        Ok(write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
            .section("graph", loaded.facts))
    }
}

impl Cpm {
    /// The nodes of each community. The communities are in no order, and some may be empty.
    fn percolate(&self, run: &mut Run, graph: &ForwardGraph) -> Result<Csr> {
        let lists_well = match self.method {
            Method::Auto => self.k <= 3 || estimate::listing_is_cheaper(run, graph, self.k)?,
            chosen => chosen == Method::Listing,
        };
        let linked = match lists_well {
            true if self.k == 3 => triangles::link(run, graph)?,
            true => listing::link(run, graph, self.k)?,
            false => maximal::link(run, graph, self.k)?,
        };
        classes::gather_communities(run, &linked, graph)
    }
}
