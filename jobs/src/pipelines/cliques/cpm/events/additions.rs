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

use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::lineage::Replacement;
use super::walk::{Clique, PhaseData, WalkResult, Walker, When, faces};
use crate::events::CommunityView;
use crate::events::sorted::{distinct, union};

/// What each face of a new clique costs, from the shuffle to the numbering.
const STEPS_PER_FACE: usize = 4;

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
    communities: &CommunityView,
) -> Result<Added> {
    let tasks = data.tasks;
    let job = JoinNewCliques { data };
    let found = run.map_reduce(&job, Dataset::from(edges.to_vec()).chunks(tasks), tasks)?;
    if found.searches_given_up > 0 {
        return Ok(Added::GaveUp { common_neighbours: found.common_neighbours.to_vec()? });
    }
    let mergers = group_cliques(&found)?;
    let old = mergers.iter().flat_map(|merger| &merger.communities).copied().collect();
    let new = mergers.into_iter().map(|merger| merger.into_nodes(communities));
    Ok(Added::Found(Replacement { old: Some(old), new: new.collect::<Result<_>>()? }))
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
    fn into_nodes(self, stored: &CommunityView) -> Result<Vec<u32>> {
        let Self { mut nodes, communities } = self;
        let parts = communities.into_iter().map(|number| stored.members.of(number));
        let mut parts = parts.collect::<Result<Vec<_>>>()?;
        parts.sort_by_key(|members| members.len());
        let largest = parts.pop();
        for members in parts {
            nodes.extend_from_slice(&members);
        }
        Ok(union(largest.as_deref().unwrap_or_default(), &distinct(nodes)))
    }
}

#[derive(Serialize, Deserialize)]
pub struct JoinNewCliques {
    data: PhaseData,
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
        let edges = task.read(&edges).collect::<Result<Vec<_>>>()?;
        let listed = self.data.walk(|walker| {
            let candidates = walker.candidates(When::After, &edges)?;
            for edge in &candidates {
                pairs.outputs().common_neighbours.write_all(&edge.nodes);
            }
            walker.cliques_on(When::After, &candidates, STEPS_PER_FACE)
        })?;
        let Some(cliques) = listed else {
            pairs.outputs().searches_given_up.add(1);
            return Ok(());
        };
        // Tasks take turns at the numbers, so that none has another's.
        let numbers = (task.index() as u32 + 1..).step_by(task.stage_tasks());
        for (clique, number) in cliques.chunks(self.data.k).zip(numbers) {
            for face in faces(clique) {
                pairs.emit(face, number);
            }
            for &node in clique {
                pairs.outputs().members.write(&Member { clique: number, node });
            }
        }
        task.count("new_cliques", (cliques.len() / self.data.k) as u64);
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<Clique, u32>,
        _: &mut Task,
        out: &mut Writers<NewCliques>,
    ) -> Result<()> {
        let joined = self.data.walk(|walker| join_at_faces(walker, groups, out))?;
        out.searches_given_up.add(joined.is_none().into());
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        self.data.work()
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
        if walker.was_a_face(&face)? {
            out.contacts.write(&Contact { clique: first, community: walker.community_of(&face)? });
        }
    }
    Ok(())
}
