//! How well communities agree with known ones.

use std::ops::Range;

use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::measures::RankedSets;
use mr_graph::lists::{ListArray, ListDataset};

/// A measure is `None` where it is not defined.
#[derive(Default, Serialize)]
pub struct Agreement {
    f1: Option<f64>,
    onmi: Option<f64>,
    nmi: Option<f64>,
    ari: Option<f64>,
}

/// For each community: its best F1, and the least that is unknown of it given one of the others.
const MATCHES: Channel<(f64, f64)> = Channel::new(0);

/// A term of an entropy.
fn surprise(count: usize, total: usize) -> f64 {
    let share = count as f64 / total as f64;
    if count == 0 { 0.0 } else { -share * libm::log(share) }
}

/// Of being in a community or not.
fn entropy(size: usize, nodes: usize) -> f64 {
    surprise(size, nodes) + surprise(nodes - size, nodes)
}

/// Finds each community's best match among the others.
#[derive(Serialize, Deserialize)]
pub struct MatchCommunities {
    own: ListDataset,
    others: RankedSets,
    nodes: usize,
}

impl Job for MatchCommunities {
    const NAME: &str = "match-communities";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (own, mut others, nodes) = (self.own.load()?, self.others.load()?, self.nodes);
        for members in share.map(|community| own.of(community)) {
            let (mut f1, mut unknown) = (0.0f64, entropy(members.len(), nodes));
            // A disjoint pair passes McDaid's test only if it holds half of the nodes.
            for (_, size, both) in others.with(members, (nodes / 2).saturating_sub(members.len())) {
                f1 = f1.max(2.0 * both as f64 / (members.len() + size) as f64);
                let agreeing =
                    surprise(both, nodes) + surprise(nodes + both - members.len() - size, nodes);
                let differing =
                    surprise(members.len() - both, nodes) + surprise(size - both, nodes);
                if agreeing >= differing {
                    unknown = unknown.min(agreeing + differing - entropy(size, nodes));
                }
            }
            task.count_input(members.len() as u64);
            task.write(MATCHES, &(f1, unknown));
            task.check()?;
        }
        Ok(())
    }
}

/// The mean of the best F1s, the communities' entropy, and how much of it the others explain.
fn best_matches(
    run: &mut Run,
    own: &ListArray,
    others: &ListArray,
    nodes: usize,
) -> Result<[f64; 3]> {
    let job =
        MatchCommunities { own: own.clone().into(), others: RankedSets::new(others, nodes), nodes };
    let matches = run
        .map(&job, own.ranges(run.tasks_for(16 * own.item_count() as u64)))?
        .dataset(MATCHES)
        .to_vec()?;
    let total: f64 = own.iter().map(|members| entropy(members.len(), nodes)).sum();
    let (f1, unknown) =
        matches.iter().fold((0.0, 0.0), |sum, best| (sum.0 + best.0, sum.1 + best.1));
    Ok([f1 / own.len() as f64, total, total - unknown])
}

/// NMI by the mean of the two entropies, and ARI, over the nodes that `truth` has. A node that
/// `found` lacks is a community of its own. `None` if either has overlaps.
fn compare_partitions(found: &ListArray, truth: &ListArray, nodes: usize) -> Option<(f64, f64)> {
    let [found_of, truth_of] = [found, truth].map(|cover| cover.transposed(nodes));
    if found_of.iter().chain(truth_of.iter()).any(|own| own.len() > 1) {
        return None;
    }
    let label = |node: u32| {
        found_of.of(node).first().map_or(found.len() + node as usize, |&only| only as usize)
    };
    let labels: Vec<_> = truth.items().map(|node| (label(node), truth_of.of(node)[0])).collect();
    let pairs_in = |count: usize| (count * (count - 1) / 2) as f64;
    let [of_found, of_truth, joint] = [(1, 0), (0, 1), (1, 1)].map(|(by_found, by_truth)| {
        let mut keys: Vec<_> =
            labels.iter().map(|pair| (pair.0 * by_found, pair.1 * by_truth)).collect();
        keys.sort_unstable();
        let sizes = keys.chunk_by(|a, b| a == b).map(<[_]>::len);
        sizes.fold((0.0, 0.0), |sum, size| {
            (sum.0 + surprise(size, labels.len()), sum.1 + pairs_in(size))
        })
    });
    if of_found.1 == joint.1 && of_truth.1 == joint.1 {
        return Some((1.0, 1.0));
    }
    let (entropies, by_chance) =
        (of_found.0 + of_truth.0, of_found.1 * of_truth.1 / pairs_in(labels.len()));
    let ari = (joint.1 - by_chance) / (of_found.1.midpoint(of_truth.1) - by_chance);
    Some(((2.0 * (entropies - joint.0) / entropies).max(0.0), ari))
}

impl Agreement {
    pub fn measure(
        run: &mut Run,
        found: &ListArray,
        truth: &ListArray,
        nodes: usize,
    ) -> Result<Self> {
        if truth.len() == 0 {
            return Ok(Self::default());
        }
        let (nmi, ari) = compare_partitions(found, truth, nodes).unzip();
        if found.len() == 0 {
            return Ok(Self { f1: Some(0.0), onmi: Some(0.0), nmi, ari });
        }
        let (there, back) =
            (best_matches(run, found, truth, nodes)?, best_matches(run, truth, found, nodes)?);
        let most = there[1].max(back[1]);
        let onmi = if most > 0.0 { there[2].midpoint(back[2]) / most } else { 1.0 };
        Ok(Self {
            f1: Some(there[0].midpoint(back[0])),
            onmi: Some(onmi.clamp(0.0, 1.0)),
            nmi,
            ari,
        })
    }
}
