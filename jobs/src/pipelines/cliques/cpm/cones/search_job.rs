//! The job that searches neighbourhoods for cones, and writes their claims.

use mr_graph::lists::Offsets;
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Record, Result, Task};
use serde::{Deserialize, Serialize};

use super::claims::{Claim, claims_of};
use super::search::find_cones;
use super::tree::Node;
use super::wire::{KeyedWord, own_key, push_claim, tail_key};
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::cpm::classes::{ClassIds, Membership};
use crate::pipelines::cliques::marks::SharedNeighbour;
use crate::pipelines::cliques::neighbourhood::{Neighbourhood, Neighbourhoods};
use crate::pipelines::cliques::owners::{OwnerSplit, WORK_PER_BYTE};
use crate::pipelines::cliques::search_graph::SearchGraph;

/// A part of a neighbourhood that a search had no steps left for.
#[derive(Clone, Record)]
pub struct DeferredSearch {
    pub owner: u32,
    /// Some of the owner's later neighbours, in rising order.
    pub members: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub enum SearchSplit {
    /// In the first round.
    Owners(OwnerSplit),
    /// In each round after that.
    Deferred(Dataset<DeferredSearch>),
}

/// One round of searches.
#[derive(Serialize, Deserialize)]
pub struct SearchCones {
    pub graph: SearchGraph,
    pub k: usize,
    /// The memory for one search's cones, which sets how many steps it may take.
    pub search_bytes: usize,
    /// Earlier rounds have used the ids below this.
    pub first_class: u32,
}

#[derive(Outputs)]
pub struct Searched {
    pub claims: Dataset<KeyedWord>,
    pub members: Dataset<Membership>,
    /// What is left for the next round.
    pub deferred: Dataset<DeferredSearch>,
    /// The [bound](ClassIds::bound) of each task.
    pub bounds: Dataset<u32>,
}

impl MapJob for SearchCones {
    const NAME: &str = "search-cones";
    type Split = SearchSplit;
    type Output = Searched;

    fn map(&self, split: SearchSplit, task: &mut Task, out: &mut Writers<Searched>) -> Result<()> {
        let mut searcher = Searcher {
            job: self,
            offsets: self.graph.lists().offsets()?,
            out,
            class_ids: ClassIds::starting_at(self.first_class, task),
            edges: Vec::new(),
            words: Vec::new(),
            members: Vec::new(),
            cones: 0,
        };
        match split {
            SearchSplit::Owners(owners) => searcher.search_owners(owners, task)?,
            SearchSplit::Deferred(deferred) => searcher.resume(&deferred.to_vec()?, task)?,
        }
        searcher.out.bounds.write(&searcher.class_ids.bound());
        task.count("cones", searcher.cones);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        // A search was deferred for being long, however small the graph.
        if self.first_class > 1 { u64::MAX } else { WORK_PER_BYTE * input_bytes }
    }
}

/// The state of one task.
struct Searcher<'a> {
    job: &'a SearchCones,
    /// Of the forward lists.
    offsets: Offsets,
    out: &'a mut Writers<Searched>,
    class_ids: ClassIds,
    /// For each member in turn, its later neighbours among the members.
    edges: Vec<SharedNeighbour>,
    /// The claims of the current search.
    words: Vec<KeyedWord>,
    /// The nodes of those claims.
    members: Vec<Membership>,
    cones: u64,
}

impl Searcher<'_> {
    fn search_owners(&mut self, owners: OwnerSplit, task: &mut Task) -> Result<()> {
        owners.for_each_owner(&self.job.graph, self.job.k - 1, task, |neighbourhood, _| {
            with_bits!(neighbourhood.members.len(), B => self.search::<B>(neighbourhood))
        })
    }

    fn resume(&mut self, deferred: &[DeferredSearch], task: &mut Task) -> Result<()> {
        let mut neighbourhoods = Neighbourhoods::new(&self.job.graph)?;
        for (done, DeferredSearch { owner, members }) in deferred.iter().enumerate() {
            task.progress(done as f64, deferred.len() as f64)?;
            let neighbourhood = neighbourhoods.enter_among(*owner, Some(members))?;
            with_bits!(members.len(), B => self.search::<B>(neighbourhood)?);
        }
        task.count_input(deferred.len() as u64);
        Ok(())
    }

    /// Searches one neighbourhood, and writes all that it finds.
    fn search<B: Bits>(&mut self, mut neighbourhood: Neighbourhood) -> Result<()> {
        let Neighbourhood { owner, members, lists, .. } = neighbourhood;
        self.edges.clear();
        let rows = neighbourhood.matrix_visiting::<B>(|row| self.edges.extend(row.shared));
        // The widest kind of mask keeps its words on the heap.
        let node_bytes = size_of::<Node<B>>().max(members.len() / 8);
        let cones = find_cones(&rows, self.job.k, self.job.search_bytes / node_bytes);
        self.cones += cones.count;
        for rest in cones.deferred {
            let members = rest.members().map(|position| members[position]).collect();
            self.out.deferred.write(&DeferredSearch { owner, members });
        }
        if cones.trees.is_empty() {
            return Ok(());
        }

        let id_of = self.class_ids.assign(cones.classes)?;
        let mut claims: Vec<Claim<B>> =
            cones.trees.iter().flat_map(|tree| claims_of(tree, &rows, self.job.k)).collect();
        for claim in &mut claims {
            claim.class = id_of[claim.class as usize];
            let ranks = claim.within.clone().members().map(|position| members[position]);
            self.members.extend(ranks.chain([owner]).map(|rank| (claim.class, rank)));
        }
        self.add_own_claims(&claims, owner, lists.of(owner), members);
        add_tails(self, &claims, members, &rows);

        self.out.claims.write_all(&self.words);
        self.out.members.write_all(&self.members);
        self.words.clear();
        self.members.clear();
        Ok(())
    }

    /// Sends the claims to the owner, since the faces that have the owner begin there.
    fn add_own_claims<B: Bits>(
        &mut self,
        claims: &[Claim<B>],
        owner: u32,
        list: &[u32],
        members: &[u32],
    ) {
        // A deferred search has only a part of the list.
        let is_member = |rank: &u32| members.len() == list.len() || members.contains(rank);
        let places = (0..).zip(list).filter(|(_, rank)| is_member(rank)).map(|(place, _)| place);
        let in_list: Vec<_> =
            places.zip(0..).map(|(place, position)| SharedNeighbour { place, position }).collect();
        for claim in claims {
            push_claim(&mut self.words, own_key(owner), claim, &in_list, list.len());
        }
    }
}

/// Sends each member the tails of the claims that have it, since the one face of a clique that
/// lacks the owner begins at the clique's second node.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn add_tails<B: Bits>(searcher: &mut Searcher, claims: &[Claim<B>], members: &[u32], rows: &[B]) {
    let mut after = B::full(members.len());
    let mut edges = &searcher.edges[..];
    for (member, &rank) in members.iter().enumerate() {
        after.remove(member);
        let later = rows[member].and(&after);
        let (in_list, other_edges) = edges.split_at(later.count());
        edges = other_edges;
        for claim in claims.iter().filter(|claim| claim.within.contains(member)) {
            if let Some(tail) = claim.tail_at(member, &later, rows, searcher.job.k) {
                let list_len = searcher.offsets.length(rank);
                push_claim(&mut searcher.words, tail_key(rank), &tail, in_list, list_len);
            }
        }
    }
}
