//! One window of a result of `active`, as a graph.

use std::collections::BTreeMap;
use std::path::Path;

use mr_mapreduce::{Error, Result};

use super::Membership;
use super::csv::for_each_row;
use super::network::Network;
use super::vocabulary::{KINDS, ROLES};
use crate::{Attributes, node_order};

/// The one window whose name starts with `wanted`.
fn choose(directory: &Path, wanted: &str) -> Result<String> {
    let mut names = Vec::new();
    for_each_row(&directory.join("windows.csv"), |[name]| {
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

/// The window's frequent pairs, with roles as attributes; and its SCIC communities.
pub fn load(directory: &Path, wanted: &str) -> Result<(Network, Membership)> {
    let (window, mut rows) = (choose(directory, wanted)?, Vec::new());
    for_each_row(&directory.join("interactions.csv"), |[own, source, target, weight]| {
        let weight: f64 = weight.parse().ok()?;
        rows.extend((own == window).then(|| ([source, target].map(String::from), weight)));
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
    network.edges = rows
        .iter()
        .filter_map(|([a, b], weight)| Some(([network.find(a)?, network.find(b)?], *weight)))
        .collect();

    let (mut membership, mut roles) = (Membership::builder(0), BTreeMap::<u32, usize>::new());
    let mut numbers = BTreeMap::<(usize, u32), Vec<String>>::new();
    for_each_row(&directory.join("communities.csv"), |[own, kind, community, id, role]| {
        if own == window {
            let (node, role) = (network.find(id)?, ROLES.iter().position(|known| *known == role)?);
            roles.entry(node).and_modify(|first| *first = role.min(*first)).or_insert(role);
            numbers
                .entry((KINDS.iter().position(|known| *known == kind)?, node))
                .or_default()
                .push(community.to_owned());
            if kind == "scic" {
                membership.add(id, community.parse().ok()?);
            }
        }
        Some(())
    })?;
    let nodes = network.ids.len();
    roles.into_iter().for_each(|(node, role)| {
        network.attributes.set("role", nodes, node, ROLES[role].to_owned())
    });
    numbers.into_iter().for_each(|((kind, node), all)| {
        network.attributes.set(KINDS[kind], nodes, node, all.join(" "))
    });
    Ok((network, membership.finish()))
}
