//! Bar charts and line charts.

use maud::{Markup, html};

use super::axis::{extent, px, ticks};
use crate::format::number;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 220.0;
// The edges of the plot, inside the labels.
const LEFT: f64 = 60.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 18.0;
const BOTTOM: f64 = HEIGHT - 42.0;

/// Beside a count above this, a count of 1 would have no visible bar on a linear scale.
const MAX_LINEAR_COUNT: f64 = 200.0;
const WIDEST_SLOT: f64 = 90.0;
/// A line with more points than this has no dots on them.
const MAX_DOTS: usize = 60;

/// A bar for each labelled count. If they differ widely, heights are logarithmic.
pub fn bars(title: &str, x_label: &str, counts: &[(String, u64)]) -> Markup {
    let most = counts.iter().map(|&(_, count)| count).max().unwrap_or(0).max(1) as f64;
    let is_logarithmic = most > MAX_LINEAR_COUNT;
    let scaled = |count: f64| if is_logarithmic { count.ln_1p() } else { count };
    let slot = (WIDTH / counts.len() as f64).min(WIDEST_SLOT);
    let left = (WIDTH - slot * counts.len() as f64) / 2.0;
    let marks = html! {
        @for (index, &(ref label, count)) in counts.iter().enumerate() {
            @let middle = left + slot * (index as f64 + 0.5);
            @let height = (BOTTOM - TOP) * (scaled(count as f64) / scaled(most));
            @let top = BOTTOM - height;
            rect.bar
                x=(px(middle - 0.4 * slot)) y=(px(top))
                width=(px(0.8 * slot)) height=(px(height)) rx="2"
            {
                title { (label) ": " (number(count)) }
            }
            @if count > 0 {
                text.middle.value x=(px(middle)) y=(px(top - 4.0)) { (number(count)) }
            }
            text.middle x=(px(middle)) y=(BOTTOM + 16.0) { (label) }
        }
        line.axis x1="0" x2=(WIDTH) y1=(BOTTOM) y2=(BOTTOM) {}
    };
    let remark = if is_logarithmic { " (logarithmic heights)" } else { "" };
    frame(&format!("{title}{remark}"), x_label, marks)
}

/// A line through `points`, of which there is at least one.
pub fn line(title: &str, x_label: &str, points: &[(f64, f64)]) -> Markup {
    let x_axis = Axis::covering(points.iter().map(|&(x, _)| x));
    let y_axis = Axis::covering(points.iter().map(|&(_, y)| y));
    let to_x = |value: f64| px(LEFT + (RIGHT - LEFT) * x_axis.share(value));
    let to_y = |value: f64| px(BOTTOM - (BOTTOM - TOP) * y_axis.share(value));
    let vertices: String =
        points.iter().map(|&(x, y)| format!("{},{} ", to_x(x), to_y(y))).collect();
    let marks = html! {
        @for &tick in &y_axis.ticks {
            line.grid x1=(LEFT) x2=(RIGHT) y1=(to_y(tick)) y2=(to_y(tick)) {}
            text.end x=(LEFT - 8.0) y=(to_y(tick)) dy="4" { (tick_label(tick)) }
        }
        @for &tick in &x_axis.ticks {
            text.middle x=(to_x(tick)) y=(BOTTOM + 16.0) { (tick_label(tick)) }
        }
        polyline.series points=(vertices) {}
        @if points.len() <= MAX_DOTS {
            @for &(x, y) in points {
                circle.bar cx=(to_x(x)) cy=(to_y(y)) r="3" {
                    title { (x) ": " (y) }
                }
            }
        }
    };
    frame(title, x_label, marks)
}

/// It reaches from its first tick to its last.
struct Axis {
    ticks: Vec<f64>,
}

impl Axis {
    fn covering(mut values: impl Iterator<Item = f64> + Clone) -> Self {
        let (low, high) = extent(values.clone());
        // Whole numbers get no ticks between them.
        let are_whole = values.all(|value| value.fract() == 0.0);
        let steps = if are_whole { (high - low).clamp(1.0, 5.0) } else { 5.0 };
        Self { ticks: ticks(low, high, steps) }
    }

    /// How far along `value` is, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let first = self.ticks[0];
        let last = self.ticks[self.ticks.len() - 1];
        (value - first) / (last - first)
    }
}

fn tick_label(value: f64) -> String {
    if value.fract() == 0.0 && value >= 0.0 {
        number(value as u64)
    } else {
        // Less precision hides the error in a multiple such as 3 × 0.1.
        (value as f32).to_string()
    }
}

fn frame(title: &str, x_label: &str, marks: Markup) -> Markup {
    html! {
        figure.chart {
            figcaption { (title) }
            svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label=(title) {
                (marks)
                text.middle x=(px((LEFT + RIGHT) / 2.0)) y=(HEIGHT - 4.0) { (x_label) }
            }
        }
    }
}
