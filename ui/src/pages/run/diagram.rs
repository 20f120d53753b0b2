//! A run's jobs as a row of boxes, in which a loop is drawn once, with how often it went round.

use std::ops::Range;

use maud::{Markup, html};
use mr_mapreduce::history::{JobRecord, RunRecord, RunState, StageKind};

use super::links::stage_url;
use crate::format::{duration, number};

const LONGEST_BODY: usize = 12;
const MAX_LOOPS: usize = 60;

/// Consecutive jobs that repeat every `body` jobs. A job on its own is a loop of one iteration.
struct Loop {
    jobs: Range<usize>,
    body: usize,
}

impl Loop {
    fn iterations(&self) -> usize {
        self.jobs.len() / self.body
    }

    /// The positions in the run of the job that is at `offset` in each iteration.
    fn positions(&self, offset: usize) -> Vec<usize> {
        self.jobs.clone().skip(offset).step_by(self.body).collect()
    }
}

pub fn diagram(run: &RunRecord) -> Markup {
    let loops = find_loops(&run.jobs);
    html! {
        ol.chain {
            @for each in loops.iter().take(MAX_LOOPS) {
                li.folded[each.iterations() > 1] {
                    div {
                        @for offset in 0..each.body {
                            (job_box(run, &each.positions(offset)))
                        }
                        @if each.iterations() > 1 {
                            span.repeats { "× " (each.iterations()) }
                        }
                    }
                }
            }
            @if let Some(first_hidden) = loops.get(MAX_LOOPS) {
                li.muted { (number(run.jobs.len() - first_hidden.jobs.start)) " more jobs" }
            }
        }
    }
}

/// Cuts the jobs into loops, greedily from the start: `a b c b c d` is `a`, twice `b c`, and `d`.
fn find_loops(jobs: &[JobRecord]) -> Vec<Loop> {
    let mut loops = Vec::new();
    let mut start = 0;
    while start < jobs.len() {
        let next = longest_loop(jobs, start);
        start = next.jobs.end;
        loops.push(next);
    }
    loops
}

/// The loop from `start` that covers the most jobs, and of those the one with the shortest body.
fn longest_loop(jobs: &[JobRecord], start: usize) -> Loop {
    let rest = &jobs[start..];
    let mut best = Loop { jobs: start..start + 1, body: 1 };
    for body in 1..=LONGEST_BODY.min(rest.len() / 2) {
        let repeated = rest.iter().zip(&rest[body..]).take_while(|(a, b)| are_alike(a, b)).count();
        let iterations = 1 + repeated / body;
        if iterations > 1 && iterations * body > best.jobs.len() {
            best = Loop { jobs: start..start + iterations * body, body };
        }
    }
    best
}

fn are_alike(a: &JobRecord, b: &JobRecord) -> bool {
    a.name == b.name && a.step == b.step && a.cached == b.cached
}

/// One box for the alike jobs at `positions`. It has the state of the last, and the time of all.
fn job_box(run: &RunRecord, positions: &[usize]) -> Markup {
    let last = positions[positions.len() - 1];
    let job = &run.jobs[last];
    let content = |detail: &str| {
        html! {
            b { (job.name) }
            small {
                @if !job.step.is_empty() { (job.step) " · " }
                (detail)
            }
        }
    };
    if job.cached {
        return html! { span.job.cached { (content("cached")) } };
    }
    let state = if job.finished { RunState::Succeeded } else { run.state };
    let detail = if job.finished {
        duration(positions.iter().map(|&position| run.jobs[position].seconds()).sum())
    } else {
        state.to_string()
    };
    html! {
        a class={ "job " (state) } href=(stage_url(run, last + 1, StageKind::Map)) {
            (content(&detail))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn iterations_fold_into_their_shortest_body() {
        let job = |name: char| serde_json::from_value(serde_json::json!({ "name": name })).unwrap();
        let jobs: Vec<JobRecord> = "labababababcddde".chars().map(job).collect();
        let loops: Vec<_> = find_loops(&jobs).into_iter().map(|it| (it.jobs, it.body)).collect();
        assert_eq!(loops, [(0..1, 1), (1..11, 2), (11..12, 1), (12..15, 1), (15..16, 1)]);
    }
}
