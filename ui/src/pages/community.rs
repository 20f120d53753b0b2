//! One community, drawn with those that it overlaps; and one node's communities.

use std::collections::HashMap;

use maud::{Markup, html};
use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use super::results::ResultView;
use crate::chart::px;
use crate::html::{Page, number, paged, run_heading, shortened, table, tiles};
use crate::request::{Params, not_found};
use crate::{app::App, drawing};

const DRAWN_MEMBERS: usize = 60;
/// As many as the style sheet has colours for.
const DRAWN_OVERLAPS: usize = 5;
const DRAWN_PER_OVERLAP: usize = 8;
const LISTED_OVERLAPS: usize = 20;
const WIDTH: f64 = 900.0;
const HEIGHT: f64 = 520.0;
const MARGIN: f64 = 45.0;

pub fn node(view: &ResultView, params: &Params) -> Result<Page> {
    let (membership, id) = (view.membership()?, &params.q);
    let node = membership
        .find_node(id)
        .ok_or_else(|| Error::bad_input(format!("no community has the node `{id}`")))?;
    let communities = membership.communities_of(node);
    let (shown, pager) = paged(communities.len(), 50, params.page, |page| {
        view.url("/node", &[("q", id), ("page", page)])
    });
    let body = html! {
        (run_heading(&view.run, true))
        h2 { "Node " (id) }
        p { "It is in " (counted(communities.len(), "community")) "." }
        (view.community_table(membership, &communities[shown], id))
        (pager)
    };
    Ok(Page::new(format!("Node {}", shortened(id, 40)), body))
}

/// The other communities that `nodes` are in, with how many of them each has, most first.
fn overlaps(membership: &Membership, community: u32, nodes: &[u32]) -> Vec<(u32, usize)> {
    let mut shared = HashMap::new();
    nodes
        .iter()
        .flat_map(|&node| membership.communities_of(node))
        .for_each(|&other| *shared.entry(other).or_insert(0) += 1);
    shared.remove(&community);
    let mut shared: Vec<_> = shared.into_iter().collect();
    shared.sort_unstable_by_key(|&(other, count)| (std::cmp::Reverse(count), other));
    shared
}

pub fn community(app: &App, view: &ResultView, label: u32, params: &Params) -> Result<Page> {
    let (graph, membership) = std::thread::scope(|scope| {
        let graph = scope.spawn(|| view.loaded.graph(&app.engine));
        let membership = view.membership();
        (
            graph.join().unwrap_or_else(|_| Err(Error::fatal("the graph could not be loaded"))),
            membership,
        )
    });
    let membership = membership?;
    let community =
        membership.numbers().iter().position(|&known| known == label).ok_or_else(not_found)? as u32;
    let members = membership.members(community);
    let others = overlaps(membership, community, members);
    let shared_nodes =
        members.iter().filter(|&&node| membership.communities_of(node).len() > 1).count();
    let (shown, pager) = paged(members.len(), 300, params.page, |page| {
        view.url(&format!("/communities/{label}"), &[("q", &params.q), ("page", page)]) + "#members"
    });
    let overlap_rows = html! {
        @for &(other, count) in others.iter().take(LISTED_OVERLAPS) {
            @let other_label = membership.numbers()[other as usize];
            tr { td { a href=(view.community_url(other_label, "")) { "Community " (other_label) } } td.n { (number(membership.members(other).len())) } td.n { (number(count)) } }
        }
    };
    let body = html! {
        (run_heading(&view.run, true))
        h2 { "Community " (label) }
        (tiles([("nodes", members.len()), ("also in others", shared_nodes), ("communities overlapped", others.len())].map(|(name, count)| (name, number(count)))))
        @match graph {
            Ok(graph) => (picture(view, membership, &graph, community, membership.find_node(&params.q))),
            Err(error) => p.notice { "It cannot be drawn: " (error) "." },
        }
        div.columns {
            section { h2 #members { "Members" } p.members { @for &node in &members[shown] { (view.node_link(membership.id(node))) " " } } (pager) }
            @if !others.is_empty() {
                section {
                    h2 { "Overlaps" }
                    (table("Overlaps", &["Community", ">Nodes", ">Shared"], overlap_rows))
                    @if others.len() > LISTED_OVERLAPS { p.muted { "And " (number(others.len() - LISTED_OVERLAPS)) " more." } }
                }
            }
        }
    };
    Ok(Page::new(format!("Community {label}"), body))
}

fn picture(
    view: &ResultView,
    membership: &Membership,
    graph: &ResultGraph,
    community: u32,
    focus: Option<u32>,
) -> Markup {
    let edges_among = |nodes: &[u32]| {
        graph.edges_among(&nodes.iter().map(|&node| membership.id(node)).collect::<Vec<_>>())
    };
    let members = membership.members(community);
    let start = members.iter().position(|&node| Some(node) == focus).unwrap_or(members.len() / 2);
    let patch = drawing::patch(members.len(), &edges_among(members), start as u32, DRAWN_MEMBERS);
    let mut nodes: Vec<u32> = patch.iter().map(|&position| members[position as usize]).collect();
    let (own, mut others) = (nodes.len(), overlaps(membership, community, &nodes));
    others.truncate(DRAWN_OVERLAPS);
    let is_in = |node: u32, community: u32| membership.communities_of(node).contains(&community);
    for &(other, _) in &others {
        let outside: Vec<u32> = membership
            .members(other)
            .iter()
            .copied()
            .filter(|&node| !is_in(node, community) && !nodes.contains(&node))
            .collect();
        // Those with the most links to what is drawn.
        let mut links = vec![0usize; outside.len()];
        let to_drawn = edges_among(&[&nodes[..own], &outside].concat())
            .into_iter()
            .filter(|&(a, b)| (a as usize) < own && b as usize >= own);
        to_drawn.for_each(|(_, b)| links[b as usize - own] += 1);
        let mut ranked: Vec<_> =
            links.into_iter().zip(outside).filter(|(links, _)| *links > 0).collect();
        ranked.sort_by_key(|&(links, node)| (std::cmp::Reverse(links), node));
        nodes.extend(ranked.iter().take(DRAWN_PER_OVERLAP).map(|entry| entry.1));
    }
    let edges: Vec<(usize, usize)> =
        edges_among(&nodes).into_iter().map(|(a, b)| (a as usize, b as usize)).collect();
    let scale = |[x, y]: [f64; 2]| {
        [MARGIN + x * (WIDTH - 2.0 * MARGIN), MARGIN / 2.0 + y * (HEIGHT - 1.4 * MARGIN)]
    };
    let places: Vec<[f64; 2]> =
        drawing::layout(nodes.len(), &edges).into_iter().map(scale).collect();
    let label = |at: usize| shortened(membership.id(nodes[at]), 14);
    let mut by_interest: Vec<usize> = (0..nodes.len()).collect();
    by_interest.sort_by_key(|&at| std::cmp::Reverse(membership.communities_of(nodes[at]).len()));
    let labelled = drawing::fitting_labels(
        &places,
        by_interest.into_iter().map(|at| (at, 6.5 * label(at).chars().count() as f64)),
    );
    let places: Vec<[String; 2]> = places.into_iter().map(|place| place.map(px)).collect();
    let path = |inner: bool| -> String {
        let chosen = edges.iter().filter(|&&(_, b)| (b < own) == inner);
        chosen.map(|&(a, b)| format!("M{}L{}", places[a].join(" "), places[b].join(" "))).collect()
    };
    html! {
        figure.drawing {
            div.scroll {
                svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="group" aria-label="A drawing of the community" {
                    path.link.outer d=(path(false)) {}
                    path.link d=(path(true)) {}
                    @for (at, (&node, [x, y])) in nodes.iter().zip(&places).enumerate() {
                        @let id = membership.id(node);
                        @let colour = others.iter().position(|&(other, _)| is_in(node, other)).map_or(0, |position| position + 1);
                        a href=(view.url("/node", &[("q", id)])) tabindex="-1" {
                            title { (id) ", in " (counted(membership.communities_of(node).len(), "community")) }
                            circle class={ "c" (colour) @if at < own { " own" } } cx=(x) cy=(y) r=(if Some(node) == focus { 11 } else { 7 }) {}
                            @if labelled.contains(&at) || Some(node) == focus {
                                text.middle.focus[Some(node) == focus] x=(x) y=(y) dy="21" { (label(at)) }
                            }
                        }
                    }
                }
            }
            figcaption.legend {
                span.key.c0 { "this community" }
                @for (position, &(other, _)) in others.iter().enumerate() {
                    @let label = membership.numbers()[other as usize];
                    a class={ "key c" (position + 1) } href=(view.community_url(label, "")) { (label) }
                }
                span.muted {
                    @if !others.is_empty() { "A ring marks a member that is also in the community of that colour. " }
                    @if own < members.len() { "A sample: " (own) " of " (counted(members.len(), "node")) ", around " (shortened(membership.id(members[start]), 40)) "." }
                }
            }
        }
    }
}
