//! One community: a drawing of it, its members, and the communities that it overlaps.

use maud::{Markup, html};
use mr_graph::results::Membership;
use mr_mapreduce::{Error, Result};

use super::drawing::Drawing;
use super::overlaps::{Overlap, overlaps};
use super::view::ResultView;
use crate::format::number;
use crate::html::{Page, paged, table, tiles};
use crate::pages::heading::{Tab, run_heading};
use crate::request::{Params, not_found};

const MEMBERS_PER_PAGE: usize = 300;
const LISTED_OVERLAPS: usize = 20;

/// The query string may name a node, which the drawing then centres on.
pub fn community(view: &ResultView, community_number: u32, params: &Params) -> Result<Page> {
    // The first request loads both the graph and the communities, and each can take seconds.
    let (graph, membership) = std::thread::scope(|scope| {
        let loading = scope.spawn(|| view.graph());
        let membership = view.membership();
        (loading.join(), membership)
    });
    let graph = graph.unwrap_or_else(|_| Err(Error::fatal("the graph could not be loaded")));
    let membership = membership?;

    let index = membership.numbers().iter().position(|&known| known == community_number);
    let community = index.ok_or_else(not_found)? as u32;
    let members = membership.members(community);
    let overlaps = overlaps(membership, community, members);
    let shared = members.iter().filter(|&&node| membership.communities_of(node).len() > 1).count();
    let focus = membership.find_node(&params.q);

    let path = format!("/communities/{community_number}");
    let link = |page: &str| view.url(&path, &[("q", &params.q), ("page", page)]) + "#members";
    let (shown, pager) = paged(members.len(), MEMBERS_PER_PAGE, params.page, link);
    let body = html! {
        (run_heading(&view.run, Tab::Results))
        h2 { "Community " (community_number) }
        (tiles([
            ("nodes", number(members.len())),
            ("also in others", number(shared)),
            ("communities overlapped", number(overlaps.len())),
        ]))
        @match graph {
            Ok(graph) => (Drawing::new(membership, &graph, community, focus).render(view)),
            Err(error) => p.notice { "It cannot be drawn: " (error) "." },
        }
        div.columns {
            section {
                h2 #members { "Members" }
                p.members { (view.node_links(membership, &members[shown], MEMBERS_PER_PAGE)) }
                (pager)
            }
            @if !overlaps.is_empty() {
                (overlap_section(view, membership, &overlaps))
            }
        }
    };
    Ok(Page::new(format!("Community {community_number}"), body))
}

fn overlap_section(view: &ResultView, membership: &Membership, overlaps: &[Overlap]) -> Markup {
    let rows = html! {
        @for overlap in overlaps.iter().take(LISTED_OVERLAPS) {
            tr {
                td { (view.community_link(membership, overlap.community, "")) }
                td.n { (number(membership.members(overlap.community).len())) }
                td.n { (number(overlap.shared_nodes)) }
            }
        }
    };
    html! {
        section {
            h2 { "Overlaps" }
            (table("Overlaps", &["Community", ">Nodes", ">Shared"], rows))
            @if overlaps.len() > LISTED_OVERLAPS {
                p.muted { "And " (number(overlaps.len() - LISTED_OVERLAPS)) " more." }
            }
        }
    }
}
