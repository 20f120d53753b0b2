//! Small plots as inline SVG.

use maud::{Markup, html};

use super::html::number;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 220.0;
const LEFT: f64 = 60.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 18.0;
const BOTTOM: f64 = HEIGHT - 42.0;

/// Enough precision for a coordinate.
pub fn px(value: f64) -> String {
    format!("{value:.1}")
}

/// Round values that cover `low..=high` in about `count` steps.
pub fn ticks(low: f64, high: f64, count: f64) -> Vec<f64> {
    let rough = if high > low { (high - low) / count } else { low.abs().max(1.0) };
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| *step >= rough)
        .unwrap_or(10.0 * power);
    let first = (low / step).floor() as i64;
    (first..=((high / step).ceil() as i64).max(first + 1))
        .take(20)
        .map(|index| index as f64 * step)
        .collect()
}

fn tick_label(value: f64) -> String {
    match value.fract() == 0.0 && value >= 0.0 {
        true => number(value as u64),
        false => (value as f32).to_string(),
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

/// A bar for each labelled count. If they differ widely, heights are logarithmic.
pub fn bars(title: &str, x_label: &str, counts: &[(String, u64)]) -> Markup {
    let most = counts.iter().map(|entry| entry.1).max().unwrap_or(0).max(1) as f64;
    let is_logarithmic = most > 200.0;
    let height = |count: u64| {
        (BOTTOM - TOP)
            * if is_logarithmic {
                (count as f64).ln_1p() / most.ln_1p()
            } else {
                count as f64 / most
            }
    };
    let slot = (WIDTH / counts.len() as f64).min(90.0);
    let left = (WIDTH - slot * counts.len() as f64) / 2.0;
    let marks = html! {
        @for (index, (label, count)) in counts.iter().enumerate() {
            @let middle = left + slot * (index as f64 + 0.5);
            rect.bar x=(px(middle - 0.4 * slot)) y=(px(BOTTOM - height(*count))) width=(px(0.8 * slot)) height=(px(height(*count))) rx="2" {
                title { (label) ": " (number(*count)) }
            }
            @if *count > 0 { text.middle.value x=(px(middle)) y=(px(BOTTOM - height(*count) - 4.0)) { (number(*count)) } }
            text.middle x=(px(middle)) y=(BOTTOM + 16.0) { (label) }
        }
        line.axis x1="0" x2=(WIDTH) y1=(BOTTOM) y2=(BOTTOM) {}
    };
    frame(
        &format!("{title}{}", if is_logarithmic { " (logarithmic heights)" } else { "" }),
        x_label,
        marks,
    )
}

pub fn line(title: &str, x_label: &str, points: &[(f64, f64)]) -> Markup {
    let axis = |values: Vec<f64>| {
        let (low, high) = values
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let whole = values.iter().all(|value| value.fract() == 0.0);
        ticks(low, high, if whole { (high - low).clamp(1.0, 5.0) } else { 5.0 })
    };
    let (xs, ys) = (
        axis(points.iter().map(|point| point.0).collect()),
        axis(points.iter().map(|point| point.1).collect()),
    );
    let share =
        |value: f64, ticks: &[f64]| (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0]);
    let x = |value: f64| px(LEFT + (RIGHT - LEFT) * share(value, &xs));
    let y = |value: f64| px(BOTTOM - (BOTTOM - TOP) * share(value, &ys));
    let marks = html! {
        @for &tick in &ys {
            line.grid x1=(LEFT) x2=(RIGHT) y1=(y(tick)) y2=(y(tick)) {}
            text.end x=(LEFT - 8.0) y=(y(tick)) dy="4" { (tick_label(tick)) }
        }
        @for &tick in &xs { text.middle x=(x(tick)) y=(BOTTOM + 16.0) { (tick_label(tick)) } }
        polyline.series points=(points.iter().map(|point| format!("{},{} ", x(point.0), y(point.1))).collect::<String>()) {}
        @for point in points.iter().filter(|_| points.len() <= 60) {
            circle.bar cx=(x(point.0)) cy=(y(point.1)) r="3" { title { (point.0) ": " (point.1) } }
        }
    };
    frame(title, x_label, marks)
}
