//! The rows of `changes.csv`, each of which says what a batch did to one community.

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
    /// Appends its row.
    pub fn write(&self, batch: usize, rows: &mut Vec<u8>) {
        let push_number = |rows: &mut Vec<u8>, number: usize| {
            rows.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        };
        push_number(rows, batch);
        rows.push(b',');
        rows.extend_from_slice(KINDS[self.kind as usize].as_bytes());
        rows.push(b',');
        push_number(rows, self.community as usize);
        rows.push(b',');
        for (position, &related) in self.related.iter().enumerate() {
            if position > 0 {
                rows.push(b' ');
            }
            push_number(rows, related as usize);
        }
        for count in [self.nodes_added, self.nodes_removed] {
            rows.push(b',');
            push_number(rows, count);
        }
        rows.push(b'\n');
    }
}
