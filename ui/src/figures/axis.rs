//! Coordinates, and the marks along an axis.

const MAX_TICKS: usize = 20;

/// Enough precision for a coordinate.
pub fn px(value: f64) -> String {
    format!("{value:.1}")
}

/// The least and the greatest of `values`.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    (low, high)
}

/// At least two round values that cover `low..=high` in about `count` steps. A step is 1, 2 or 5
/// times a power of ten: 3 to 47 in five steps gives 0, 10, 20, 30, 40 and 50.
pub fn ticks(low: f64, high: f64, count: f64) -> Vec<f64> {
    let rough_step = if high > low { (high - low) / count } else { low.abs().max(1.0) };
    let power = 10f64.powf(rough_step.log10().floor());
    let step = [power, 2.0 * power, 5.0 * power]
        .into_iter()
        .find(|step| *step >= rough_step)
        .unwrap_or(10.0 * power);
    let first = (low / step).floor() as i64;
    let last = (high / step).ceil() as i64;
    (first..=last.max(first + 1)).take(MAX_TICKS).map(|index| index as f64 * step).collect()
}
