//! A node's communities, and the nodes most related to it.

use std::cmp::Reverse;
use std::path::Path;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, Error, Result};
use serde::Serialize;

use super::Membership;
use super::network::Network;
use super::source::{graph_summary, has_windows};
use super::vocabulary::STORY;
use crate::node_order;

const NAMED_NEIGHBOURS: usize = 8;

/// One of a node's communities.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct CommunityOfNode {
    /// Its number.
    pub community: u32,
    /// How many nodes it has.
    pub nodes: usize,
}

/// A node that shares a community or an edge with the one asked about.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct RelatedNode {
    /// Its id.
    pub node: String,
    /// Its label, if the input gives one.
    pub label: Option<String>,
    /// The numbers of the communities that both are in.
    pub shared_communities: Vec<u32>,
    /// How many neighbours both have.
    pub common_neighbours: usize,
    /// The first of those, by their labels or else their ids.
    pub shared_neighbours: Vec<String>,
    /// Whether an edge joins them.
    pub linked: bool,
}

/// What [`query`] found.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct NodeReport {
    /// The node's id.
    pub node: String,
    /// Its label, if the input gives one.
    pub label: Option<String>,
    /// Largest first.
    pub communities: Vec<CommunityOfNode>,
    /// By shared communities, then common neighbours, then links.
    pub related: Vec<RelatedNode>,
    /// What the user should know about the answer.
    pub notes: Vec<String>,
}

/// Describes the node of the result in `directory` that has `name` as its id, or else as its label.
pub fn query(
    engine: &Engine,
    directory: &Path,
    name: &str,
    most_related: usize,
) -> Result<NodeReport> {
    if has_windows(&graph_summary(directory)?) {
        return Err(Error::bad_input(
            "this result has a graph for each window; `mr export --window` writes one",
        ));
    }
    let (membership, loaded) = (Membership::open(directory)?, Network::load(engine, directory));
    let network = loaded.as_ref().ok();
    let id = match network {
        Some(network) => &network.ids[find_by_id_or_label(network, name)? as usize],
        None if membership.find_node(name).is_some() => name,
        None => return Err(Error::bad_input(format!("no community has the node `{name}`"))),
    };
    let label = |id: &str| {
        network
            .and_then(|network| network.attributes.label(network.find(id)?))
            .filter(|label| *label != id)
            .map(String::from)
    };
    let communities =
        membership.find_node(id).map_or(&[][..], |node| membership.communities_of(node));
    let mut shared: HashMap<&str, Vec<u32>> = HashMap::new();
    for &community in communities {
        let number = membership.numbers()[community as usize];
        membership
            .members(community)
            .iter()
            .for_each(|&member| shared.entry(membership.id(member)).or_default().push(number));
    }
    let (mut is_linked, mut common) = (Vec::new(), Vec::new());
    if let Some((network, node)) = network.and_then(|network| Some((network, network.find(id)?))) {
        let mut links: Vec<_> =
            network.edges.iter().map(|&([u, v], _)| (u.min(v), u.max(v))).collect();
        links.sort_unstable();
        links.dedup();
        let arcs = || links.iter().flat_map(|&(u, v)| [(u, v as usize), (v, u as usize)]);
        (is_linked, common) = (vec![false; network.ids.len()], vec![Vec::new(); network.ids.len()]);
        for (_, neighbour) in arcs().filter(|arc| arc.0 == node) {
            is_linked[neighbour] = true;
            shared.entry(&network.ids[neighbour]).or_default();
        }
        for (neighbour, other) in arcs().filter(|arc| is_linked[arc.0 as usize]) {
            common[other].push(neighbour);
        }
        // A reader wants other stories, which are never linked to this one but through an entity.
        let is_story = |node: u32| {
            network
                .attributes
                .named("type")
                .is_some_and(|types| types[node as usize].as_deref() == Some(STORY))
        };
        if is_story(node) {
            for (other, _) in
                network.ids.iter().zip(&common).filter(|(_, common)| !common.is_empty())
            {
                shared.entry(other).or_default();
            }
            shared.retain(|other, _| network.find(other).is_some_and(is_story));
        }
    }
    shared.remove(id);
    let relate = |(other, shared_communities): (&str, Vec<u32>)| {
        let at = network.and_then(|network| network.find(other)).map(|at| at as usize);
        let (common_neighbours, linked) =
            (at.map_or(0, |at| common[at].len()), at.is_some_and(|at| is_linked[at]));
        RelatedNode {
            node: other.to_owned(),
            label: None,
            shared_communities,
            common_neighbours,
            shared_neighbours: Vec::new(),
            linked,
        }
    };
    let mut related: Vec<RelatedNode> = shared.into_iter().map(relate).collect();
    let strength = |other: &RelatedNode| {
        Reverse((other.shared_communities.len(), other.common_neighbours, other.linked))
    };
    related.sort_by(|a, b| {
        strength(a).cmp(&strength(b)).then_with(|| node_order(a.node.as_bytes(), b.node.as_bytes()))
    });
    related.truncate(most_related);
    for other in &mut related {
        other.label = label(&other.node);
        if let Some((network, at)) =
            network.and_then(|network| Some((network, network.find(&other.node)?)))
        {
            let ids = common[at as usize]
                .iter()
                .take(NAMED_NEIGHBOURS)
                .map(|&node| &network.ids[node as usize]);
            other.shared_neighbours =
                ids.map(|id| label(id).unwrap_or_else(|| id.clone())).collect();
        }
    }
    let describe = |&community: &u32| CommunityOfNode {
        community: membership.numbers()[community as usize],
        nodes: membership.members(community).len(),
    };
    let notes = loaded
        .as_ref()
        .err()
        .map(|error| format!("links and neighbours are left out, since {error}"))
        .into_iter()
        .collect();
    Ok(NodeReport {
        node: id.to_owned(),
        label: label(id),
        communities: communities.iter().map(describe).collect(),
        related,
        notes,
    })
}

fn find_by_id_or_label(network: &Network, name: &str) -> Result<u32> {
    if let Some(node) = network.find(name) {
        return Ok(node);
    }
    let nodes = || 0..network.ids.len() as u32;
    let exact: Vec<u32> =
        nodes().filter(|&node| network.attributes.label(node) == Some(name)).collect();
    if let [only] = exact[..] {
        return Ok(only);
    }
    let needle = name.to_lowercase();
    let resembles = |&node: &u32| {
        [Some(&*network.ids[node as usize]), network.attributes.label(node)]
            .into_iter()
            .flatten()
            .any(|text| text.to_lowercase().contains(&needle))
    };
    let near: Vec<String> = nodes()
        .filter(resembles)
        .take(5)
        .map(|node| format!("`{}`", network.ids[node as usize]))
        .collect();
    let problem =
        if exact.is_empty() { "the graph has no node" } else { "several nodes have the label" };
    Err(Error::bad_input(format!(
        "{problem} `{name}`{}",
        if near.is_empty() { String::new() } else { format!("; try {}", near.join(", ")) }
    )))
}
