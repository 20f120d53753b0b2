//! Finds the three kinds of community in each window's graph of frequent pairs.

use std::cmp::Reverse;

use hashbrown::HashSet;
use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task, Text, pipeline};
use serde::{Deserialize, Serialize};

use super::counting::{Counted, Interaction};
use crate::memory;
use crate::pipelines::motifs::{self, Neighbours, Pattern, Way};
use mr_graph::Nodes;
use mr_graph::algorithms::{UnionFind, for_each_strong_component};
use mr_graph::lists::ListArray;

const WINDOWS: Channel<Window> = Channel::new(0);

/// A centre or a core, and the nodes around it. Both are sorted.
pub type Community = (Vec<u32>, Vec<u32>);

/// What was found in one window. Its nodes are numbered apart from any other window's, so that it
/// stays valid whatever later batches bring.
#[derive(Clone, Default)]
pub struct Window {
    pub start: i64,
    /// Frequent or not.
    pub pairs: u64,
    /// In node order.
    pub ids: Vec<Text>,
    pub edges: Vec<(u32, u32, f64)>,
    pub components: u32,
    /// Largest first.
    pub sic: Vec<Community>,
    /// Largest core first. The cores are the SC communities.
    pub scic: Vec<Community>,
    /// For each motif, how many node sets match it.
    pub motif_sets: Vec<u64>,
}

mr_mapreduce::record!(Window {
    start: i64,
    pairs: u64,
    ids: Vec<Text>,
    edges: Vec<(u32, u32, f64)>,
    components: u32,
    sic: Vec<Community>,
    scic: Vec<Community>,
    motif_sets: Vec<u64>,
});

#[derive(Serialize, Deserialize)]
pub struct Search {
    pub min_in_degree: usize,
    pub min_degree: usize,
    pub min_members: usize,
    /// Without them, the cores are strong components.
    pub motifs: Option<Vec<Pattern>>,
}

fn neighbours(nodes: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Neighbours {
    let both = edges.clone().flat_map(|(a, b)| [(a, b), (b, a)]);
    let outgoing = ListArray::from_pairs(nodes, edges.collect());
    let incoming = outgoing.transposed(nodes);
    Neighbours([outgoing, incoming, ListArray::from_pairs(nodes, both.collect())])
}

/// Of sets that come largest first, those that are in no other.
fn maximal(sets: Vec<Vec<u32>>, nodes: usize) -> Vec<Vec<u32>> {
    let (mut kept, mut kept_with) = (Vec::<Vec<u32>>::new(), vec![Vec::<usize>::new(); nodes]);
    let mut indexed = 0;
    for set in sets {
        // Only a larger set can hold this one.
        while kept.get(indexed).is_some_and(|larger| larger.len() > set.len()) {
            kept[indexed].iter().for_each(|&node| kept_with[node as usize].push(indexed));
            indexed += 1;
        }
        let rarest =
            set.iter().map(|&node| &kept_with[node as usize]).min_by_key(|holders| holders.len());
        if !rarest
            .into_iter()
            .flatten()
            .any(|&larger| set.iter().all(|node| kept[larger].contains(node)))
        {
            kept.push(set);
        }
    }
    kept
}

impl Search {
    /// The SC communities, largest first.
    fn cores(
        &self,
        graph: &Neighbours,
        window: &mut Window,
        task: &mut Task,
    ) -> Result<Vec<Vec<u32>>> {
        let nodes = window.ids.len();
        let is_busy = |node: u32| {
            graph.of(node, Way::Out).len() + graph.of(node, Way::In).len() >= self.min_degree
        };
        let busy = neighbours(
            nodes,
            window
                .edges
                .iter()
                .map(|edge| (edge.0, edge.1))
                .filter(|&(a, b)| is_busy(a) && is_busy(b)),
        );
        let (starts, mut cores) = ((0..nodes as u32).filter(|&node| is_busy(node)), Vec::new());
        let sorted = |members: &[u32]| {
            let mut members = members.to_vec();
            members.sort_unstable();
            members
        };
        for motif in self.motifs.iter().flatten() {
            let (mut search, mut sets) = (motifs::Search::new(motif, &busy, true), HashSet::new());
            for node in starts.clone() {
                search.from(node, task, &mut |members, _| _ = sets.insert(sorted(members)))?;
            }
            window.motif_sets.push(sets.len() as u64);
            cores.extend(sets);
        }
        if self.motifs.is_none() {
            for_each_strong_component(&busy.0[Way::Out as usize], starts, |members| {
                cores.extend((members.len() >= self.min_members).then(|| sorted(members)));
            });
        }
        cores.retain(|core| core.len() >= self.min_members);
        cores.sort_unstable_by(|a, b| (Reverse(a.len()), a).cmp(&(Reverse(b.len()), b)));
        cores.dedup();
        Ok(if self.motifs.is_some() { maximal(cores, nodes) } else { cores })
    }

    fn fill(&self, window: &mut Window, task: &mut Task) -> Result<()> {
        let nodes = window.ids.len();
        let (graph, mut forest) = (
            neighbours(nodes, window.edges.iter().map(|edge| (edge.0, edge.1))),
            UnionFind::new(nodes + 1),
        );
        window.components = (nodes
            - window.edges.iter().filter(|edge| forest.union(edge.0 + 1, edge.1 + 1)).count())
            as u32;
        let centres =
            (0..nodes as u32).filter(|&node| graph.of(node, Way::In).len() >= self.min_in_degree);
        window.sic =
            centres.map(|centre| (vec![centre], graph.of(centre, Way::In).to_vec())).collect();
        window.sic.sort_by_key(|(_, members)| Reverse(members.len()));
        for core in self.cores(&graph, window, task)? {
            let around = core.iter().flat_map(|&member| graph.of(member, Way::Either)).copied();
            let mut around: Vec<u32> =
                around.filter(|node| core.binary_search(node).is_err()).collect();
            around.sort_unstable();
            around.dedup();
            window.scic.push((core, around));
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub struct FindCommunities {
    search: Search,
    nodes: Nodes,
}

impl Job for FindCommunities {
    const NAME: &str = "find-active-communities";
    type Split = Dataset<Interaction>;
    type Key = u32;
    type Value = (u32, u32, f64);

    fn map(&self, frequent: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        task.read(&frequent).try_for_each(|row| {
            row.map(|(window, a, b, weight)| pairs.emit(window, (a, b, weight)))
        })
    }

    fn partition(&self, window: &u32, reducers: usize) -> usize {
        *window as usize % reducers
    }

    fn reduce(&self, groups: &mut Groups<u32, (u32, u32, f64)>, task: &mut Task) -> Result<()> {
        let (names, mut digits) = (self.nodes.load()?, itoa::Buffer::new());
        while let Some(position) = groups.next_key() {
            let mut edges: Vec<_> = groups.values().collect();
            edges.sort_unstable_by_key(|edge| (edge.0, edge.1));
            let mut nodes: Vec<u32> = edges.iter().flat_map(|edge| [edge.0, edge.1]).collect();
            nodes.sort_unstable();
            nodes.dedup();
            let own = |node: u32| nodes.partition_point(|&other| other < node) as u32;
            edges.iter_mut().for_each(|edge| *edge = (own(edge.0), own(edge.1), edge.2));
            let ids = nodes.iter().map(|&node| Text::from(names.id(node, &mut digits))).collect();
            // The driver turns the position into a start.
            let mut window = Window { start: position.into(), ids, edges, ..Window::default() };
            self.search.fill(&mut window, task)?;
            task.write(WINDOWS, &window);
            task.count("windows", 1);
        }
        Ok(())
    }
}

/// One for each counted window, even if no pair in it is frequent.
pub fn find(run: &mut Run, counted: Counted, search: Search) -> Result<Vec<Window>> {
    let (users, pairs) = (counted.nodes.len() as u64, counted.frequent.len() as u64);
    let subject = pipeline::counted(pairs, "frequent pair");
    memory::INTERACTIONS.claim_for(run, [users, pairs], 0, &subject)?;
    let tasks = run.tasks_for(8 * counted.frequent.bytes());
    let reducers = tasks.min(counted.windows.len()).max(1);
    let output = run.map_reduce(
        &FindCommunities { search, nodes: counted.nodes },
        counted.frequent.chunks(tasks),
        reducers,
    )?;
    let mut windows = vec![Window::default(); counted.windows.len()];
    for window in output.dataset(WINDOWS).to_vec()? {
        let position = window.start as usize;
        windows[position] = window;
    }
    let known = counted.windows.to_vec()?.into_iter().zip(counted.pairs);
    Ok(windows
        .into_iter()
        .zip(known)
        .map(|(window, (start, pairs))| Window { start, pairs, ..window })
        .collect())
}
