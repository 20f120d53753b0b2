//! Percolation at one k, by the method that suits it.

use mr_mapreduce::{Registry, Result, Run};
use serde::{Deserialize, Serialize};

use super::intensity::Intensity;
use super::{classes, cones, listing, maximal, triangles};
use crate::memory;
use mr_graph::lists::ListArray;
use mr_graph::{ForwardGraph, GraphFacts};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Auto,
    Cones,
    Maximal,
    Listing,
}

pub struct Percolation {
    pub k: usize,
    pub method: Method,
    pub intensity: Option<Intensity>,
}

pub fn register(registry: &mut Registry) {
    cones::register(registry);
    listing::register(registry);
    registry.job::<triangles::JoinTriangles>();
    registry.job::<maximal::MergeMaximal>();
    registry.job::<classes::GatherMembers>();
}

impl Percolation {
    /// Listing at k = 3 has a job of its own, which is the quickest of all.
    fn joins_triangles(&self) -> bool {
        self.k == 3
            && self.intensity.is_none()
            && matches!(self.method, Method::Auto | Method::Listing)
    }

    pub fn claim_memory(&self, run: &Run, facts: &GraphFacts) -> Result<()> {
        let footprint = if self.joins_triangles() { memory::TRIANGLES } else { memory::CLIQUES };
        footprint.claim(run, facts, self.intensity.is_some())
    }

    /// The nodes of each community. The communities are in no order, and some may be empty.
    pub fn percolate(&self, run: &mut Run, graph: &ForwardGraph) -> Result<ListArray> {
        let k = self.k;
        let linked = match self.method {
            _ if self.joins_triangles() => triangles::link(run, graph)?,
            _ if self.intensity.is_some() => listing::link(run, graph, k, self.intensity.clone())?,
            Method::Auto if k == 2 => listing::link(run, graph, k, None)?,
            Method::Auto | Method::Cones => cones::link(run, graph, k)?,
            Method::Listing => listing::link(run, graph, k, None)?,
            Method::Maximal => maximal::link(run, graph, k)?,
        };
        classes::gather_communities(run, &linked, graph)
    }
}
