//! The paper's method: enumerate maximal cliques, then merge those that share k−1 nodes. It suits
//! large k, and graphs with huge cliques.
//!
//! If two cliques share a face, they meet at its lowest node. So a clique goes to each member that
//! has at least k−2 later members, with those as a mask over that member's forward list.

use foldhash::fast::FixedState;
use hashbrown::{HashMap, hash_map::Entry};
use mr_mapreduce::{Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::classes::{Linked, Linker, Namer};
use super::listing::LARGEST_TABLE;
use super::masks::link_overlapping;
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::enumerate::WORK_PER_BYTE;
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use crate::pipelines::cliques::ttt::maximal_cliques;
use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::ListDataset;

type Mask = SmallVec<[u64; 2]>;

/// In a table that is growing, and so holds its old and its new slots at once.
const BYTES_PER_TAIL: usize = 160;

#[derive(Serialize, Deserialize)]
pub struct MergeMaximal {
    later: ListDataset,
    earlier: ListDataset,
    k: usize,
    /// A map task sends its tails on when it has this many.
    table_limit: usize,
}

pub fn link(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<Linked> {
    let job = MergeMaximal {
        later: graph.later().clone(),
        earlier: graph.earlier(run)?,
        k,
        table_limit: LARGEST_TABLE.min(run.task_memory() / BYTES_PER_TAIL),
    };
    let tasks = run.tasks_for(WORK_PER_BYTE * graph.later().item_bytes());
    Linked::of(&run.map_reduce(&job, Share::all(tasks), 2 * tasks.min(2000))?)
}

/// The tails of a task's cliques. Most cliques end in the same few hubs, so most tails recur.
struct Tails {
    /// Its order is that of the task's output, so its hash function has no random seed.
    class_of: HashMap<(u32, Mask), u32, FixedState>,
    /// Whole cliques, which never recur and so need no lookup.
    whole: Vec<(u32, Mask, u32)>,
    forest: UnionFind,
    namer: Namer,
}

impl Tails {
    fn flush(&mut self, pairs: &mut Emitter<MergeMaximal>) -> Result<()> {
        let names = self.namer.name(std::mem::replace(&mut self.forest, UnionFind::new(0)))?;
        let tails = self.class_of.drain().map(|((rank, mask), class)| (rank, mask, class));
        self.whole
            .drain(..)
            .chain(tails)
            .for_each(|(rank, mask, class)| pairs.emit(rank, (names[class as usize], mask)));
        Ok(())
    }
}

fn mask_of(places: impl Iterator<Item = usize>) -> Mask {
    let mut mask = Mask::new();
    for place in places {
        while mask.len() <= place / 64 {
            mask.push(0);
        }
        mask[place / 64] |= 1 << (place % 64);
    }
    mask
}

impl Job for MergeMaximal {
    const NAME: &str = "merge-maximal-cliques";
    type Split = Share;
    /// A rank.
    type Key = u32;
    /// A class, and the later members of one of its cliques.
    type Value = (u32, Mask);

    fn map(&self, share: Share, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (later, earlier) = (self.later.load()?, self.earlier.load()?);
        let mut neighbourhoods = Neighbourhoods::new(&later);
        let mut tails = Tails {
            class_of: HashMap::default(),
            whole: Vec::new(),
            forest: UnionFind::new(0),
            namer: Namer::new(task),
        };
        let mut found = 0;
        let (mut places, mut positions) = (Vec::new(), Vec::new());
        share.for_each_owner(&later, self.k - 1, task, |owner, task| {
            let members = neighbourhoods.enter(owner);
            let len = members.len();
            places.resize(places.len().max(len * len), 0);
            with_bits!(len, B => {
                let mut rows = neighbourhoods
                    .matrix::<B>(|low, high, place| places[low * len + high] = place);
                neighbourhoods.add_outsiders(earlier.of(owner), self.k - 1, &mut rows);
                maximal_cliques(&rows, len, self.k - 1, |clique| {
                    found += 1;
                    positions.clear();
                    positions.extend(B::clone(clique).members());
                    let class = tails.forest.add();
                    tails.whole.push((owner, mask_of(positions.iter().copied()), class));
                    for (at, &low) in positions[..positions.len() + 2 - self.k].iter().enumerate() {
                        let highs = positions[at + 1..].iter();
                        let mask = mask_of(highs.map(|&high| places[low * len + high] as usize));
                        match tails.class_of.entry((members[low], mask)) {
                            Entry::Vacant(entry) => _ = entry.insert(class),
                            // The clique that left this tail has left the shorter ones too.
                            Entry::Occupied(entry) => {
                                tails.forest.union(class, *entry.get());
                                break;
                            }
                        }
                    }
                    if tails.class_of.len() + tails.whole.len() > self.table_limit {
                        tails.flush(pairs)?;
                    }
                    task.check()
                })
            })
        })?;
        tails.flush(pairs)?;
        tails.namer.finish(task);
        task.count("maximal_cliques", found);
        Ok(())
    }

    fn partition(&self, rank: &u32, reducers: usize) -> usize {
        *rank as usize % reducers
    }

    fn reduce(&self, groups: &mut Groups<u32, (u32, Mask)>, task: &mut Task) -> Result<()> {
        let later = self.later.load()?;
        let mut linker = Linker::new(later.len());
        while let Some(rank) = groups.next_key() {
            let members = later.of(rank);
            with_bits!(members.len(), B => {
                let mut masks: Vec<(u32, B)> = groups
                    .values()
                    .map(|(class, mask)| (class, B::from_words(&mask, members.len())))
                    .collect();
                link_overlapping(&mut masks, self.k - 2, &mut linker, &|| task.check())?;
                masks.iter_mut().for_each(|(class, _)| *class = linker.find(*class));
                for same in masks.chunk_by(|a, b| a.0 == b.0) {
                    let all = same.iter().fold(B::empty(members.len()), |all, (_, mask)| {
                        all.or(mask)
                    });
                    for member in all.members().map(|place| members[place]).chain([rank]) {
                        linker.add_member(same[0].0, member, task);
                    }
                }
            });
        }
        linker.finish(task);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}
