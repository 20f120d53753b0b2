//! Named numbers, which become both the text and the figures of a summary.

use mr_mapreduce::Summary;

/// In the order in which they are reported. NaN stands for one that is not defined.
#[derive(Default)]
pub struct Figures(Vec<(String, f64)>);

impl Figures {
    pub fn add(&mut self, name: &str, value: f64) {
        self.0.push((name.to_owned(), value));
    }

    /// Adds `min_NAME`, `mean_NAME` and `max_NAME`.
    pub fn add_range(&mut self, name: &str, values: impl Iterator<Item = f64> + Clone) {
        let mean = values.clone().sum::<f64>() / values.clone().count() as f64;
        self.add(&format!("min_{name}"), values.clone().fold(f64::NAN, f64::min));
        self.add(&format!("mean_{name}"), mean);
        self.add(&format!("max_{name}"), values.fold(f64::NAN, f64::max));
    }

    pub fn summary(&self) -> Summary {
        let lines: Vec<String> =
            self.0.iter().map(|(name, value)| format!("{name:<23} {}", shown(*value))).collect();
        let mut summary = Summary::new(lines.join("\n"));
        for (name, value) in &self.0 {
            summary = if is_whole(*value) {
                summary.figure(name, *value as u64)
            } else {
                summary.figure(name, value)
            };
        }
        summary
    }
}

fn shown(value: f64) -> String {
    if value.is_nan() {
        "-".to_owned()
    } else if is_whole(value) {
        value.to_string()
    } else if value < 1e-3 {
        format!("{value:.3e}")
    } else {
        format!("{value:.4}")
    }
}

fn is_whole(value: f64) -> bool {
    value.fract() == 0.0
}
