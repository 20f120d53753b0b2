//! Attempts over time, a row for each slot of each worker.

use std::collections::BTreeMap;

use maud::{Markup, html};
use mr_mapreduce::history::{AttemptRecord, AttemptState, StageKind};

use super::chart::{px, ticks};
use super::html::shortened;
use crate::durations::duration;

const WIDTH: f64 = 1100.0;
const LEFT: f64 = 130.0;
const ROW: f64 = 22.0;
const MOST_ROWS: usize = 64;
/// Neighbouring attempts of one stage are drawn as one until they are this wide.
const NARROWEST: f64 = 3.0;

pub struct Entry<'a> {
    pub job: &'a str,
    pub kind: StageKind,
    pub attempt: &'a AttemptRecord,
}

struct Bar<'a> {
    first: Entry<'a>,
    end: f64,
    attempts: usize,
}

/// Times are seconds since the run began. `span` is the stretch to show; running attempts reach to
/// its end.
pub fn render<'a>(entries: impl Iterator<Item = Entry<'a>>, span: std::ops::Range<f64>) -> Markup {
    let x = |time: f64| {
        LEFT + (WIDTH - LEFT - 20.0) * (time - span.start) / (span.end - span.start).max(1e-6)
    };
    let mut workers: BTreeMap<(usize, &str), Vec<Vec<Bar>>> = BTreeMap::new();
    for entry in entries {
        let AttemptRecord { worker, start, end, state, .. } = entry.attempt;
        let (end, slots) =
            (end.unwrap_or(span.end), workers.entry((worker.len(), worker)).or_default());
        let free = slots
            .iter()
            .position(|slot| slot.last().is_none_or(|bar| bar.end <= *start))
            .unwrap_or(slots.len());
        slots.resize_with(slots.len().max(free + 1), Vec::new);
        match slots[free].last_mut() {
            Some(bar)
                if x(end) - x(bar.first.attempt.start) < NARROWEST
                    && bar.first.attempt.state == *state =>
            {
                (bar.end, bar.attempts) = (end, bar.attempts + 1);
            }
            _ => slots[free].push(Bar { first: entry, end, attempts: 1 }),
        }
    }
    let rows: Vec<_> = workers
        .iter()
        .flat_map(|((_, worker), slots)| slots.iter().map(move |bars| (*worker, bars)))
        .collect();
    let height = ROW * rows.len().min(MOST_ROWS) as f64;
    html! {
        div.scroll role="region" aria-label="Timeline" tabindex="0" {
            svg.timeline viewBox={ "0 0 " (WIDTH) " " (height + 22.0) } role="img" aria-label="Attempts over time, by worker" {
                @for tick in ticks(span.start, span.end, 8.0).into_iter().filter(|tick| span.contains(tick)) {
                    line.grid x1=(px(x(tick))) x2=(px(x(tick))) y1="0" y2=(height) {}
                    text.middle x=(px(x(tick))) y=(height + 15.0) { @if tick < 1.0 { (((tick * 1e3) as f32)) " ms" } @else { (tick as f32) " s" } }
                }
                @for (row, (worker, bars)) in rows.iter().take(MOST_ROWS).enumerate() {
                    text.end x=(LEFT - 8.0) y=(ROW * row as f64 + 15.0) { (shortened(worker, 18)) title { (worker) } }
                    @for Bar { first: Entry { job, kind, attempt }, end, attempts } in bars.iter() {
                        @let class = if attempt.state == AttemptState::Succeeded { kind.to_string() } else { attempt.state.to_string() };
                        rect class=(class) x=(px(x(attempt.start))) y=(ROW * row as f64 + 3.0) width=(px((x(*end) - x(attempt.start) - 0.6).max(1.0))) height=(ROW - 6.0) {
                            title {
                                (job) " " (kind) " task " (attempt.task) @if *attempts > 1 { " and " (attempts - 1) " more" }
                                ": " (attempt.state) ", " (duration(end - attempt.start))
                            }
                        }
                    }
                }
            }
        }
        p.legend {
            @for name in ["map", "reduce", "running", "failed", "killed"] { span class={ "key " (name) } { (name) } }
            span.muted { "Gaps are the driver's own work." @if rows.len() > MOST_ROWS { " " (rows.len() - MOST_ROWS) " more slots are not shown." } }
        }
    }
}
