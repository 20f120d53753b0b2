//! A field that lists several members of a group.

use std::borrow::Cow;

/// The members between `separator`s, or those of a list that Python or JSON has printed.
pub fn split_members<'a>(field: &'a str, separator: &str) -> Vec<Cow<'a, str>> {
    let mut members: Vec<Cow<str>> = match printed_list(field.trim()) {
        Some(members) => members.into_iter().map(Cow::from).collect(),
        None => field.split(separator).map(|member| member.trim().into()).collect(),
    };
    members.retain(|member| !member.is_empty());
    members
}

/// The items of a list such as `["a", "b"]`, `[1, 2]` or Python's `['a', 'b']`.
fn printed_list(field: &str) -> Option<Vec<String>> {
    let mut rest = field.strip_prefix('[')?.strip_suffix(']')?.chars();
    if let Ok(members) = serde_json::from_str(field) {
        return Some(members);
    }
    if let Ok(numbers) = serde_json::from_str::<Vec<u64>>(field) {
        return Some(numbers.iter().map(u64::to_string).collect());
    }
    let mut members = Vec::new();
    while let Some(quote) = rest.find(|&c| c != ',' && !c.is_whitespace()) {
        if !matches!(quote, '\'' | '"') {
            return None;
        }
        let mut member = String::new();
        loop {
            match rest.next()? {
                '\\' => match rest.next()? {
                    escaped @ ('\\' | '\'' | '"') => member.push(escaped),
                    other => member.extend(['\\', other]),
                },
                c if c == quote => break,
                c => member.push(c),
            }
        }
        members.push(member);
    }
    Some(members)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_lists_keep_their_commas_and_lose_their_quotes() {
        for (field, members) in [
            ("Ann, Bo,", &["Ann", "Bo"][..]),
            (r#"['Lee, A.', "O'Hara", 'a\'b"']"#, &["Lee, A.", "O'Hara", "a'b\""]),
            (r#"["Jos\u00e9", ""]"#, &["José"]),
            ("[]", &[]),
            ("[Anon.], [Ed.]", &["[Anon.]", "[Ed.]"]),
            (" [12, 7] ", &["12", "7"]),
        ] {
            assert_eq!(split_members(field, ","), members);
        }
    }
}
