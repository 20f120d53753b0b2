//! The rows of `changes.csv`, each of which says what a batch did to one community.

use std::io::Write;

pub const HEADER: &[u8] = b"batch,change,community,related,nodes_added,nodes_removed\n";
/// The values of the `change` column, in the order of [`Kind`].
pub const KINDS: [&str; 6] = ["new", "grown", "merged", "shrunk", "split", "dissolved"];

/// How many rows there are of each [`Kind`].
pub type ChangeCounts = [u64; KINDS.len()];

#[derive(Clone, Copy)]
pub enum Kind {
    New,
    Grown,
    Merged,
    Shrunk,
    Split,
    Dissolved,
}

pub struct Change {
    pub kind: Kind,
    pub community: u32,
    /// The communities that it took in, those that split off it, or the one that it split off.
    pub related: Vec<u32>,
    pub nodes_added: usize,
    pub nodes_removed: usize,
}

impl Change {
    /// Appends its row, and counts it.
    pub fn log(&self, batch: usize, rows: &mut Vec<u8>, counts: &mut ChangeCounts) {
        let Self { community, nodes_added, nodes_removed, .. } = self;
        let kind = KINDS[self.kind as usize];
        let related = self.related.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        writeln!(rows, "{batch},{kind},{community},{related},{nodes_added},{nodes_removed}")
            .expect("writing to memory cannot fail");
        counts[self.kind as usize] += 1;
    }
}
