//! Sums over a graph's weights, which the driver makes in one sweep and with no list in memory.
//!
//! They are made in the order of the edges, so that their rounding is the same on every engine.

use mr_mapreduce::Result;

use super::dataset::Graph;

impl Graph {
    /// The largest weight, or 1 if none is above 0. Weights divided by it cannot overflow a sum.
    pub fn heaviest(&self) -> Result<f64> {
        let largest = self.fold_weights(0.0, f64::max)?;
        Ok(if largest > 0.0 { largest } else { 1.0 })
    }

    /// Folds the weights in the order of their edges. A graph without weights leaves `first`.
    pub fn fold_weights(&self, first: f64, fold: impl Fn(f64, f64) -> f64) -> Result<f64> {
        let mut weights = self.weights().cloned().unwrap_or_default().reader();
        let mut folded = first;
        while let Some(batch) = weights.next_batch()? {
            folded = batch.iter().copied().fold(folded, &fold);
        }
        Ok(folded)
    }

    /// For each node, the weight that leaves it and that enters it, in multiples of `unit`.
    pub fn strengths(&self, unit: f64) -> Result<Vec<(f64, f64)>> {
        let mut strengths = Vec::with_capacity(self.node_count());
        let mut weights = self.weights().map(|weights| weights.reader());
        for degree in self.lists().offsets()?.lengths() {
            let leaving = match &mut weights {
                None => degree as f64 / unit,
                Some(all) => {
                    all.take(degree).map(|weight| Ok(weight? / unit)).sum::<Result<_>>()?
                }
            };
            strengths.push((leaving, if self.is_directed() { 0.0 } else { leaving }));
        }
        if self.is_directed() {
            let mut weights = self.weights().cloned().unwrap_or_default().reader();
            for to in self.lists().items().reader() {
                strengths[to? as usize].1 += weights.next().unwrap_or(Ok(1.0))? / unit;
            }
        }
        Ok(strengths)
    }
}
