//! The order in which the batches of one directory or glob apply.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The setting `input.events_order`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BatchOrder {
    /// By name, but numbers count by their value: `day-2` comes before `day-10`.
    #[default]
    Natural,
    /// By name, letter for letter: `day-10` comes before `day-2`.
    Name,
}

impl BatchOrder {
    /// Sorts `batches`, which are in name order. If that changes anything, it gives a note for the
    /// user.
    pub fn sort<T>(self, batches: &mut [T], name_of: impl Fn(&T) -> &str) -> Option<String> {
        if self == Self::Name {
            return None;
        }
        let digits =
            batches.iter().flat_map(|batch| runs(name_of(batch))).filter(|run| is_number(run));
        let width = digits.map(str::len).max().unwrap_or(0);
        let key_of = |batch: &T| padded(name_of(batch), width);
        let pair = batches.windows(2).find(|pair| key_of(&pair[0]) > key_of(&pair[1]))?;
        let note = format!(
            "{} applies before {}, since numbers in names count by their value; `input.events_order \
             = \"name\"` keeps the plain order of names, and any state that was stored in it",
            name_of(&pair[1]),
            name_of(&pair[0])
        );
        batches.sort_by_cached_key(key_of);
        Some(note)
    }
}

fn is_number(run: &str) -> bool {
    run.starts_with(|letter: char| letter.is_ascii_digit())
}

/// Cuts a name into numbers, and what is between them.
fn runs(name: &str) -> impl Iterator<Item = &str> {
    let chunks = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    chunks.map(|run| str::from_utf8(run).expect("a digit is never part of another character"))
}

/// The path with zeros before each number, up to `width` digits. Names whose numbers are of one
/// width already thus keep their order.
fn padded(name: &str, width: usize) -> PathBuf {
    let pad = |run: &str| if is_number(run) { format!("{run:0>width$}") } else { run.to_owned() };
    String::from_iter(runs(name).map(pad)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives them back sorted, and whether there was a note.
    fn sorted(order: BatchOrder, names: &str) -> (String, bool) {
        let mut batches = Vec::from_iter(names.split(' '));
        batches.sort_by_key(|name| PathBuf::from(name));
        let note = order.sort(&mut batches, |name| name);
        (batches.join(" "), note.is_some())
    }

    #[test]
    fn numbers_count_by_their_value() {
        for names in [
            "day-1 day-2 day-10",
            "2024-9/30.csv 2024-10/1.csv 2024-10/02.csv",
            "é9 é99999999999999999999999 é100000000000000000000000",
        ] {
            assert_eq!(sorted(BatchOrder::Natural, names), (names.into(), true));
        }
        assert_eq!(sorted(BatchOrder::Name, "day-2 day-10"), ("day-10 day-2".into(), false));
    }

    #[test]
    fn names_that_were_in_order_stay_so() {
        for names in ["01 02 10", "01 1", "a/z a-b a.txt a1 a_ ab", "1-x 1.txt 1a B a"] {
            assert_eq!(sorted(BatchOrder::Natural, names), (names.into(), false));
        }
    }
}
