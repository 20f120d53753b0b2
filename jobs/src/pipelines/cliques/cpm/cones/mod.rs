//! Percolation by cones, which ends on graphs that have too many k-cliques and too many maximal
//! cliques to list.
//!
//! A *cone* is a set of nodes whose k-cliques are all in one community. A few cones can cover
//! billions of cliques, and percolation needs only such a cover and the links within it.
//!
//! 1. `search-cones` takes each node as the *owner* of the cliques in which it comes first.
//!    [`search`] covers those with cones, and [`tree`] links the cones into classes.
//! 2. The cones are then forgotten. [`claims`] sums up each class in a few masks, which say what
//!    faces the class has at each node where a face can begin.
//! 3. `link-cones` gathers the claims at each node, and links the classes of those that share a
//!    face. [`faces`] decides whether two do.
//!
//! A search that takes too many steps stops, and hands back what it has not reached as smaller
//! neighbourhoods. Another round of `search-cones` shares those out. So no task is left alone with
//! a hub, and the cones in memory are bounded.

mod claims;
mod faces;
mod link_job;
mod search;
mod search_job;
mod tree;

use std::cmp::Reverse;

use mr_mapreduce::{Dataset, Registry, Result, Run};

use self::link_job::LinkCones;
use self::search_job::{CLAIMS, DEFERRED, Neighbourhood, SearchCones, Work};
use super::classes::{BOUND, LINKS, Linked, MEMBERS};
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::enumerate::WORK_PER_BYTE;
use mr_graph::ForwardGraph;

/// The cones of one search take at most this much memory. Finding as many takes about 0.1 s.
const LARGEST_SEARCH_BYTES: usize = 16 << 20;
const TASKS_PER_SLOT: usize = 4;

pub fn register(registry: &mut Registry) {
    registry.job::<SearchCones>().job::<LinkCones>();
}

pub fn link(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<Linked> {
    let mut job = SearchCones {
        later: graph.later().clone(),
        k,
        search_bytes: LARGEST_SEARCH_BYTES.min(run.task_memory()),
        first_class: 1,
    };
    let tasks = run.tasks_for(WORK_PER_BYTE * graph.later().item_bytes());
    let mut splits: Vec<Work> = Share::all(tasks).map(Work::Owners).collect();
    let mut claims = Dataset::default();
    let mut members = Dataset::default();
    while !splits.is_empty() {
        let output = run.map(&job, splits)?;
        claims = Dataset::concat([&claims, &output.dataset(CLAIMS)]);
        members = Dataset::concat([&members, &output.dataset(MEMBERS)]);
        job.first_class = output.dataset(BOUND).to_vec()?.into_iter().fold(1, u32::max);
        splits = deal(output.dataset(DEFERRED).to_vec()?, TASKS_PER_SLOT * run.slots());
    }
    let reducers = run.tasks_for(4 * claims.bytes());
    let output = run.map_reduce(&LinkCones { later: job.later, k }, claims.parts(), reducers)?;
    Ok(Linked { bound: job.first_class, links: output.dataset(LINKS), members })
}

/// Deals neighbourhoods out like cards, largest first, so that the tasks get like shares.
fn deal(mut deferred: Vec<Neighbourhood>, most_tasks: usize) -> Vec<Work> {
    deferred.sort_by_key(|(_, members)| Reverse(members.len()));
    let tasks = most_tasks.min(deferred.len());
    let mut hands = vec![Vec::new(); tasks];
    for (turn, neighbourhood) in deferred.into_iter().enumerate() {
        hands[turn % tasks].push(neighbourhood);
    }
    hands.into_iter().map(|hand| Work::Deferred(hand.into())).collect()
}
