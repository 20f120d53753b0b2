//! Places the nodes of a small graph, and their labels.

use std::collections::BTreeSet;

use super::axis::extent;

pub type Point = [f64; 2];

const ROUNDS: usize = 250;
/// In radians. Points that turn by it along a spiral cover a disc evenly.
const GOLDEN_ANGLE: f64 = 2.4;
/// The pull towards the middle, which keeps unlinked parts from drifting away.
const GRAVITY: f64 = 0.25;
/// How far a node may move in the first round. The limit then falls to nothing.
const FIRST_TEMPERATURE: f64 = 1.5;
/// The share of its force by which a node moves, if the temperature allows.
const STEP: f64 = 0.3;
/// A graph narrower than this stays in the middle instead of being stretched to the corners.
const LEAST_WIDTH: f64 = 5.0;

// These are in pixels.
const NODE_RADIUS: f64 = 7.0;
const LABEL_HEIGHT: f64 = 10.0;
const LABEL_BELOW_NODE: f64 = 17.0;

/// A place in the unit square for each of the nodes below `count`.
///
/// All nodes repel each other, and edges are springs (T. Fruchterman and E. Reingold, 1991). A
/// round takes time quadratic in `count`. The nodes start on a spiral instead of at random, so a
/// graph looks the same each time.
pub fn force_directed(count: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let mut degrees = vec![0.0; count];
    for &(u, v) in edges {
        degrees[u] += 1.0;
        degrees[v] += 1.0;
    }
    let mut places: Vec<Point> = (0..count).map(on_spiral).collect();
    for round in 0..ROUNDS {
        let temperature = FIRST_TEMPERATURE * (1.0 - round as f64 / ROUNDS as f64);
        let forces = forces(&places, edges, &degrees);
        for (place, [x, y]) in places.iter_mut().zip(forces) {
            let step = (temperature / x.hypot(y).max(1e-9)).min(STEP);
            place[0] += x * step;
            place[1] += y * step;
        }
    }
    fit_unit_square(&mut places);
    places
}

fn on_spiral(node: usize) -> Point {
    let angle = GOLDEN_ANGLE * node as f64;
    let radius = (node as f64 + 0.5).sqrt();
    [angle.cos() * radius, angle.sin() * radius]
}

fn forces(places: &[Point], edges: &[(usize, usize)], degrees: &[f64]) -> Vec<Point> {
    let mut forces: Vec<Point> = places.iter().map(|place| place.map(|at| -GRAVITY * at)).collect();
    for u in 0..places.len() {
        for v in 0..u {
            push_apart(&mut forces, places, (u, v), |squared| 1.0 / squared);
        }
    }
    for &(u, v) in edges {
        // Weaker springs between well-linked nodes keep a clique from shrinking to a dot.
        let slack = degrees[u].min(degrees[v]);
        push_apart(&mut forces, places, (u, v), |squared| -squared.sqrt() / slack);
    }
    forces
}

/// Adds opposite forces to two nodes: the vector between them, times `strength` of its squared
/// length. A negative strength pulls.
fn push_apart(
    forces: &mut [Point],
    places: &[Point],
    (u, v): (usize, usize),
    strength: impl Fn(f64) -> f64,
) {
    let gap = [places[u][0] - places[v][0], places[u][1] - places[v][1]];
    let strength = strength(gap[0] * gap[0] + gap[1] * gap[1] + 1e-6);
    for axis in 0..2 {
        forces[u][axis] += gap[axis] * strength;
        forces[v][axis] -= gap[axis] * strength;
    }
}

fn fit_unit_square(places: &mut [Point]) {
    for axis in 0..2 {
        let (low, high) = extent(places.iter().map(|place| place[axis]));
        let middle = (low + high) / 2.0;
        let width = (high - low).max(LEAST_WIDTH);
        for place in places.iter_mut() {
            place[axis] = 0.5 + (place[axis] - middle) / width;
        }
    }
}

/// The nodes whose labels can be shown without covering another label or a node.
///
/// `places` are in pixels. Each of `labels` is a node and its label's width, the most wanted first.
pub fn fitting_labels(
    places: &[Point],
    labels: impl Iterator<Item = (usize, f64)>,
) -> BTreeSet<usize> {
    let around_node = |&centre| Rectangle { centre, half_size: [NODE_RADIUS; 2] };
    let mut taken: Vec<Rectangle> = places.iter().map(around_node).collect();
    let mut labelled = BTreeSet::new();
    for (node, width) in labels {
        let [x, y] = places[node];
        let label = Rectangle {
            centre: [x, y + LABEL_BELOW_NODE],
            half_size: [width / 2.0, LABEL_HEIGHT / 2.0],
        };
        if taken.iter().all(|other| label.is_clear_of(other)) {
            taken.push(label);
            labelled.insert(node);
        }
    }
    labelled
}

struct Rectangle {
    centre: Point,
    half_size: [f64; 2],
}

impl Rectangle {
    fn is_clear_of(&self, other: &Self) -> bool {
        (0..2).any(|axis| {
            let distance = (self.centre[axis] - other.centre[axis]).abs();
            distance > self.half_size[axis] + other.half_size[axis]
        })
    }
}
