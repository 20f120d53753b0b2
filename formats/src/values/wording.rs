//! Phrases for messages.

/// A count of a noun whose plural ends in `s`, as in `1 field` and `16,385 columns`.
pub fn counted(count: usize, noun: &str) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    let ending = if count == 1 { "" } else { "s" };
    format!("{digits} {noun}{ending}")
}

/// Says that a file has no column, key or sheet called `name`, and offers the nearest it has.
pub fn unknown_name(kind: &str, name: &str, known: &[String]) -> String {
    let wanted = name.to_lowercase();
    let mut nearest: Option<(f64, &str)> = None;
    for candidate in known {
        let likeness = strsim::normalized_damerau_levenshtein(&wanted, candidate);
        if nearest.is_none_or(|(best, _)| likeness > best) {
            nearest = Some((likeness, candidate));
        }
    }
    let advice = match nearest {
        Some((_, nearest)) => format!("the nearest is `{nearest}` (known: {})", known.join(", ")),
        None => "none is allowed here".to_owned(),
    };
    format!("unknown {kind} `{name}`; {advice}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_have_commas_and_plurals() {
        assert_eq!(counted(1, "field"), "1 field");
        assert_eq!(counted(999, "field"), "999 fields");
        assert_eq!(counted(1_234_567, "field"), "1,234,567 fields");
    }
}
