//! Percolation by cones, which ends on graphs that have too many k-cliques and too many maximal
//! cliques to list.
//!
//! A *cone* is a set of nodes whose k-cliques are all in one community. The plainest is a face with
//! all of its common neighbours, the *apexes*. A few cones can cover billions of cliques, and
//! percolation needs only such a cover and the links within it.
//!
//! 1. [`search_job`] goes through the owners. [`search`] covers an owner's k-cliques with cones,
//!    and [`tree`] links the cones into classes.
//! 2. The cones are then forgotten. [`claims`] sums up each class in a few masks, which say what
//!    faces the class has at each node where a face can begin. [`wire`] makes records of them.
//! 3. [`link_job`] gathers the claims at each node, and links the classes of those that share a
//!    face. [`faces`] decides whether two do.
//!
//! At k = 3, in the [example graph](crate::pipelines::cliques), each owner has one cone:
//!
//! ```text
//! owner   cone   own claim       tail
//! 0       034    at 0: {3 4}     at 3: {4}
//! 1       125    at 1: {2 5}     at 2: {5}
//! 3       345    at 3: {4 5}     at 4: {5}
//! ```
//!
//! Both claims at 3 have the face 34, which links the classes of 034 and 345.
//!
//! A search that takes too many steps stops, and hands back what it has not reached as smaller
//! neighbourhoods. Another round of the first job shares those out. So no task is left alone with
//! a hub, and the cones in memory are bounded.

mod claims;
mod faces;
mod link_job;
mod search;
mod search_job;
mod tree;
mod wire;

use std::cmp::Reverse;
use std::ops::ControlFlow::{Break, Continue};

use mr_graph::ForwardGraph;
use mr_mapreduce::{Dataset, Registry, Result, Run};
use serde::{Deserialize, Serialize};

use self::link_job::LinkCones;
use self::search_job::{DeferredSearch, SearchCones, SearchSplit};
use self::wire::KeyedWord;
use super::classes::{Classes, Membership};
use super::forest::ForestRoom;
use crate::pipelines::cliques::owners::OwnerSplit;
use crate::pipelines::cliques::search_graph::{SearchGraph, Wanted};

/// The cones of one search take at most this much memory. Finding as many takes about 0.1 s.
const LARGEST_SEARCH_BYTES: usize = 16 << 20;
/// In a round of deferred searches.
const TASKS_PER_SLOT: usize = 4;

pub fn register(registry: &mut Registry) {
    registry.map_job::<SearchCones>().job::<LinkCones>();
}

/// What the rounds of searches so far have written.
#[derive(Default, Serialize, Deserialize)]
struct Found {
    claims: Dataset<KeyedWord>,
    members: Dataset<Membership>,
    /// All classes are below this.
    bound: u32,
    /// What the last round has left. `None` before the first.
    deferred: Option<Dataset<DeferredSearch>>,
}

pub fn find_classes(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<Classes> {
    let graph = SearchGraph::new(run, graph, None, Wanted::Edges)?;
    let found = run.in_rounds("cones/1", Found::default(), |run, found| {
        let is_done = found.add_round(run, &graph, k)?;
        Ok(if is_done { Break(()) } else { Continue(()) })
    })?;

    let Found { claims, members, bound, .. } = found;
    let reducers = run.tasks_for(link_job::WORK_PER_BYTE * claims.bytes());
    let job = LinkCones { graph, k, forest_room: ForestRoom::of(run) };
    let links = run.map_reduce(&job, claims.parts(), reducers)?;
    Ok(Classes { bound, links, members })
}

impl Found {
    /// Runs a round of searches, and says whether it was the last.
    fn add_round(&mut self, run: &mut Run, graph: &SearchGraph, k: usize) -> Result<bool> {
        let splits = match &self.deferred {
            None => OwnerSplit::all(run, graph).into_iter().map(SearchSplit::Owners).collect(),
            Some(deferred) => deal(deferred.to_vec()?, TASKS_PER_SLOT * run.slots()),
        };
        let job = SearchCones {
            graph: graph.clone(),
            k,
            search_bytes: LARGEST_SEARCH_BYTES.min(run.task_memory()),
            first_class: self.bound.max(1),
        };
        let round = run.map(&job, splits)?;
        self.claims = Dataset::concat([&self.claims, &round.claims]);
        self.members = Dataset::concat([&self.members, &round.members]);
        self.bound = round.bounds.to_vec()?.into_iter().fold(1, u32::max);
        Ok(self.deferred.insert(round.deferred).is_empty())
    }
}

/// Deals searches out like cards, largest first, so that the tasks get like shares.
fn deal(mut deferred: Vec<DeferredSearch>, most_tasks: usize) -> Vec<SearchSplit> {
    deferred.sort_by_key(|search| Reverse(search.members.len()));
    let tasks = most_tasks.min(deferred.len());
    let mut hands = vec![Vec::new(); tasks];
    for (turn, search) in deferred.into_iter().enumerate() {
        hands[turn % tasks].push(search);
    }
    // Stored neighbourhoods are read by the page.
    for hand in &mut hands {
        hand.sort_by_key(|search: &DeferredSearch| search.owner);
    }
    hands.into_iter().map(|hand| SearchSplit::Deferred(hand.into())).collect()
}
