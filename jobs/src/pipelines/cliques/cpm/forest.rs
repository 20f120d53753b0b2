//! Keeps, of all the links that a reducer finds, only those that join two sets of classes.
//!
//! That leaves about as many links as classes, however many faces there are. It is the *filtering*
//! of S. Lattanzi, B. Moseley, S. Suri and S. Vassilvitskii, "Filtering: a method for solving graph
//! problems in MapReduce", 2011.
//!
//! There may be more classes than a task has room for. So only the lowest have a place in a table.
//! The others are in a hash map, which is emptied when it is full. A link that is forgotten has been
//! written already, and at worst is written again.

use hashbrown::HashMap;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::Run;
use mr_mapreduce::job::Writer;
use serde::{Deserialize, Serialize};

use super::classes::Link;

/// In a table or a map that is growing, and so holds its old and its new slots at once.
const BYTES_PER_PLACE: usize = 8;
const BYTES_PER_MAP_ENTRY: usize = 64;

/// How much a forest remembers. That shapes a reducer's output, so the job carries it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ForestRoom {
    /// The classes below this have a place in the table.
    table: u32,
    map_entries: usize,
}

impl ForestRoom {
    pub fn of(run: &Run) -> Self {
        Self::in_bytes(run.task_memory())
    }

    pub fn in_bytes(bytes: usize) -> Self {
        let table = u32::try_from(bytes / BYTES_PER_PLACE).unwrap_or(u32::MAX);
        Self { table, map_entries: bytes / BYTES_PER_MAP_ENTRY }
    }
}

pub struct SpanningForest {
    room: ForestRoom,
    table: UnionFind,
    /// A lower class of the same set, for the classes past the table that are no roots.
    parents: HashMap<u32, u32>,
    /// Those that have yet to be written.
    links: Vec<Link>,
}

impl SpanningForest {
    pub fn new(room: ForestRoom) -> Self {
        Self { room, table: UnionFind::new(0), parents: HashMap::new(), links: Vec::new() }
    }

    /// The root of a class: the lowest that it is known to be linked to.
    #[inline]
    pub fn find(&mut self, class: u32) -> u32 {
        let class = if class < self.room.table { class } else { self.find_in_map(class) };
        if (class as usize) < self.table.bound() { self.table.find(class) } else { class }
    }

    #[inline]
    pub fn link(&mut self, a: u32, b: u32) {
        let a = self.find(a);
        let b = self.find(b);
        if a == b {
            return;
        }
        self.links.push((a, b));
        let higher = a.max(b);
        if higher < self.room.table {
            self.table.grow(higher as usize + 1);
            self.table.absorb(a, b);
        } else {
            self.parents.insert(higher, a.min(b));
        }
    }

    /// Writes the links since the last call. Only here may it forget any.
    #[inline]
    pub fn write_links(&mut self, out: &mut Writer<Link>) {
        out.write_all(&self.links);
        self.links.clear();
        self.make_room();
    }

    fn make_room(&mut self) {
        if self.parents.len() > self.room.map_entries {
            self.parents.clear();
        }
    }

    /// The first class on the way to the root that the map has no parent for. It halves the path.
    fn find_in_map(&mut self, mut class: u32) -> u32 {
        loop {
            let Some(&parent) = self.parents.get(&class) else { return class };
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(class, grandparent);
            class = grandparent;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_kept_links_connect_the_same_classes_in_any_room() {
        const CLASSES: u32 = 300;
        let sets_of = |links: &[Link]| {
            let mut sets = UnionFind::new(CLASSES as usize);
            for &(a, b) in links {
                sets.union(a, b);
            }
            sets.into_sets()
        };
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for bytes in [0, 200, 1000, 1 << 20] {
            let mut class = || rng.random_range(1..CLASSES);
            let links: Vec<Link> = (0..200).map(|_| (class(), class())).collect();
            let mut forest = SpanningForest::new(ForestRoom::in_bytes(bytes));
            for &(a, b) in links.iter().chain(&links) {
                forest.link(a, b);
                assert_eq!(forest.find(a), forest.find(b));
                forest.make_room();
            }
            assert_eq!(sets_of(&forest.links), sets_of(&links), "{bytes} bytes");
        }
    }
}
