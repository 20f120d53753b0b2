//! Chooses between the methods by the sizes of their search trees.
//!
//! Each size is estimated from random paths down the tree, as the product of the choices along
//! them (D. E. Knuth, "Estimating the efficiency of backtrack programs", 1975). The choice affects
//! only the time, never the result.

use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::graph::{ForwardGraph, Lists};
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;

const SAMPLED_NODES: f64 = 300.0;
const PATHS: usize = 4;
/// Measured: a leaf of the maximal search costs about as much as this many lookups of a face.
const FACES_PER_LEAF: f64 = 30.0;

/// The estimated k-cliques, and leaves of the maximal search.
const SIZES: Channel<(f64, f64)> = Channel::new(0);

#[derive(Serialize, Deserialize)]
pub struct EstimateCliques {
    later: Lists,
    k: usize,
}

pub fn listing_is_cheaper(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<bool> {
    let tasks = run.tasks_for(graph.later.items.bytes()).min(run.slots());
    let sizes = run
        .map(&EstimateCliques { later: graph.later.clone(), k }, Share::all(tasks))?
        .dataset(SIZES)
        .to_vec()?;
    let (cliques, leaves) =
        sizes.iter().fold((0.0, 0.0), |sum, size| (sum.0 + size.0, sum.1 + size.1));
    Ok(cliques * (k as f64) < FACES_PER_LEAF * leaves)
}

impl Job for EstimateCliques {
    const NAME: &str = "estimate-cliques";
    type Split = Share;
    type Key = ();
    type Value = ();

    fn map(&self, share: Share, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let later = self.later.load()?;
        let weight = |len: usize| if len >= self.k - 1 { (len * len) as f64 } else { 0.0 };
        let total: f64 = later.iter().map(|list| weight(list.len())).sum();
        let (mut neighbourhoods, mut rng) =
            (Neighbourhoods::new(&later), Pcg64Mcg::seed_from_u64(share.index.into()));
        let (mut cliques, mut leaves) = (0.0, 0.0);
        for owner in
            share.ranks(later.len()).filter(|&owner| later.range(owner).len() >= self.k - 1)
        {
            let chance = (SAMPLED_NODES * weight(later.range(owner).len()) / total).min(1.0);
            if rng.random::<f64>() >= chance {
                continue;
            }
            let len = neighbourhoods.enter(owner).len();
            with_bits!(len, B => {
                let rows = neighbourhoods.matrix::<B>(|_, _, _| ());
                for _ in 0..PATHS {
                    cliques += probe_cliques(&rows, self.k - 1, &mut rng) / chance / PATHS as f64;
                    leaves += probe_maximal(&rows, self.k - 1, &mut rng) / chance / PATHS as f64;
                }
            });
            task.count_input(1);
            task.check()?;
        }
        task.write(SIZES, &(cliques, leaves));
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes / 4
    }
}

/// A random member, and how many there were to choose from.
fn choose<B: Bits>(set: &B, rng: &mut Pcg64Mcg) -> Option<(usize, f64)> {
    let count = set.count();
    Some((set.clone().members().nth(rng.random_range(0..count.max(1)))?, count as f64))
}

fn probe_cliques<B: Bits>(rows: &[B], size: usize, rng: &mut Pcg64Mcg) -> f64 {
    let (mut candidates, mut estimate) = (B::full(rows.len()), 1.0);
    for chosen in 1..=size {
        let Some((member, choices)) = choose(&candidates, rng) else {
            // Large cliques are rare and paths seldom reach one, so the last level stands in for
            // them.
            return if chosen > 4 { estimate } else { 0.0 };
        };
        // The division takes out the orders in which a clique can be reached.
        estimate *= choices / chosen as f64;
        candidates = candidates.and(&rows[member]);
    }
    estimate
}

fn probe_maximal<B: Bits>(rows: &[B], least: usize, rng: &mut Pcg64Mcg) -> f64 {
    let (mut candidates, mut estimate, mut size) = (B::full(rows.len()), 1.0, 0);
    while size + candidates.count() >= least
        && let Some(pivot) = candidates
            .clone()
            .members()
            .max_by_key(|&member| rows[member].count_common(&candidates))
    {
        let branches = candidates.without(&rows[pivot]);
        let Some((member, choices)) = choose(&branches, rng) else { break };
        branches
            .members()
            .take_while(|&earlier| earlier < member)
            .for_each(|earlier| candidates.remove(earlier));
        (candidates, estimate, size) =
            (candidates.and(&rows[member]), estimate * choices, size + 1);
    }
    estimate
}
