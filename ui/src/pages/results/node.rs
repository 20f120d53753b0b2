//! One node's communities.

use maud::html;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use super::view::ResultView;
use crate::html::{Page, paged, shortened};
use crate::pages::heading::{Tab, run_heading};
use crate::request::Params;

const COMMUNITIES_PER_PAGE: usize = 50;

/// The node's id is in the query string, since it may be any text.
pub fn node(view: &ResultView, params: &Params) -> Result<Page> {
    let membership = view.membership()?;
    let id = &params.q;
    let Some(node) = membership.find_node(id) else {
        return Err(Error::bad_input(format!("no community has the node `{id}`")));
    };
    let communities = membership.communities_of(node);
    let link = |page: &str| view.url("/node", &[("q", id), ("page", page)]);
    let (shown, pager) = paged(communities.len(), COMMUNITIES_PER_PAGE, params.page, link);
    let body = html! {
        (run_heading(&view.run, Tab::Results))
        h2 { "Node " (id) }
        p { "It is in " (counted(communities.len(), "community")) "." }
        (view.community_table(membership, &communities[shown], id))
        (pager)
    };
    Ok(Page::new(format!("Node {}", shortened(id, 40)), body))
}
