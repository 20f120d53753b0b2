//! Percolation at one k, by the method that suits it.

use mr_graph::lists::ListDataset;
use mr_graph::{CoverDataset, ForwardGraph};
use mr_mapreduce::{Registry, Result, Run};
use serde::{Deserialize, Serialize};

use super::classes::Classes;
use super::intensity::Intensity;
use super::{cones, gather, listing, maximal, triangles};
use crate::pipelines::cliques::stored;

/// The parameter `method`. All give the same communities.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Listing up to k = 3, and cones above.
    Auto,
    Cones,
    Maximal,
    Listing,
}

pub struct Percolation {
    pub k: usize,
    pub method: Method,
    /// If there is one, the method is listing, which alone sees each k-clique.
    pub intensity: Option<Intensity>,
}

pub fn register(registry: &mut Registry) {
    cones::register(registry);
    listing::register(registry);
    registry.job::<triangles::JoinTriangles>();
    registry.job::<maximal::MergeMaximal>();
    gather::register(registry);
    stored::register(registry);
}

impl Percolation {
    /// Listing at k = 3 has a job of its own, which is the quickest of all.
    fn joins_triangles(&self) -> bool {
        self.k == 3
            && self.intensity.is_none()
            && matches!(self.method, Method::Auto | Method::Listing)
    }

    /// The communities in the order of their lines. A run that is killed leaves its progress for
    /// the next.
    pub fn cover(&self, run: &mut Run, graph: &ForwardGraph) -> Result<CoverDataset> {
        let key = run.key("percolation/1", &(graph, self.k, self.method, &self.intensity))?;
        let sorted = |run: &mut Run| {
            let communities = self.percolate(run, graph)?;
            CoverDataset::from_lists(run, &communities, graph.later().len())
        };
        run.resumable(key, |run| run.in_one_round("cover/1", sorted))
    }

    /// The nodes of each community. The communities are in no order, and some may be empty.
    pub fn percolate(&self, run: &mut Run, graph: &ForwardGraph) -> Result<ListDataset> {
        let classes = run.in_one_round("classes/1", |run| self.find_classes(run, graph))?;
        gather::communities(run, classes, graph)
    }

    fn find_classes(&self, run: &mut Run, graph: &ForwardGraph) -> Result<Classes> {
        let k = self.k;
        if self.joins_triangles() {
            return triangles::find_classes(run, graph);
        }
        if self.intensity.is_some() {
            return listing::find_classes(run, graph, k, self.intensity.clone());
        }
        match self.method {
            Method::Auto if k == 2 => listing::find_classes(run, graph, k, None),
            Method::Auto | Method::Cones => cones::find_classes(run, graph, k),
            Method::Listing => listing::find_classes(run, graph, k, None),
            Method::Maximal => maximal::find_classes(run, graph, k),
        }
    }
}
