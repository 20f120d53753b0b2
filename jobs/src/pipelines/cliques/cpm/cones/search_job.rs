//! The job that searches neighbourhoods, and writes their claims.

use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Task};
use serde::{Deserialize, Serialize};

use super::claims::{Claim, claims_of};
use super::link_job::{ClaimWord, EXCEPTION, own_key, tail_key, words_for};
use super::search::find_cones;
use super::tree::Node;
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::cpm::classes::{MEMBERS, Namer};
use crate::pipelines::cliques::enumerate::WORK_PER_BYTE;
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use mr_graph::lists::{ListArray, ListDataset};

/// An owner, and some of its later neighbours in rising order.
pub type Neighbourhood = (u32, Vec<u32>);

pub const CLAIMS: Channel<ClaimWord> = Channel::new(3);
pub const DEFERRED: Channel<Neighbourhood> = Channel::new(4);

#[derive(Serialize, Deserialize)]
pub enum Work {
    Owners(Share),
    Deferred(Dataset<Neighbourhood>),
}

#[derive(Serialize, Deserialize)]
pub struct SearchCones {
    pub later: ListDataset,
    pub k: usize,
    /// The memory for one search's cones, which sets how many steps it may take.
    pub search_bytes: usize,
    /// Earlier rounds have used the names below this.
    pub first_class: u32,
}

impl Job for SearchCones {
    const NAME: &str = "search-cones";
    type Split = Work;
    type Key = ();
    type Value = ();

    fn map(&self, work: Work, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let later = self.later.load()?;
        let mut searcher = Searcher {
            job: self,
            later: &later,
            namer: Namer::starting_at(self.first_class, task),
            edges: Vec::new(),
            words: Vec::new(),
            members: Vec::new(),
            cones: 0,
        };
        match work {
            Work::Owners(share) => {
                let mut neighbourhoods = Neighbourhoods::new(&later);
                share.for_each_owner(&later, self.k - 1, task, |owner, task| {
                    let len = neighbourhoods.enter(owner).len();
                    with_bits!(len, B => searcher.search::<B>(owner, &mut neighbourhoods, task))
                })?;
            }
            Work::Deferred(deferred) => {
                let deferred = deferred.to_vec()?;
                let mut neighbourhoods = Neighbourhoods::new(&later);
                for ((owner, members), done) in deferred.iter().zip(0u32..) {
                    task.progress(done.into(), deferred.len() as f64)?;
                    neighbourhoods.enter_among(members);
                    with_bits!(members.len(), B => {
                        searcher.search::<B>(*owner, &mut neighbourhoods, task)?
                    });
                }
                task.count_input(deferred.len() as u64);
            }
        }
        task.count("cones", searcher.cones);
        searcher.namer.finish(task);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        // A search was deferred for being long, however small the graph.
        if self.first_class > 1 { u64::MAX } else { WORK_PER_BYTE * input_bytes }
    }
}

/// A member's position in a neighbourhood, and its place in some node's forward list.
type Placed = (u32, u32);

/// One task's buffers and totals.
struct Searcher<'a> {
    job: &'a SearchCones,
    later: &'a ListArray,
    namer: Namer,
    /// For each member in turn, its later neighbours among the members.
    edges: Vec<Placed>,
    words: Vec<ClaimWord>,
    members: Vec<(u32, u32)>,
    cones: u64,
}

impl Searcher<'_> {
    fn search<B: Bits>(
        &mut self,
        owner: u32,
        neighbourhoods: &mut Neighbourhoods,
        task: &mut Task,
    ) -> Result<()> {
        let members = neighbourhoods.members();
        self.edges.clear();
        let rows =
            neighbourhoods.matrix::<B>(|_, high, place| self.edges.push((high as u32, place)));
        let node_bytes = size_of::<Node<B>>().max(members.len() / 8);
        let cones = find_cones(&rows, self.job.k, self.job.search_bytes / node_bytes);
        self.cones += cones.count;
        for rest in cones.deferred {
            task.write(DEFERRED, &(owner, rest.members().map(|at| members[at]).collect()));
        }
        if cones.trees.is_empty() {
            return Ok(());
        }
        let names = self.namer.name(cones.classes)?;
        let mut claims: Vec<Claim<B>> =
            cones.trees.iter().flat_map(|tree| claims_of(tree, &rows, self.job.k)).collect();
        for claim in &mut claims {
            claim.class = names[claim.class as usize];
            let ranks = claim.within.clone().members().map(|at| members[at]).chain([owner]);
            self.members.extend(ranks.map(|rank| (claim.class, rank)));
        }
        self.add_own_claims(&claims, owner, members);
        add_tails(self, &claims, members, &rows);
        task.write_all(CLAIMS, &self.words);
        task.write_all(MEMBERS, &self.members);
        self.words.clear();
        self.members.clear();
        Ok(())
    }

    /// The faces that have the owner begin at the owner.
    fn add_own_claims<B: Bits>(&mut self, claims: &[Claim<B>], owner: u32, members: &[u32]) {
        let list = self.later.of(owner);
        let is_member = |rank: &u32| members.len() == list.len() || members.contains(rank);
        let places = (0..).zip(list).filter(|(_, rank)| is_member(rank)).map(|(place, _)| place);
        let placed: Vec<Placed> = (0..).zip(places).collect();
        for claim in claims {
            push_claim(&mut self.words, own_key(owner), claim, &placed, list.len());
        }
    }
}

/// The one face of a clique that lacks the owner begins at the clique's second node.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn add_tails<B: Bits>(searcher: &mut Searcher, claims: &[Claim<B>], members: &[u32], rows: &[B]) {
    let mut after = B::full(members.len());
    let mut edges = &searcher.edges[..];
    for (member, &rank) in members.iter().enumerate() {
        after.remove(member);
        let later = rows[member].and(&after);
        let placed;
        (placed, edges) = edges.split_at(later.count());
        for claim in claims.iter().filter(|claim| claim.within.contains(member)) {
            if let Some(tail) = claim.tail_at(member, &later, rows, searcher.job.k) {
                let list_len = searcher.later.indices(rank).len();
                push_claim(&mut searcher.words, tail_key(rank), &tail, placed, list_len);
            }
        }
    }
}

/// Appends a claim's masks, as they are over a forward list of `list_len`.
#[inline(always)]
fn push_claim<B: Bits>(
    words: &mut Vec<ClaimWord>,
    key: u32,
    claim: &Claim<B>,
    placed: &[Placed],
    list_len: usize,
) {
    let exceptions = claim.except.iter().map(|exception| (EXCEPTION, exception));
    for (class, mask) in std::iter::once((claim.class, &claim.within)).chain(exceptions) {
        let start = words.len();
        words.resize(start + words_for(list_len), (key, class, 0));
        for &(position, place) in placed {
            let bit = u64::from(mask.contains(position as usize));
            words[start + place as usize / 64].2 |= bit << (place % 64);
        }
    }
}
