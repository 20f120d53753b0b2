//! Attempts over time, in a row for each slot of each worker.
//!
//! The history does not say which slot ran an attempt, so each goes into the first row of its
//! worker that is free at its start. Times are seconds since the run began.

use std::collections::BTreeMap;
use std::ops::Range;

use maud::{Markup, html};
use mr_mapreduce::history::{AttemptRecord, AttemptState, JobRecord, StageKind, StageRecord};

use super::axis::{px, ticks};
use crate::format::duration;
use crate::html::shortened;

const WIDTH: f64 = 1100.0;
/// The room for workers' names.
const LEFT: f64 = 130.0;
const RIGHT_MARGIN: f64 = 20.0;
const ROW_HEIGHT: f64 = 22.0;
const MAX_ROWS: usize = 64;
/// Neighbouring attempts in one state are drawn as one bar until it is this wide.
const NARROWEST_BAR: f64 = 3.0;

/// An attempt, with the job and the stage that it belongs to.
pub struct Entry<'a> {
    pub job: &'a str,
    pub kind: StageKind,
    pub attempt: &'a AttemptRecord,
}

impl<'a> Entry<'a> {
    /// Every attempt of a stage.
    pub fn all(
        job: &'a JobRecord,
        stage: &'a StageRecord,
    ) -> impl DoubleEndedIterator<Item = Self> {
        stage.attempts.iter().map(|attempt| Self { job: &job.name, kind: stage.kind, attempt })
    }
}

/// One attempt, or several short ones.
struct Bar<'a> {
    first: Entry<'a>,
    end: f64,
    attempts: usize,
}

struct Row<'a> {
    worker: &'a str,
    bars: Vec<Bar<'a>>,
}

/// `span` is the time to show. Attempts that still run reach to its end.
pub fn render<'a>(entries: impl Iterator<Item = Entry<'a>>, span: Range<f64>) -> Markup {
    let rows = arrange(entries, &span);
    let height = ROW_HEIGHT * rows.len().min(MAX_ROWS) as f64;
    html! {
        div.scroll role="region" aria-label="Timeline" tabindex="0" {
            svg.timeline
                viewBox={ "0 0 " (WIDTH) " " (height + ROW_HEIGHT) }
                role="img" aria-label="Attempts over time, by worker"
            {
                (grid(&span, height))
                @for (position, row) in rows.iter().take(MAX_ROWS).enumerate() {
                    @let top = ROW_HEIGHT * position as f64;
                    text.end x=(LEFT - 8.0) y=(top + 15.0) {
                        (shortened(row.worker, 18))
                        title { (row.worker) }
                    }
                    @for bar in &row.bars {
                        (draw_bar(bar, top, &span))
                    }
                }
            }
        }
        p.legend {
            @for name in ["map", "reduce", "running", "failed", "killed"] {
                span class={ "key " (name) } { (name) }
            }
            span.muted {
                "Gaps are the driver's own work."
                @if rows.len() > MAX_ROWS {
                    " " (rows.len() - MAX_ROWS) " more slots are not shown."
                }
            }
        }
    }
}

fn x_of(time: f64, span: &Range<f64>) -> f64 {
    LEFT + (WIDTH - LEFT - RIGHT_MARGIN) * (time - span.start) / (span.end - span.start).max(1e-6)
}

fn arrange<'a>(entries: impl Iterator<Item = Entry<'a>>, span: &Range<f64>) -> Vec<Row<'a>> {
    // With the length first in the key, `worker-9` comes before `worker-10`.
    let mut by_worker: BTreeMap<(usize, &str), Vec<Row>> = BTreeMap::new();
    for entry in entries {
        let worker = entry.attempt.worker.as_str();
        let rows = by_worker.entry((worker.len(), worker)).or_default();
        let free = rows.iter().position(|row| row.is_free_at(entry.attempt.start));
        let position = free.unwrap_or(rows.len());
        if position == rows.len() {
            rows.push(Row { worker, bars: Vec::new() });
        }
        rows[position].add(entry, span);
    }
    by_worker.into_values().flatten().collect()
}

impl<'a> Row<'a> {
    fn is_free_at(&self, time: f64) -> bool {
        self.bars.last().is_none_or(|bar| bar.end <= time)
    }

    fn add(&mut self, entry: Entry<'a>, span: &Range<f64>) {
        let end = entry.attempt.end.unwrap_or(span.end);
        if let Some(last) = self.bars.last_mut()
            && last.first.attempt.state == entry.attempt.state
            && x_of(end, span) - x_of(last.first.attempt.start, span) < NARROWEST_BAR
        {
            last.end = end;
            last.attempts += 1;
        } else {
            self.bars.push(Bar { first: entry, end, attempts: 1 });
        }
    }
}

fn grid(span: &Range<f64>, height: f64) -> Markup {
    let mut times = ticks(span.start, span.end, 8.0);
    times.retain(|time| span.contains(time));
    html! {
        @for time in times {
            @let x = px(x_of(time, span));
            line.grid x1=(x) x2=(x) y1="0" y2=(height) {}
            text.middle x=(x) y=(height + 15.0) {
                @if time < 1.0 { ((time * 1e3) as f32) " ms" } @else { (time as f32) " s" }
            }
        }
    }
}

fn draw_bar(bar: &Bar, top: f64, span: &Range<f64>) -> Markup {
    let Entry { job, kind, attempt } = bar.first;
    let class = match attempt.state {
        AttemptState::Succeeded => kind.to_string(),
        other => other.to_string(),
    };
    let left = x_of(attempt.start, span);
    // A little is left off, as a gap before the next bar.
    let width = (x_of(bar.end, span) - left - 0.6).max(1.0);
    html! {
        rect class=(class) x=(px(left)) y=(top + 3.0) width=(px(width)) height=(ROW_HEIGHT - 6.0) {
            title {
                (job) " " (kind) " task " (attempt.task)
                @if bar.attempts > 1 { " and " (bar.attempts - 1) " more" }
                ": " (attempt.state) ", " (duration(bar.end - attempt.start))
            }
        }
    }
}
