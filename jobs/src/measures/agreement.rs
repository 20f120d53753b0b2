//! How well communities agree with known ones.
//!
//! Returns the average F1 (1) and the overlapping NMI (2), and for partitions also the scores of
//! [`partitions`](super::partitions). The first two match each community with the best one of the
//! other side, and do so both ways. How well two communities match depends only on their sizes and
//! on how many nodes they share, so [`RankedSets`] can pass over nearly all pairs.
//!
//! Among 10 nodes, {0, 1, 2} and {1, 2, 3, 4} have an F1 of 2 × 2 / (3 + 4). They agree on 2 nodes
//! that are in both and 5 that are in neither, and differ on 1 and on 2. The entropy of those four
//! counts, less that of the second community, is what stays unknown of the first.
//!
//! 1. J. Yang and J. Leskovec, "Overlapping Community Detection at Scale: A Nonnegative Matrix
//!    Factorization Approach", 2013.
//! 2. A. F. McDaid, D. Greene and N. Hurley, "Normalized Mutual Information to Evaluate Overlapping
//!    Community Finding Algorithms", 2011.

use std::ops::Range;

use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::overlaps::{Overlap, OverlapFinder, RankedSets};
use super::partitions::{compare_partitions, entropy_term};

/// A measure is `None` where it is not defined.
#[derive(Default, Serialize)]
pub struct Agreement {
    /// The F1 of each community's best match, averaged both ways.
    f1: Option<f64>,
    /// Overlapping NMI, normalised by the larger entropy.
    onmi: Option<f64>,
    nmi: Option<f64>,
    ari: Option<f64>,
}

impl Agreement {
    /// Compares two lists of communities, whose members are below `nodes`.
    pub fn measure(
        run: &mut Run,
        found: &ListArray,
        truth: &ListArray,
        nodes: usize,
    ) -> Result<Self> {
        if truth.is_empty() {
            return Ok(Self::default());
        }
        let scores = compare_partitions(found, truth, nodes);
        let nmi = scores.as_ref().map(|scores| scores.nmi);
        let ari = scores.as_ref().map(|scores| scores.ari);
        if found.is_empty() {
            return Ok(Self { f1: Some(0.0), onmi: Some(0.0), nmi, ari });
        }

        let of_found = match_one_way(run, found, truth, nodes)?;
        let of_truth = match_one_way(run, truth, found, nodes)?;
        let f1 = of_found.mean_f1.midpoint(of_truth.mean_f1);
        let information = of_found.information.midpoint(of_truth.information);
        let larger_entropy = of_found.entropy.max(of_truth.entropy);
        let onmi = if larger_entropy > 0.0 { information / larger_entropy } else { 1.0 };
        Ok(Self { f1: Some(f1), onmi: Some(onmi.clamp(0.0, 1.0)), nmi, ari })
    }
}

/// How well the communities of one side are matched by those of the other.
struct OneWay {
    mean_f1: f64,
    /// The sum of their entropies.
    entropy: f64,
    /// How much of that the other side explains.
    information: f64,
}

fn match_one_way(
    run: &mut Run,
    own: &ListArray,
    others: &ListArray,
    nodes: usize,
) -> Result<OneWay> {
    let job =
        MatchCommunities { own: own.clone().into(), others: RankedSets::new(others, nodes), nodes };
    let splits = own.ranges(run.tasks_for(16 * own.item_count() as u64));
    let mut f1 = 0.0;
    let mut conditional_entropy = 0.0;
    for best in run.map(&job, splits)?.to_vec()? {
        f1 += best.f1;
        conditional_entropy += best.conditional_entropy;
    }
    let entropy: f64 = own.iter().map(|members| membership_entropy(members.len(), nodes)).sum();
    Ok(OneWay {
        mean_f1: f1 / own.len() as f64,
        entropy,
        information: entropy - conditional_entropy,
    })
}

/// Finds each community's best match among the others.
#[derive(Serialize, Deserialize)]
pub struct MatchCommunities {
    own: ListDataset,
    others: RankedSets,
    nodes: usize,
}

/// The best that any other community does for one, by each measure apart.
#[derive(Clone, Record)]
pub struct BestMatch {
    f1: f64,
    /// What stays unknown of who is in the one, given who is in the other.
    conditional_entropy: f64,
}

impl MapJob for MatchCommunities {
    const NAME: &str = "match-communities";
    type Split = Range<u32>;
    type Output = Dataset<BestMatch>;

    fn map(
        &self,
        communities: Range<u32>,
        task: &mut Task,
        matches: &mut Writer<BestMatch>,
    ) -> Result<()> {
        let own = self.own.load()?;
        let mut others = self.others.load()?;
        for community in communities {
            let members = own.of(community);
            matches.write(&best_match(members, &mut others, self.nodes));
            task.count_input(members.len() as u64);
            task.check()?;
        }
        Ok(())
    }
}

fn best_match(members: &[u32], others: &mut OverlapFinder, nodes: usize) -> BestMatch {
    let own_size = members.len();
    let mut best = BestMatch { f1: 0.0, conditional_entropy: membership_entropy(own_size, nodes) };
    // A disjoint pair passes the test below only if it holds half of the nodes.
    let least_disjoint_size = (nodes / 2).saturating_sub(own_size);
    for Overlap { size, shared, .. } in others.overlaps_with(members, least_disjoint_size) {
        best.f1 = best.f1.max(2.0 * shared as f64 / (own_size + size) as f64);

        let in_neither = nodes + shared - own_size - size;
        let agreeing = entropy_term(shared, nodes) + entropy_term(in_neither, nodes);
        let differing = entropy_term(own_size - shared, nodes) + entropy_term(size - shared, nodes);
        // Without this test, a community's complement would match it perfectly.
        if agreeing >= differing {
            let unknown = agreeing + differing - membership_entropy(size, nodes);
            best.conditional_entropy = best.conditional_entropy.min(unknown);
        }
    }
    best
}

/// The entropy of whether a node is in a community of this size.
fn membership_entropy(size: usize, nodes: usize) -> f64 {
    entropy_term(size, nodes) + entropy_term(nodes - size, nodes)
}
