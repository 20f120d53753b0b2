//! Gradient ascent as jobs.
//!
//! An iteration is a job for each turn. All rows of a turn step from the same snapshot, so the result
//! cannot depend on how they are shared out among tasks.

use std::ops::Range;

use mr_graph::Graph;
use mr_graph::lists::{ListArray, ListDataset, even_ranges};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::ascent::Ascent;
use super::model::NodeLikelihood;
use super::rows::{Rows, TURNS, Turn};
use crate::progress;

/// Submits the jobs of one fit, and keeps count of its iterations.
pub struct Optimiser<'a> {
    run: &'a mut Run,
    lists: ListDataset,
    loaded_lists: ListArray,
    /// Communities are numbered below this.
    k: usize,
    background: f64,
    /// What the background adds to the log-likelihood of the pairs that are no edges.
    background_term: f64,
    max_iterations: usize,
    /// The log-likelihood in each iteration so far, as the nodes saw it in their turns.
    pub history: Vec<f64>,
}

/// How well some rows explain the graph.
pub struct Measurement {
    pub likelihood: f64,
    /// For each node, minus the mean log-likelihood of its edges.
    pub surprise: Vec<f64>,
}

impl<'a> Optimiser<'a> {
    pub fn new(
        run: &'a mut Run,
        graph: &Graph,
        k: usize,
        background: f64,
        max_iterations: usize,
    ) -> Result<Self> {
        let non_edges_twice = ordered_pairs(graph) - graph.lists().item_count() as f64;
        Ok(Self {
            run,
            lists: graph.lists().clone(),
            loaded_lists: graph.lists().load()?,
            k,
            background,
            background_term: libm::log1p(-background) * non_edges_twice / 2.0,
            max_iterations,
            history: Vec::new(),
        })
    }

    /// Iterates until the log-likelihood moves by less than `tolerance` of itself, and says whether
    /// that happened in time.
    pub fn converge(&mut self, rows: &mut Rows, tolerance: f64) -> Result<bool> {
        let mut totals = self.totals_by_turn(rows)?;
        let mut previous = f64::NEG_INFINITY;
        while self.history.len() < self.max_iterations {
            let mut likelihood = self.background_term;
            for turn in 0..TURNS {
                let stepped = self.submit(rows, &totals, turn..turn + 1, Action::Step)?;
                let new_rows = Turn {
                    communities: ListDataset::from_lengths(&stepped.lengths, stepped.communities)?,
                    strengths: stepped.strengths,
                };
                totals[turn as usize] = new_rows.totals(self.k)?;
                rows.turns[turn as usize] = new_rows;
                likelihood += half_sum(&stepped.likelihoods.to_vec()?);
            }
            self.history.push(likelihood);
            if (likelihood - previous).abs() <= tolerance * likelihood.abs() {
                return Ok(true);
            }
            previous = likelihood;
        }
        Ok(false)
    }

    /// Measures all rows at once, and changes none.
    pub fn measure(&mut self, rows: &Rows) -> Result<Measurement> {
        let totals = self.totals_by_turn(rows)?;
        let measured = self.submit(rows, &totals, 0..TURNS, Action::Measure)?;
        let likelihoods = measured.likelihoods.to_vec()?;
        let schedule = rows.schedule;
        let surprise = |node: u32| {
            let (turn, row) = schedule.place(node);
            let own = likelihoods[turn * schedule.rows_per_turn() as usize + row as usize];
            -own.of_edges / self.loaded_lists.of(node).len().max(1) as f64
        };
        Ok(Measurement {
            likelihood: self.background_term + half_sum(&likelihoods),
            surprise: (0..schedule.nodes).map(surprise).collect(),
        })
    }

    /// Totals are kept by turn, so that a step need add up only the rows that it changed.
    fn totals_by_turn(&self, rows: &Rows) -> Result<Vec<Vec<f64>>> {
        rows.turns.iter().map(|turn| turn.totals(self.k)).collect()
    }

    fn submit(
        &mut self,
        rows: &Rows,
        totals_by_turn: &[Vec<f64>],
        turns: Range<u32>,
        action: Action,
    ) -> Result<Stepped> {
        let totals: Vec<f64> = (0..self.k)
            .map(|community| totals_by_turn.iter().map(|of_turn| of_turn[community]).sum())
            .collect();
        let job = StepRows {
            lists: self.lists.clone(),
            rows: rows.clone(),
            totals: totals.into(),
            background: self.background,
            moves: action == Action::Step,
        };

        let tasks = self.run.tasks_for(4 * self.lists.item_bytes()).min(2 * self.run.slots());
        let cost_before = |row: u32| {
            let first_node = (row * TURNS).min(rows.schedule.nodes);
            u64::from(row) + self.loaded_lists.items_before(first_node) as u64
        };
        let tasks_per_turn = tasks.div_ceil(turns.len());
        let ranges = even_ranges(rows.schedule.rows_per_turn(), tasks_per_turn, cost_before);
        let splits = turns
            .flat_map(|turn| ranges.iter().map(move |rows| TurnRows { turn, rows: rows.clone() }));
        self.run.map(&job, splits)
    }
}

#[derive(PartialEq)]
enum Action {
    Step,
    Measure,
}

/// Twice the number of pairs of nodes, and at least 1.
pub fn ordered_pairs(graph: &Graph) -> f64 {
    let nodes = graph.node_count() as f64;
    (nodes * (nodes - 1.0)).max(1.0)
}

/// Each pair of nodes is in the likelihood of both.
fn half_sum(likelihoods: &[NodeLikelihood]) -> f64 {
    likelihoods.iter().map(|of_node| of_node.total()).sum::<f64>() / 2.0
}

/// Takes one step of [`Ascent`] for each of some rows.
#[derive(Serialize, Deserialize)]
pub struct StepRows {
    lists: ListDataset,
    rows: Rows,
    /// The sum of all rows.
    totals: Dataset<f64>,
    background: f64,
    /// Otherwise it only measures them, and gives empty rows.
    moves: bool,
}

/// Some of the rows of one turn.
#[derive(Serialize, Deserialize)]
pub struct TurnRows {
    turn: u32,
    rows: Range<u32>,
}

/// The new rows, end to end.
#[derive(Outputs)]
pub struct Stepped {
    lengths: Dataset<u32>,
    communities: Dataset<u32>,
    strengths: Dataset<f32>,
    /// For each row.
    likelihoods: Dataset<NodeLikelihood>,
}

impl MapJob for StepRows {
    const NAME: &str = "step-affiliations";
    type Split = TurnRows;
    type Output = Stepped;

    fn map(&self, split: TurnRows, task: &mut Task, out: &mut Writers<Stepped>) -> Result<()> {
        let lists = self.lists.load()?;
        let rows = self.rows.load()?;
        let totals = self.totals.load()?;
        let mut ascent = Ascent::new(self.background);
        task.count_input(split.rows.len() as u64);
        for row in split.rows.clone() {
            progress::reach(task, &split.rows, row)?;
            let Some(node) = self.rows.schedule.node(split.turn, row) else {
                out.lengths.write(&0);
                out.likelihoods.write(&NodeLikelihood::default());
                continue;
            };
            let neighbours = lists.of(node).iter().map(|&to| rows.row(to));
            ascent.start(rows.row(node), neighbours, &totals);
            let mut length = 0;
            if self.moves {
                out.likelihoods.write(&ascent.step());
                for affiliation in ascent.row() {
                    out.communities.write(&affiliation.community);
                    out.strengths.write(&affiliation.strength);
                    length += 1;
                }
            } else {
                out.likelihoods.write(&ascent.likelihood());
            }
            out.lengths.write(&length);
        }
        Ok(())
    }
}
