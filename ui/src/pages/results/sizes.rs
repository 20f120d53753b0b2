//! The histogram of community sizes.

use std::ops::Range;

use maud::{Markup, html};
use mr_graph::results::Membership;

use crate::figures::chart;

/// They reach past any size that a community can have.
const BINS: usize = 23;

pub fn size_chart(membership: &Membership) -> Markup {
    let communities = 0..membership.numbers().len() as u32;
    let sizes: Vec<usize> = communities.map(|index| membership.members(index).len()).collect();
    // Communities are in order of size.
    let Some(&largest) = sizes.first() else { return html! {} };
    let smallest = sizes[sizes.len() - 1];

    let mut bars = Vec::new();
    let mut start = 1;
    for _ in 0..BINS {
        let bin = start..bin_end(start);
        if bin.end > smallest && bin.start <= largest {
            let count = sizes.iter().filter(|size| bin.contains(size)).count();
            bars.push((bin_label(&bin), count as u64));
        }
        start = bin.end;
    }
    chart::bars("Communities by size", "nodes", &bars)
}

/// Small sizes get a bin each, and larger ones a bin for each power of two or, at the top, of four.
fn bin_end(start: usize) -> usize {
    match start {
        ..4 => start + 1,
        4..256 => 2 * start,
        _ => 4 * start,
    }
}

fn bin_label(bin: &Range<usize>) -> String {
    let first = bin.start;
    let last = bin.end - 1;
    if first == last {
        first.to_string()
    } else if last < 100 {
        format!("{first}–{last}")
    } else if first < 1024 {
        format!("{first}+")
    } else {
        format!("{}k+", first / 1024)
    }
}
