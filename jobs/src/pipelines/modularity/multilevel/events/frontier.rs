//! The job that moves the nodes near a batch's edges, and no others.
//!
//! **Method.** An edge that grows between two communities, or shrinks within one, may be a reason
//! for its ends to move. Those are the *frontier*. A node that moves adds its neighbours to it, until
//! it is empty (S. Sahu, "DF Louvain: Fast Incrementally Expanding Approach for Community Detection
//! on Dynamic Graphs", 2024).
//!
//! **Trick.** The paper then contracts the whole graph, to move communities as it moved nodes. Here
//! only small communities that the batch has touched are tried, each from its members' own lists.
//! The others wait for a refresh.
//!
//! One task does it all, so that each move sees those before it.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashSet;
use mr_graph::algorithms::SparseAccumulator;
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::assignment::{Assignment, Stored};
use super::succession::Move;
use super::sums::{Sums, Totals, Volume};
use super::{Edges, State, connectivity};
use crate::events::Communities;
use crate::events::edited::{EditedLists, GONE};
use crate::events::net_change::{Changed, WORK_PER_ROW};

/// A community of up to this many nodes may join another as a whole.
const SMALL_COMMUNITY: usize = 256;
/// The task gives up after as many steps as the graph has arcs, or this many if that is more.
const LEAST_BUDGET: u64 = 100_000;
/// A gain below this share of its terms may be rounding, and moving for it might never end.
const NOISE: f64 = 1e-9;

/// What the job has found.
pub struct Revisited {
    pub moves: Vec<Move>,
    /// Of each label whose volume has changed.
    pub volumes: Vec<(u32, Volume)>,
    pub totals: Totals,
}

/// `None` if the task gave up. The state's graph has the `changed` arcs already, and its nodes from
/// `first_new` on have no community.
pub fn revisit(
    run: &mut Run,
    state: &State,
    changed: Vec<Changed>,
    first_new: u32,
) -> Result<Option<Revisited>> {
    let job = RevisitFrontier {
        edges: state.edges.clone(),
        communities: state.tracked.communities.clone(),
        sums: state.sums.clone(),
        new_nodes: first_new..state.tracked.nodes.len() as u32,
        arcs: changed.len() as u64,
        budget: LEAST_BUDGET.max(2 * state.tracked.facts().edges),
    };
    let found = run.map(&job, [changed.into()])?;
    let Some(totals) = found.totals.to_vec()?.pop() else { return Ok(None) };
    Ok(Some(Revisited { moves: found.moves.to_vec()?, volumes: found.volumes.to_vec()?, totals }))
}

#[derive(Serialize, Deserialize)]
pub struct RevisitFrontier {
    edges: Edges,
    communities: Communities,
    sums: Sums,
    new_nodes: std::ops::Range<u32>,
    /// How many have changed.
    arcs: u64,
    budget: u64,
}

/// All are empty if the task gave up.
#[derive(Outputs)]
pub struct Found {
    moves: Dataset<Move>,
    volumes: Dataset<(u32, Volume)>,
    totals: Dataset<Totals>,
}

impl MapJob for RevisitFrontier {
    const NAME: &str = "revisit-frontier";
    type Split = Dataset<Changed>;
    type Output = Found;

    fn map(&self, arcs: Dataset<Changed>, task: &mut Task, out: &mut Writers<Found>) -> Result<()> {
        let stored = Stored {
            outgoing: self.edges.outgoing.view()?,
            incoming: self.edges.incoming.as_ref().map(EditedLists::view).transpose()?,
            communities: self.communities.view()?,
            volumes: self.sums.volumes.view()?,
        };
        let mut mover = Mover::new(Assignment::new(&stored, &self.sums));
        for node in self.new_nodes.clone() {
            mover.assignment.add_node(node);
        }
        mover.take_in(&task.read(&arcs).collect::<Result<Vec<_>>>()?, &self.sums)?;

        while let Some(node) = mover.frontier.pop_front() {
            mover.visit(node)?;
            task.count("visited_nodes", 1);
            task.check()?;
            if mover.assignment.steps > self.budget {
                return Ok(());
            }
        }
        for label in mover.assignment.touched() {
            mover.try_to_merge(label)?;
            task.check()?;
        }

        let mut assignment = mover.assignment;
        out.moves.write_all(&assignment.moves());
        for label in assignment.touched() {
            out.volumes.write(&(label, assignment.volume(label)?));
        }
        out.totals.write(&assignment.totals);
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_ROW * self.arcs
    }
}

struct Mover<'a> {
    assignment: Assignment<'a>,
    frontier: VecDeque<u32>,
    in_frontier: HashSet<u32>,
    weight_to: SparseAccumulator<f64>,
}

/// Where some nodes would rather be.
enum Target {
    Community(u32),
    Alone,
}

impl<'a> Mover<'a> {
    fn new(assignment: Assignment<'a>) -> Self {
        Self {
            assignment,
            frontier: VecDeque::new(),
            in_frontier: HashSet::new(),
            weight_to: SparseAccumulator::default(),
        }
    }

    /// Counts the changed arcs, makes the first frontier, and divides what they have cut apart.
    fn take_in(&mut self, arcs: &[Changed], sums: &Sums) -> Result<()> {
        let mut beside_damage: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for arc in arcs {
            let ends = [arc.edit.list, arc.edit.item];
            let growth = sums.growth(arc);
            self.assignment.add_weight(ends[0], ends[1], growth)?;
            let label = self.assignment.label(ends[0])?;
            let is_inside = label == self.assignment.label(ends[1])?;
            if is_inside == (growth < 0.0) {
                ends.into_iter().for_each(|end| self.add_to_frontier(end));
            }
            if is_inside && arc.edit.weight == GONE {
                beside_damage.entry(label).or_default().extend(ends);
            }
        }
        for (label, nodes) in beside_damage {
            connectivity::divide(&mut self.assignment, label, nodes)?;
        }
        Ok(())
    }

    fn add_to_frontier(&mut self, node: u32) {
        if self.in_frontier.insert(node) {
            self.frontier.push_back(node);
        }
    }

    fn visit(&mut self, node: u32) -> Result<()> {
        self.in_frontier.remove(&node);
        let own = self.assignment.label(node)?;
        let target = match self.best_target(&[node], own)? {
            Some(Target::Community(label)) => label,
            Some(Target::Alone) => self.assignment.new_label(),
            None => return Ok(()),
        };
        let left_behind = self.assignment.move_node(node, target)?;
        connectivity::divide(&mut self.assignment, own, left_behind)?;
        for &(to, _) in &self.assignment.arcs(node)?.neighbours {
            if self.assignment.label(to)? != target {
                self.add_to_frontier(to);
            }
        }
        Ok(())
    }

    /// Moves a small community into another, if that gains.
    fn try_to_merge(&mut self, label: u32) -> Result<()> {
        let Some(members) = self.assignment.members(label, SMALL_COMMUNITY)? else { return Ok(()) };
        if let Some(Target::Community(target)) = self.best_target(&members, label)? {
            for node in members {
                self.assignment.move_node(node, target)?;
            }
        }
        Ok(())
    }

    /// Where the sorted `nodes` of the community `own` gain most together, unless that is there. Of
    /// equals, the one met first wins.
    fn best_target(&mut self, nodes: &[u32], own: u32) -> Result<Option<Target>> {
        let Self { assignment, weight_to, .. } = self;
        let arcs = nodes.iter().map(|&node| assignment.arcs(node)).collect::<Result<Vec<_>>>()?;
        weight_to.start(arcs.iter().map(|arcs| arcs.neighbours.len()).sum::<usize>() + 1);
        weight_to.add(own, 0.0);
        let mut volume = Volume::default();
        for arcs in &arcs {
            volume = volume.plus(1.0, arcs.volume);
            for &(to, weight) in &arcs.neighbours {
                if nodes.binary_search(&to).is_err() {
                    weight_to.add(assignment.label(to)?, weight);
                }
            }
        }

        let [(_, inside), others @ ..] = weight_to.entries() else { return Ok(None) };
        let whole = assignment.volume(own)?;
        let staying = inside - assignment.expected(volume, whole.plus(-1.0, volume));
        let noise =
            NOISE * (volume.outgoing + volume.incoming + assignment.expected(volume, whole));
        let mut best = (staying < -noise).then_some(Target::Alone);
        let mut best_gain = staying.max(0.0) + noise;
        for &(label, weight) in others {
            let other = assignment.volume(label)?;
            let gain = weight - assignment.expected(volume, other);
            if gain > best_gain {
                best = Some(Target::Community(label));
                best_gain = gain;
            }
        }
        Ok(best)
    }
}
