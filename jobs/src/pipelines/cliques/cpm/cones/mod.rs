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

use mr_graph::ForwardGraph;
use mr_mapreduce::{Dataset, Registry, Result, Run};

use self::link_job::LinkCones;
use self::search_job::{DeferredSearch, SearchCones, SearchSplit};
use super::classes::Classes;
use crate::pipelines::cliques::owners::{OwnerSplit, search_tasks};

/// The cones of one search take at most this much memory. Finding as many takes about 0.1 s.
const LARGEST_SEARCH_BYTES: usize = 16 << 20;
/// In a round of deferred searches.
const TASKS_PER_SLOT: usize = 4;

pub fn register(registry: &mut Registry) {
    registry.map_job::<SearchCones>().job::<LinkCones>();
}

pub fn find_classes(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<Classes> {
    let mut search = SearchCones {
        later: graph.later().clone(),
        k,
        search_bytes: LARGEST_SEARCH_BYTES.min(run.task_memory()),
        first_class: 1,
    };
    let tasks = search_tasks(run, graph.later());
    let mut splits: Vec<_> = OwnerSplit::all(tasks).map(SearchSplit::Owners).collect();
    let mut claims = Dataset::default();
    let mut members = Dataset::default();
    while !splits.is_empty() {
        let round = run.map(&search, splits)?;
        claims = Dataset::concat([&claims, &round.claims]);
        members = Dataset::concat([&members, &round.members]);
        search.first_class = round.bounds.to_vec()?.into_iter().fold(1, u32::max);
        splits = deal(round.deferred.to_vec()?, TASKS_PER_SLOT * run.slots());
    }

    let reducers = run.tasks_for(link_job::WORK_PER_BYTE * claims.bytes());
    let links = run.map_reduce(&LinkCones { later: search.later, k }, claims.parts(), reducers)?;
    Ok(Classes { bound: search.first_class, links, members })
}

/// Deals searches out like cards, largest first, so that the tasks get like shares.
fn deal(mut deferred: Vec<DeferredSearch>, most_tasks: usize) -> Vec<SearchSplit> {
    deferred.sort_by_key(|search| Reverse(search.members.len()));
    let tasks = most_tasks.min(deferred.len());
    let mut hands = vec![Vec::new(); tasks];
    for (turn, search) in deferred.into_iter().enumerate() {
        hands[turn % tasks].push(search);
    }
    hands.into_iter().map(|hand| SearchSplit::Deferred(hand.into())).collect()
}
