//! Chooses which nodes of a community to draw, and where.

use std::collections::{BTreeSet, HashMap};

const ROUNDS: usize = 250;

/// Up to `most` of the nodes below `count`: a well-linked patch around `start`.
pub fn patch(count: usize, edges: &[(u32, u32)], start: u32, most: usize) -> Vec<u32> {
    if count <= most {
        return (0..count as u32).collect();
    }
    let mut starts = vec![0usize; count + 1];
    edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|node| starts[node as usize] += 1);
    (0..count).for_each(|node| starts[node + 1] += starts[node]);
    let mut neighbours = vec![0; 2 * edges.len()];
    for (a, b) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        starts[a as usize] -= 1;
        neighbours[starts[a as usize]] = b;
    }
    // By links into the patch, counted up to two, so that it spreads instead of sinking into one
    // clique.
    let (mut chosen, mut links, mut frontier) =
        (Vec::new(), HashMap::from([(start, (2, 0))]), BTreeSet::from([(0, 0, start)]));
    while chosen.len() < most
        && let Some((_, _, node)) = frontier.pop_first()
    {
        chosen.push(node);
        links.insert(node, (2, 0));
        for &other in &neighbours[starts[node as usize]..starts[node as usize + 1]] {
            let (count, seen_at) = links.entry(other).or_insert((0, chosen.len()));
            if *count < 2 {
                frontier.remove(&(2 - *count, *seen_at, other));
                *count += 1;
                frontier.insert((2 - *count, *seen_at, other));
            }
        }
    }
    chosen
}

/// Which labels to show so that none covers another label or a node. Each of `wishes` is a node and
/// its label's width, the most wanted first. A label lies just below its node.
pub fn fitting_labels(
    places: &[[f64; 2]],
    wishes: impl Iterator<Item = (usize, f64)>,
) -> BTreeSet<usize> {
    let mut taken: Vec<([f64; 2], [f64; 2])> =
        places.iter().map(|&place| (place, [7.0, 7.0])).collect();
    let fits = |&(node, width): &(usize, f64)| {
        let (centre, half) = ([places[node][0], places[node][1] + 17.0], [width / 2.0, 5.0]);
        let is_free = taken.iter().all(|(other, reach)| {
            (0..2).any(|axis| (centre[axis] - other[axis]).abs() > half[axis] + reach[axis])
        });
        taken.extend(is_free.then_some((centre, half)));
        is_free
    };
    wishes.filter(fits).map(|(node, _)| node).collect()
}

/// Places nodes in the unit square by springs and repulsion (Fruchterman and Reingold, 1991).
pub fn layout(count: usize, edges: &[(usize, usize)]) -> Vec<[f64; 2]> {
    let on_spiral = |node: usize| {
        [f64::cos, f64::sin].map(|turn| turn(2.4 * node as f64) * (node as f64 + 0.5).sqrt())
    };
    let mut places: Vec<[f64; 2]> = (0..count).map(on_spiral).collect();
    let mut degrees = vec![0f64; count];
    edges.iter().flat_map(|&(a, b)| [a, b]).for_each(|node| degrees[node] += 1.0);
    for round in 0..ROUNDS {
        let mut forces: Vec<[f64; 2]> =
            places.iter().map(|place| place.map(|at| -0.25 * at)).collect();
        let mut push = |a: usize, b: usize, strength: &dyn Fn(f64) -> f64| {
            let gap = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let strength = strength(gap[0] * gap[0] + gap[1] * gap[1] + 1e-6);
            for axis in 0..2 {
                forces[a][axis] += gap[axis] * strength;
                forces[b][axis] -= gap[axis] * strength;
            }
        };
        (0..count).for_each(|a| (0..a).for_each(|b| push(a, b, &|squared| 1.0 / squared)));
        // Weaker springs between well-linked nodes keep a clique from shrinking to a dot.
        edges.iter().for_each(|&(a, b)| {
            push(a, b, &|squared| -squared.sqrt() / degrees[a].min(degrees[b]))
        });
        let reach = 1.5 * (1.0 - round as f64 / ROUNDS as f64);
        for (place, force) in places.iter_mut().zip(forces) {
            let scale = (reach / force[0].hypot(force[1]).max(1e-9)).min(0.3);
            *place = [0, 1].map(|axis| place[axis] + force[axis] * scale);
        }
    }
    for axis in 0..2 {
        let (low, high) = places.iter().fold((f64::MAX, f64::MIN), |(low, high), place| {
            (low.min(place[axis]), high.max(place[axis]))
        });
        // A small graph stays in the middle instead of being stretched to the corners.
        let width = (high - low).max(5.0);
        places
            .iter_mut()
            .for_each(|place| place[axis] = 0.5 + (place[axis] - (low + high) / 2.0) / width);
    }
    places
}
