//! The local search for added edges, which returns the communities that begin, grow or merge.
//!
//! **Method.** Every new k-clique has a new edge, so map tasks list the cliques on those edges and
//! send out their faces. A reducer links the new cliques that share a face. If the face was in a
//! k-clique before, it also joins them to that clique's community. This is the step for one edge of
//! Kumpula et al. (2008), which [listing](crate::pipelines::cliques::cpm::listing) cites, taken for
//! many edges at once.
//!
//! **Trick.** Additions part nothing, so a stored community is merged whole, and none of its other
//! cliques is listed.
//!
//! **Example.** At k = 3, the [example graph](crate::pipelines::cliques) has the communities 0345
//! and 125. Adding the edge 1-3 closes the triangle 135, which merges them:
//!
//! ```text
//! face 13    is new
//! face 15    was in a clique of 125
//! face 35    was in a clique of 0345
//! ```

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::area::WORK_PER_EVENT;
use super::lineage::{Communities, Replacement};
use super::sorted::union;
use super::walk::{Clique, PhaseData, WalkResult, Walker, When, count_if_given_up, faces};

/// How the search ends.
pub enum Added {
    Found(Replacement),
    GaveUp {
        /// The nodes that are adjacent to both ends of some new edge. New cliques have no others
        /// but the ends.
        common_neighbours: Vec<u32>,
    },
}

pub fn search(
    run: &mut Run,
    data: PhaseData,
    edges: &[(u32, u32)],
    communities: &Communities,
) -> Result<Added> {
    let job = JoinNewCliques { data, edges: edges.len() as u64 };
    // Each task reads pages of its own, so there are no more of them than slots.
    let tasks = run.tasks_for(job.work(0)).min(run.slots());
    let found = run.map_reduce(&job, Dataset::from(edges.to_vec()).chunks(tasks), tasks)?;
    if found.searches_given_up > 0 {
        return Ok(Added::GaveUp { common_neighbours: found.common_neighbours.to_vec()? });
    }
    let mergers = group_cliques(&found)?;
    Ok(Added::Found(Replacement {
        old: mergers.iter().flat_map(|merger| &merger.communities).copied().collect(),
        new: mergers.into_iter().map(|merger| merger.into_nodes(communities)).collect(),
    }))
}

/// New cliques and stored communities that become one community.
#[derive(Default)]
struct Merger {
    /// Those of the cliques, with repeats.
    nodes: Vec<u32>,
    communities: Vec<u32>,
}

/// Groups the new cliques that reach each other, directly or through a stored community.
fn group_cliques(found: &NewCliques) -> Result<Vec<Merger>> {
    let members = found.members.to_vec()?;
    let bound = members.iter().map(|member| member.clique as usize + 1).max().unwrap_or(0);
    let mut forest = UnionFind::new(bound);
    for (a, b) in found.links.to_vec()? {
        forest.union(a, b);
    }
    let mut contacts = found.contacts.to_vec()?;
    contacts.sort_unstable_by_key(|contact| (contact.community, contact.clique));
    for pair in contacts.windows(2) {
        if pair[0].community == pair[1].community {
            forest.union(pair[0].clique, pair[1].clique);
        }
    }
    contacts.dedup_by_key(|contact| contact.community);

    let mut by_root: BTreeMap<u32, Merger> = BTreeMap::new();
    for Member { clique, node } in members {
        by_root.entry(forest.find(clique)).or_default().nodes.push(node);
    }
    for Contact { clique, community } in contacts {
        by_root.entry(forest.find(clique)).or_default().communities.push(community);
    }
    Ok(by_root.into_values().collect())
}

impl Merger {
    /// All of its nodes, sorted. The largest community may be a giant, so it stays out of the sort.
    fn into_nodes(self, stored: &Communities) -> Vec<u32> {
        let Self { mut nodes, communities } = self;
        let largest =
            communities.iter().copied().max_by_key(|&number| stored.members(number).len());
        for number in communities {
            if Some(number) != largest {
                nodes.extend(stored.members(number));
            }
        }
        nodes.sort_unstable();
        union(largest.map_or(&[], |number| stored.members(number)), &nodes)
    }
}

#[derive(Serialize, Deserialize)]
pub struct JoinNewCliques {
    data: PhaseData,
    /// How many are added.
    edges: u64,
}

/// New cliques go by numbers. One that has several new edges is listed for each, under as many.
#[derive(Outputs)]
pub struct NewCliques {
    /// Those of the ends of each new edge. They are complete even if a search gave up.
    #[from_map]
    common_neighbours: Dataset<u32>,
    #[from_map]
    members: Dataset<Member>,
    /// Two new cliques that share a face.
    links: Dataset<(u32, u32)>,
    contacts: Dataset<Contact>,
    searches_given_up: u64,
}

/// A node of a new clique.
#[derive(Clone, Record)]
struct Member {
    clique: u32,
    node: u32,
}

/// A new clique, and a stored community with which it shares a face.
#[derive(Clone, Record)]
struct Contact {
    clique: u32,
    community: u32,
}

impl MapReduceJob for JoinNewCliques {
    const NAME: &str = "join-new-cliques";
    type Split = Dataset<(u32, u32)>;
    /// A face.
    type Key = Clique;
    /// The number of a new clique that has it.
    type Value = u32;
    type Output = NewCliques;

    fn map(&self, edges: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut walker = self.data.walker()?;
        // Tasks take turns at the numbers, so that none has another's.
        let stride = task.stage_tasks() as u32;
        let mut number = task.index() as u32 + 1;
        let mut listed = 0;
        let mut outcome = Ok(());
        for edge in task.read(&edges) {
            let ends: [u32; 2] = edge?.into();
            let candidates = walker.candidates_for_edge(When::After, ends)?;
            pairs.outputs().common_neighbours.write_all(&candidates);
            task.check()?;
            if outcome.is_err() {
                // Percolating the region will need the common neighbours of the other edges too.
                continue;
            }
            let mut send = |walker: &mut Walker, clique: &[u32]| {
                walker.spend(clique.len())?;
                for face in faces(clique) {
                    pairs.emit(face, number);
                }
                for &node in clique {
                    pairs.outputs().members.write(&Member { clique: number, node });
                }
                number += stride;
                listed += 1;
                Ok(ControlFlow::Continue(()))
            };
            outcome = walker.cliques(When::After, &ends, &candidates, &mut send).map(drop);
        }
        task.count("new_cliques", listed);
        count_if_given_up(outcome, &mut pairs.outputs().searches_given_up)
    }

    fn reduce(
        &self,
        groups: &mut Groups<Clique, u32>,
        _: &mut Task,
        out: &mut Writers<NewCliques>,
    ) -> Result<()> {
        let outcome = join_at_faces(&mut self.data.walker()?, groups, out);
        count_if_given_up(outcome, &mut out.searches_given_up)
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.edges
    }
}

/// Links the new cliques on each face, and finds the community that had the face, if any did.
fn join_at_faces(
    walker: &mut Walker,
    groups: &mut Groups<Clique, u32>,
    out: &mut Writers<NewCliques>,
) -> WalkResult<()> {
    while let Some(face) = groups.next_key() {
        let mut cliques = groups.values();
        let Some(first) = cliques.next() else { continue };
        for other in cliques {
            out.links.write(&(first, other));
        }
        let was_a_face = walker.is_clique(When::Before, &face)?
            && !walker.common_neighbours(When::Before, &face)?.is_empty();
        if was_a_face {
            out.contacts.write(&Contact { clique: first, community: walker.community_of(&face)? });
        }
    }
    Ok(())
}
