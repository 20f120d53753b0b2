//! Draws a community, or a sample of it, with a few nodes of those that it overlaps most.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use maud::{Markup, html};
use mr_graph::results::{Membership, ResultGraph};
use mr_mapreduce::pipeline::counted;

use super::overlaps::overlaps;
use super::view::ResultView;
use crate::figures::axis::px;
use crate::figures::layout::{self, Point};
use crate::figures::sample;
use crate::html::shortened;

const DRAWN_MEMBERS: usize = 60;
/// As many as the style sheet has colours for.
const DRAWN_OVERLAPS: usize = 5;
const DRAWN_PER_OVERLAP: usize = 8;
const LABEL_CHARACTERS: usize = 14;

// These are in pixels.
const WIDTH: f64 = 900.0;
const HEIGHT: f64 = 520.0;
const MARGIN: f64 = 45.0;
const CHARACTER_WIDTH: f64 = 6.5;

pub struct Drawing<'a> {
    membership: &'a Membership,
    graph: &'a ResultGraph,
    community: u32,
    /// The node that the reader came from, which is drawn larger.
    focus: Option<u32>,
    /// The member from which the sample was grown.
    centre: u32,
    /// The nodes to draw. The first `own` are members, and the rest are from `others`.
    nodes: Vec<u32>,
    own: usize,
    /// The overlapping communities that have a colour.
    others: Vec<u32>,
}

impl<'a> Drawing<'a> {
    /// Chooses the nodes to draw.
    pub fn new(
        membership: &'a Membership,
        graph: &'a ResultGraph,
        community: u32,
        focus: Option<u32>,
    ) -> Self {
        let members = membership.members(community);
        let start = members.iter().position(|&node| Some(node) == focus);
        let start = start.unwrap_or(members.len() / 2);
        let edges = edges_among(membership, graph, members);
        let sample = sample::around(start as u32, members.len(), &edges, DRAWN_MEMBERS);
        let nodes: Vec<u32> = sample.iter().map(|&position| members[position as usize]).collect();

        let overlaps = overlaps(membership, community, &nodes);
        let mut drawing = Self {
            membership,
            graph,
            community,
            focus,
            centre: members[start],
            own: nodes.len(),
            nodes,
            others: Vec::new(),
        };
        for overlap in overlaps.iter().take(DRAWN_OVERLAPS) {
            drawing.add_overlap(overlap.community);
        }
        drawing
    }

    /// Adds those further nodes of `other` that have the most links to the members drawn.
    fn add_overlap(&mut self, other: u32) {
        let mut outsiders = self.membership.members(other).to_vec();
        outsiders.retain(|&node| !self.is_in(node, self.community) && !self.nodes.contains(&node));

        let both = [&self.nodes[..self.own], &outsiders].concat();
        let mut links = vec![0; outsiders.len()];
        for (low, high) in edges_among(self.membership, self.graph, &both) {
            if (low as usize) < self.own && high as usize >= self.own {
                links[high as usize - self.own] += 1;
            }
        }
        let mut ranked: Vec<(u32, usize)> = outsiders.into_iter().zip(links).collect();
        ranked.retain(|&(_, links)| links > 0);
        ranked.sort_by_key(|&(node, links)| (Reverse(links), node));

        self.nodes.extend(ranked.iter().take(DRAWN_PER_OVERLAP).map(|&(node, _)| node));
        self.others.push(other);
    }

    fn is_in(&self, node: u32, community: u32) -> bool {
        self.membership.communities_of(node).contains(&community)
    }

    pub fn render(&self, view: &ResultView) -> Markup {
        let edges: Vec<(usize, usize)> = edges_among(self.membership, self.graph, &self.nodes)
            .into_iter()
            .map(|(low, high)| (low as usize, high as usize))
            .collect();
        let places: Vec<Point> =
            layout::force_directed(self.nodes.len(), &edges).into_iter().map(to_pixels).collect();
        let labelled = self.labelled(&places);
        let (inner, outer): (Vec<_>, Vec<_>) = edges.iter().partition(|(_, high)| *high < self.own);
        html! {
            figure.drawing {
                div.scroll {
                    svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) }
                        role="group" aria-label="A drawing of the community"
                    {
                        path.link.outer d=(svg_path(&outer, &places)) {}
                        path.link d=(svg_path(&inner, &places)) {}
                        @for (position, &place) in places.iter().enumerate() {
                            (self.dot(view, position, place, labelled.contains(&position)))
                        }
                    }
                }
                (self.legend(view))
            }
        }
    }

    fn label(&self, position: usize) -> String {
        shortened(self.membership.id(self.nodes[position]), LABEL_CHARACTERS)
    }

    /// The positions of the nodes that get a label. Those in the most communities have first claim.
    fn labelled(&self, places: &[Point]) -> BTreeSet<usize> {
        let mut positions: Vec<usize> = (0..self.nodes.len()).collect();
        positions.sort_by_key(|&at| Reverse(self.membership.communities_of(self.nodes[at]).len()));
        let width = |position| CHARACTER_WIDTH * self.label(position).chars().count() as f64;
        layout::fitting_labels(places, positions.into_iter().map(|at| (at, width(at))))
    }

    fn dot(&self, view: &ResultView, position: usize, place: Point, has_label: bool) -> Markup {
        let node = self.nodes[position];
        let id = self.membership.id(node);
        let communities = self.membership.communities_of(node).len();
        let overlap = self.others.iter().position(|&other| self.is_in(node, other));
        // Colour 0 is the community's own.
        let colour = overlap.map_or(0, |overlap| overlap + 1);
        let is_focus = Some(node) == self.focus;
        let radius = if is_focus { 11 } else { 7 };
        let [x, y] = place.map(px);
        html! {
            a href=(view.node_url(id)) tabindex="-1" {
                title { (id) ", in " (counted(communities, "community")) }
                circle
                    class={ "c" (colour) @if position < self.own { " own" } }
                    cx=(x) cy=(y) r=(radius) {}
                @if has_label || is_focus {
                    text.middle.focus[is_focus] x=(x) y=(y) dy="21" { (self.label(position)) }
                }
            }
        }
    }

    fn legend(&self, view: &ResultView) -> Markup {
        let members = self.membership.members(self.community).len();
        html! {
            figcaption.legend {
                span.key.c0 { "this community" }
                @for (&other, colour) in self.others.iter().zip(1..) {
                    @let number = self.membership.numbers()[other as usize];
                    a class={ "key c" (colour) } href=(view.community_url(number, "")) { (number) }
                }
                span.muted {
                    @if !self.others.is_empty() {
                        "A ring marks a member that is also in the community of that colour. "
                    }
                    @if self.own < members {
                        "A sample: " (self.own) " of " (counted(members, "node"))
                        ", around " (shortened(self.membership.id(self.centre), 40)) "."
                    }
                }
            }
        }
    }
}

/// Each edge as two positions in `nodes`, the lower first.
fn edges_among(membership: &Membership, graph: &ResultGraph, nodes: &[u32]) -> Vec<(u32, u32)> {
    let ids: Vec<&str> = nodes.iter().map(|&node| membership.id(node)).collect();
    graph.edges_among(&ids)
}

/// The margin is wider below than above, for the labels.
fn to_pixels([x, y]: Point) -> Point {
    [MARGIN + x * (WIDTH - 2.0 * MARGIN), MARGIN / 2.0 + y * (HEIGHT - 1.4 * MARGIN)]
}

fn svg_path(edges: &[(usize, usize)], places: &[Point]) -> String {
    let point = |position: usize| places[position].map(px).join(" ");
    edges.iter().map(|&(u, v)| format!("M{}L{}", point(u), point(v))).collect()
}
