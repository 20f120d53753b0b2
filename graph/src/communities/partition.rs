//! Nodes divided into disjoint sets.

use crate::lists::ListArray;

const UNSEEN: u32 = u32::MAX;

/// Sets are numbered from 0, in the order of their first nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Partition {
    pub set_of: Vec<u32>,
    pub sets: usize,
}

impl Partition {
    pub fn singletons(nodes: usize) -> Self {
        Self { set_of: (0..nodes as u32).collect(), sets: nodes }
    }

    /// Nodes with the same label share a set.
    pub fn from_labels(mut labels: Vec<u32>) -> Self {
        let bound = labels.iter().max().map_or(0, |&largest| largest as usize + 1);
        let (mut number_of, mut sets) = (vec![UNSEEN; bound], 0);
        for label in &mut labels {
            let number = &mut number_of[*label as usize];
            *number = (*number).min(sets);
            sets += u32::from(*number == sets);
            *label = *number;
        }
        Self { set_of: labels, sets: sets as usize }
    }

    pub fn members(&self) -> ListArray {
        ListArray::grouping(&self.set_of, self.sets)
    }

    /// The partition that joins this one's sets as `coarser` does.
    pub fn joined(&self, coarser: &Self) -> Self {
        let set_of = self.set_of.iter().map(|&set| coarser.set_of[set as usize]).collect();
        Self { set_of, sets: coarser.sets }
    }

    /// Each node's set by its line, from 1, in `communities.txt`.
    pub fn line_numbers(&self) -> Vec<u32> {
        let mut sizes = vec![0u32; self.sets];
        self.set_of.iter().for_each(|&set| sizes[set as usize] += 1);
        let largest = sizes.iter().copied().max().unwrap_or(0);
        sizes.iter_mut().for_each(|size| *size = largest - *size);
        let mut line_of = vec![0; self.sets];
        for (set, line) in ListArray::grouping(&sizes, largest as usize).items().zip(1..) {
            line_of[set as usize] = line;
        }
        self.set_of.iter().map(|&set| line_of[set as usize]).collect()
    }
}
