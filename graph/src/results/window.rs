//! One window of a result of `active`, as a graph.

use std::collections::BTreeMap;

use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Error, Result};

use super::csv::for_each_row;
use super::membership::{Membership, MembershipBuilder};
use super::network::Network;
use super::vocabulary::{KINDS, ROLES};
use crate::nodes::{Attributes, node_order};

/// The window's frequent pairs, with roles as attributes; and its SCIC communities.
pub fn load(result: &ResultDirectory, wanted: &str) -> Result<(Network, Membership)> {
    let window = choose(result, wanted)?;
    let mut network = read_interactions(result, &window)?;
    let membership = read_communities(result, &window, &mut network)?;
    Ok((network, membership))
}

/// The one window whose name starts with `wanted`.
fn choose(result: &ResultDirectory, wanted: &str) -> Result<String> {
    let mut names = Vec::new();
    for_each_row(result, "windows.csv", |[name]| {
        names.push(name.to_owned());
        Some(())
    })?;
    let (matching, others): (Vec<_>, Vec<_>) =
        names.into_iter().partition(|name| name.starts_with(wanted));
    let offered = match &matching[..] {
        [only] => return Ok(only.clone()),
        [] if let Some(earlier) = others.iter().rfind(|name| name.as_str() < wanted) => {
            return Err(Error::bad_input(format!(
                "no window starts at {wanted}; the last one before it is {earlier}"
            )));
        }
        [] => others,
        _ => matching,
    };
    Err(Error::bad_input(match &offered[..] {
        [] => "the result has no windows".to_owned(),
        [only] => format!("the result's only window is {only}"),
        [first, .., last] => format!(
            "choose one window with --window, from {first} to {last}; windows.csv lists them"
        ),
    }))
}

fn read_interactions(result: &ResultDirectory, window: &str) -> Result<Network> {
    let mut rows = Vec::new();
    for_each_row(result, "interactions.csv", |[own_window, source, target, weight]| {
        let weight: f64 = weight.parse().ok()?;
        if own_window == window {
            rows.push(([source, target].map(String::from), weight));
        }
        Some(())
    })?;
    let mut ids: Vec<String> = rows.iter().flat_map(|(ends, _)| ends.clone()).collect();
    ids.sort_by(|a, b| node_order(a.as_bytes(), b.as_bytes()));
    ids.dedup();
    let mut network = Network {
        ids,
        edges: Vec::new(),
        is_weighted: true,
        is_directed: true,
        attributes: Attributes::default(),
        notes: Vec::new(),
    };
    for (ends, weight) in rows {
        if let [Some(source), Some(target)] = ends.map(|id| network.find(&id)) {
            network.edges.push(([source, target], weight));
        }
    }
    Ok(network)
}

/// Gives the nodes their roles and their communities of each kind, and returns the SCIC ones.
fn read_communities(
    result: &ResultDirectory,
    window: &str,
    network: &mut Network,
) -> Result<Membership> {
    let mut membership = MembershipBuilder::new(0);
    // Roles and kinds go by their positions in the vocabulary.
    let mut best_roles = BTreeMap::<u32, usize>::new();
    let mut communities = BTreeMap::<(usize, u32), Vec<String>>::new();
    for_each_row(result, "communities.csv", |[own_window, kind, community, id, role]| {
        if own_window != window {
            return Some(());
        }
        let node = network.find(id)?;
        let role = ROLES.iter().position(|known| *known == role)?;
        let best = best_roles.entry(node).or_insert(role);
        *best = role.min(*best);
        let of_kind = KINDS.iter().position(|known| *known == kind)?;
        communities.entry((of_kind, node)).or_default().push(community.to_owned());
        if kind == "scic" {
            membership.add(id, community.parse().ok()?);
        }
        Some(())
    })?;
    let nodes = network.ids.len();
    for (node, role) in best_roles {
        network.attributes.set("role", nodes, node, ROLES[role].to_owned());
    }
    for ((kind, node), numbers) in communities {
        network.attributes.set(KINDS[kind], nodes, node, numbers.join(" "));
    }
    Ok(membership.finish())
}
