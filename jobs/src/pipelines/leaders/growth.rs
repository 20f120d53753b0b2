//! Grows communities around given leaders.

use mr_graph::lists::ListArray;
use mr_graph::{Cover, Graph, SoftMembership};
use mr_mapreduce::{Result, Run};

use super::refinement::refine;
use super::vectors::DistanceVectors;
use crate::measures::Structure;
use crate::pipelines::fuzzy::{CMeans, Centres, Fit};
use crate::random::mix;

/// How to grow them.
pub struct Growth {
    pub c_means: CMeans,
    pub refines: bool,
    /// How many nodes of a component the centres are fitted to. 0 means all.
    pub fitted_nodes: usize,
    pub seed: u64,
}

/// What one choice of leaders gives.
pub struct Communities {
    pub fit: Fit,
    pub cover: Cover,
    /// For each node, the number of its strongest community.
    pub strongest: Vec<u32>,
    /// Shen's modularity for overlapping communities, if the graph has edges.
    pub eq: Option<f64>,
}

impl Growth {
    /// `components` and `leaders` have a list for each component.
    pub fn grow(
        &self,
        run: &mut Run,
        graph: &Graph,
        components: &ListArray,
        leaders: &ListArray,
    ) -> Result<Communities> {
        // A component with one leader is one community, and needs no clustering.
        let (contested, whole): (Vec<u32>, Vec<u32>) =
            (0..components.len() as u32).partition(|&component| leaders.of(component).len() > 1);
        let members: ListArray = contested.iter().map(|&own| components.of(own)).collect();
        let rivals: ListArray = contested.iter().map(|&own| leaders.of(own)).collect();
        let (fit, mut memberships) = self.cluster(run, graph, &members, &rivals)?;
        for (&component, community) in whole.iter().zip(rivals.item_count() as u32..) {
            memberships.extend(components.of(component).iter().map(|&node| (community, node, 1.0)));
        }

        if self.refines {
            let community_of = strongest_communities(&memberships, graph.node_count());
            memberships = refine(run, graph, community_of, self.c_means.overlap, self.seed)?;
        }
        let mut strongest = strongest_communities(&memberships, graph.node_count());
        let (cover, number_of) = Cover::soft_without_repeats(memberships);
        for community in &mut strongest {
            *community = number_of[community];
        }
        let eq = Structure::measure(run, graph, &cover.members, 1.0)?.eq;
        Ok(Communities { fit, cover, strongest, eq })
    }

    /// Fits centres to a sample of each component's `members`, and assigns all of them.
    fn cluster(
        &self,
        run: &mut Run,
        graph: &Graph,
        members: &ListArray,
        leaders: &ListArray,
    ) -> Result<(Fit, Vec<SoftMembership>)> {
        let lists = graph.lists();
        let sample: ListArray = members.iter().map(|members| self.sample_of(members)).collect();
        let vectors = DistanceVectors::measure(run, lists, leaders, &sample)?;
        let mut points = vectors.of_members;
        let starts = vectors
            .of_leaders
            .into_iter()
            .zip(leaders.iter())
            .map(|(positions, leaders)| {
                Centres::new(self.c_means.distance, positions, leaders.len())
            })
            .collect();
        let fit = Fit::find(run, self.c_means, &points, starts)?;

        if sample.item_count() < members.item_count() {
            points = DistanceVectors::measure(run, lists, leaders, members)?.of_members;
        }
        // Refinement needs only the strongest, and near ties can be hundreds for each node.
        let overlap = if self.refines { 1.0 } else { self.c_means.overlap };
        let memberships = fit.assign(run, CMeans { overlap, ..self.c_means }, &points)?;
        Ok((fit, memberships))
    }

    /// The members with the lowest hashes, in order.
    fn sample_of(&self, members: &[u32]) -> Vec<u32> {
        let mut sample = members.to_vec();
        if (1..members.len()).contains(&self.fitted_nodes) {
            let hash = |&node: &u32| mix(self.seed, node.into());
            sample.select_nth_unstable_by_key(self.fitted_nodes, hash);
            sample.truncate(self.fitted_nodes);
            sample.sort_unstable();
        }
        sample
    }
}

/// Each node's community of greatest strength. Of equals, the first listed.
fn strongest_communities(memberships: &[SoftMembership], nodes: usize) -> Vec<u32> {
    let mut community_of = vec![0; nodes];
    let mut greatest = vec![-1.0; nodes];
    for &(community, node, strength) in memberships {
        if strength > greatest[node as usize] {
            community_of[node as usize] = community;
            greatest[node as usize] = strength;
        }
    }
    community_of
}
