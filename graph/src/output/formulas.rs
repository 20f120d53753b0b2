//! The warning about ids that a spreadsheet would run.

use mr_mapreduce::Step;

/// Tells the user about a CSV `file` in which `count` ids
/// [look like formulas](super::looks_like_formula), if any do.
pub fn warn_of_formulas(step: &Step, file: &str, count: u64) {
    if count > 0 {
        step.run.note(format!(
            "a spreadsheet would take some ids in {file} for formulas; use `mr export --format \
             xlsx` instead"
        ));
    }
}
