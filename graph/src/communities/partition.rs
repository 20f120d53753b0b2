//! Nodes divided into disjoint sets.

use crate::lists::ListArray;

const UNSEEN: u32 = u32::MAX;

/// Each node in exactly one set. Sets are numbered from 0, in the order of their first nodes.
///
/// ```
/// let partition = mr_graph::Partition::from_labels(vec![7, 3, 7, 3, 3]);
/// assert_eq!(partition.set_of, [0, 1, 0, 1, 1]);
/// assert_eq!(partition.members().of(1), [1, 3, 4]);
/// assert_eq!(partition.line_numbers(), [2, 1, 2, 1, 1]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Partition {
    /// Each node's set.
    pub set_of: Vec<u32>,
    /// How many sets there are.
    pub sets: usize,
}

impl Partition {
    /// Each node alone.
    pub fn singletons(nodes: usize) -> Self {
        Self { set_of: (0..nodes as u32).collect(), sets: nodes }
    }

    /// Nodes with the same label share a set. It takes a table as long as the largest label.
    pub fn from_labels(mut labels: Vec<u32>) -> Self {
        let bound = labels.iter().max().map_or(0, |&largest| largest as usize + 1);
        let mut set_of_label = vec![UNSEEN; bound];
        let mut sets = 0;
        for label in &mut labels {
            // An unseen label takes the next number, with no branch to mispredict.
            let set = &mut set_of_label[*label as usize];
            *set = (*set).min(sets);
            sets += u32::from(*set == sets);
            *label = *set;
        }
        Self { set_of: labels, sets: sets as usize }
    }

    /// Each set's sorted nodes.
    pub fn members(&self) -> ListArray {
        ListArray::grouping(&self.set_of, self.sets)
    }

    /// The partition that joins this one's sets as `coarser`, whose nodes they are, does.
    #[must_use]
    pub fn joined(&self, coarser: &Self) -> Self {
        let set_of = self.set_of.iter().map(|&set| coarser.set_of[set as usize]).collect();
        Self { set_of, sets: coarser.sets }
    }

    /// Each node's set by its line, from 1, in `communities.txt`, where the largest is first.
    pub fn line_numbers(&self) -> Vec<u32> {
        let mut sizes = vec![0u32; self.sets];
        for &set in &self.set_of {
            sizes[set as usize] += 1;
        }
        // A counting sort, by how much smaller than the largest each set is.
        let largest = sizes.iter().copied().max().unwrap_or(0);
        let shortfalls: Vec<u32> = sizes.into_iter().map(|size| largest - size).collect();
        let by_size = ListArray::grouping(&shortfalls, largest as usize);
        let mut line_of = vec![0; self.sets];
        for (set, line) in by_size.items().zip(1..) {
            line_of[set as usize] = line;
        }
        self.set_of.iter().map(|&set| line_of[set as usize]).collect()
    }
}
