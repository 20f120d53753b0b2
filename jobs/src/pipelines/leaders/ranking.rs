//! Orders nodes by a score, so that rounding decides nothing.

/// A score without the last digits, in which equals differ by the order of their sums.
pub fn rounded(score: f64) -> f32 {
    score as f32
}

/// Nodes from the highest score down. Ties go by node order.
pub fn descending(scores: &[f64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..scores.len() as u32).collect();
    order.sort_by(|&a, &b| rounded(scores[b as usize]).total_cmp(&rounded(scores[a as usize])));
    order
}
