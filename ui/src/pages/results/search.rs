//! The list of communities, which a search for a node narrows.

use maud::{Markup, html};
use mr_graph::results::Membership;
use mr_mapreduce::pipeline::counted;

use super::view::ResultView;
use crate::html::paged;
use crate::request::Params;

const COMMUNITIES_PER_PAGE: usize = 50;
const LISTED_SIMILAR: usize = 12;

/// If the query is a node's id, this lists that node's communities. Otherwise it lists those of all
/// nodes whose ids contain the query.
pub fn search(view: &ResultView, membership: &Membership, params: &Params) -> Markup {
    let query = params.q.trim();
    // An id may itself start or end with a space.
    let exact = membership.find_node(&params.q).or_else(|| membership.find_node(query));
    let mut similar = nodes_containing(membership, query);
    similar.retain(|&node| Some(node) != exact);

    let communities = if query.is_empty() {
        (0..membership.numbers().len() as u32).collect()
    } else if let Some(node) = exact {
        communities_of_any(membership, &[node])
    } else {
        communities_of_any(membership, &similar)
    };
    let link = |page: &str| view.url("", &[("q", query), ("page", page)]) + "#communities";
    let (shown, pager) = paged(communities.len(), COMMUNITIES_PER_PAGE, params.page, link);
    let exact_id = exact.map(|node| membership.id(node));

    html! {
        h2 #communities { "Communities" }
        (search_form(&view.step, query))
        @if let Some(id) = exact_id {
            p {
                "Node " (view.node_link(id))
                " is in " (counted(communities.len(), "community")) "."
            }
        }
        @if !similar.is_empty() {
            p {
                "Ids that contain “" (query) "”: "
                (view.node_links(membership, &similar, LISTED_SIMILAR))
            }
        }
        @if !communities.is_empty() {
            (view.community_table(membership, &communities[shown], exact_id.unwrap_or("")))
            (pager)
        } @else if query.is_empty() {
            p.muted { "The run found no communities." }
        } @else {
            p.muted { "No community has a node whose id contains “" (query) "”." }
        }
    }
}

fn search_form(step: &str, query: &str) -> Markup {
    html! {
        form role="search" action="#communities" {
            @if !step.is_empty() {
                input type="hidden" name="step" value=(step);
            }
            input type="search" name="q" value=(query)
                placeholder="Find a node" aria-label="Find a node";
            button { "Search" }
        }
    }
}

/// The nodes whose ids contain `query`, in any case. An empty query finds none.
fn nodes_containing(membership: &Membership, query: &str) -> Vec<u32> {
    if query.is_empty() {
        return Vec::new();
    }
    let needle = query.to_lowercase();
    let matches = |&node: &u32| {
        let id = membership.id(node);
        // Large graphs mostly have numbers for ids, which need no copy in lower case.
        if id.bytes().all(|byte| byte.is_ascii_digit()) {
            id.contains(&needle)
        } else {
            id.to_lowercase().contains(&needle)
        }
    };
    (0..membership.node_count() as u32).filter(matches).collect()
}

fn communities_of_any(membership: &Membership, nodes: &[u32]) -> Vec<u32> {
    let mut communities: Vec<u32> =
        nodes.iter().flat_map(|&node| membership.communities_of(node)).copied().collect();
    communities.sort_unstable();
    communities.dedup();
    communities
}
