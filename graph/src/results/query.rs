//! A node's communities, and the nodes most related to it.

use std::cmp::Reverse;
use std::path::Path;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, Error, Result};
use serde::Serialize;

use super::membership::Membership;
use super::network::Network;
use super::source::{graph_summary, has_windows};
use super::vocabulary::STORY;
use crate::nodes::node_order;

const NAMED_NEIGHBOURS: usize = 8;
const SUGGESTED_NODES: usize = 5;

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

/// What [`query()`] found.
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
    let result = engine.open_result(directory)?;
    if has_windows(&graph_summary(&result)?) {
        return Err(Error::bad_input(
            "this result has a graph for each window; `mr export --window` writes one",
        ));
    }
    let membership = Membership::load(engine, &result)?;
    // Without its input, a result can still tell of communities.
    match Network::load(engine, &result) {
        Ok(network) => {
            let node = find_by_id_or_label(&network, name)?;
            let around = Neighbourhood::of(&network, node);
            Ok(report(&membership, Some(&around), around.id(node), most_related))
        }
        Err(error) if membership.find_node(name).is_some() => {
            let mut report = report(&membership, None, name, most_related);
            report.notes.push(format!("links and neighbours are left out, since {error}"));
            Ok(report)
        }
        Err(_) => Err(Error::bad_input(format!("no community has the node `{name}`"))),
    }
}

/// By id, the numbers of the communities that a node shares with the one asked about.
type Candidates<'a> = HashMap<&'a str, Vec<u32>>;

fn report(
    membership: &Membership,
    around: Option<&Neighbourhood>,
    id: &str,
    most_related: usize,
) -> NodeReport {
    let own = membership.find_node(id).map_or(&[][..], |node| membership.communities_of(node));
    let mut communities = Vec::new();
    let mut candidates = Candidates::new();
    for &community in own {
        let number = membership.numbers()[community as usize];
        let members = membership.members(community);
        communities.push(CommunityOfNode { community: number, nodes: members.len() });
        for &member in members {
            candidates.entry(membership.id(member)).or_default().push(number);
        }
    }
    if let Some(around) = around {
        around.propose(&mut candidates);
    }
    candidates.remove(id);
    NodeReport {
        node: id.to_owned(),
        label: around.and_then(|around| around.label(around.centre)),
        communities,
        related: most_related_of(candidates, around, most_related),
        notes: Vec::new(),
    }
}

fn most_related_of(
    candidates: Candidates,
    around: Option<&Neighbourhood>,
    count: usize,
) -> Vec<RelatedNode> {
    let locate = |id: &str| Some((around?, around?.network.find(id)?));
    let mut related = Vec::with_capacity(candidates.len());
    for (id, shared_communities) in candidates {
        let found = locate(id);
        related.push(RelatedNode {
            node: id.to_owned(),
            label: None,
            shared_communities,
            common_neighbours: found.map_or(0, |(around, node)| around.common[node as usize].len()),
            shared_neighbours: Vec::new(),
            linked: found.is_some_and(|(around, node)| around.is_linked[node as usize]),
        });
    }
    let strength = |other: &RelatedNode| {
        Reverse((other.shared_communities.len(), other.common_neighbours, other.linked))
    };
    related.sort_by(|a, b| {
        strength(a).cmp(&strength(b)).then_with(|| node_order(a.node.as_bytes(), b.node.as_bytes()))
    });
    related.truncate(count);
    // Labels are looked up only for the few that are left.
    for other in &mut related {
        if let Some((around, node)) = locate(&other.node) {
            other.label = around.label(node);
            other.shared_neighbours = around.names_of_common(node);
        }
    }
    related
}

/// How every node stands to one, whichever way the edges lead.
struct Neighbourhood<'a> {
    network: &'a Network,
    centre: u32,
    is_linked: Vec<bool>,
    /// For each node, the neighbours that it shares with the centre.
    common: Vec<Vec<u32>>,
}

impl<'a> Neighbourhood<'a> {
    fn of(network: &'a Network, centre: u32) -> Self {
        let mut links: Vec<_> =
            network.edges.iter().map(|&([a, b], _)| (a.min(b), a.max(b))).collect();
        links.sort_unstable();
        links.dedup();
        let both_ways = || links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        let mut is_linked = vec![false; network.ids.len()];
        for (from, to) in both_ways() {
            if from == centre {
                is_linked[to as usize] = true;
            }
        }
        let mut common = vec![Vec::new(); network.ids.len()];
        for (from, to) in both_ways() {
            if is_linked[from as usize] {
                common[to as usize].push(from);
            }
        }
        Self { network, centre, is_linked, common }
    }

    /// Adds the neighbours. The reader of a story wants only other stories, though, and those are
    /// never linked to it but through an entity.
    fn propose(&self, candidates: &mut Candidates<'a>) {
        let wants_stories = self.is_story(self.centre);
        for (node, id) in self.network.ids.iter().enumerate() {
            if self.is_linked[node] || (wants_stories && !self.common[node].is_empty()) {
                candidates.entry(id).or_default();
            }
        }
        if wants_stories {
            candidates
                .retain(|id, _| self.network.find(id).is_some_and(|node| self.is_story(node)));
        }
    }

    fn is_story(&self, node: u32) -> bool {
        let types = self.network.attributes.named("type");
        types.is_some_and(|types| types[node as usize].as_deref() == Some(STORY))
    }

    fn id(&self, node: u32) -> &'a str {
        &self.network.ids[node as usize]
    }

    /// A node's label, if that says more than its id.
    fn label(&self, node: u32) -> Option<String> {
        let label = self.network.attributes.label(node)?;
        (label != self.id(node)).then(|| label.to_owned())
    }

    fn names_of_common(&self, node: u32) -> Vec<String> {
        let name = |&node: &u32| self.label(node).unwrap_or_else(|| self.id(node).to_owned());
        self.common[node as usize].iter().take(NAMED_NEIGHBOURS).map(name).collect()
    }
}

fn find_by_id_or_label(network: &Network, name: &str) -> Result<u32> {
    if let Some(node) = network.find(name) {
        return Ok(node);
    }
    let has_label = |&node: &u32| network.attributes.label(node) == Some(name);
    let labelled: Vec<u32> = (0..network.ids.len() as u32).filter(has_label).collect();
    let problem = match labelled[..] {
        [only] => return Ok(only),
        [] => "the graph has no node",
        _ => "several nodes have the label",
    };
    let mut message = format!("{problem} `{name}`");
    let similar = similar_ids(network, name);
    if !similar.is_empty() {
        message += &format!("; try {}", similar.join(", "));
    }
    Err(Error::bad_input(message))
}

/// The quoted ids of the first nodes whose id or label contains `name`, in any case.
fn similar_ids(network: &Network, name: &str) -> Vec<String> {
    let needle = name.to_lowercase();
    let has_needle = |text: &str| text.to_lowercase().contains(&needle);
    let is_similar = |&(id, node): &(&String, u32)| {
        has_needle(id) || network.attributes.label(node).is_some_and(has_needle)
    };
    let similar = network.ids.iter().zip(0..).filter(is_similar);
    similar.take(SUGGESTED_NODES).map(|(id, _)| format!("`{id}`")).collect()
}
