//! Reads one profile from the files in `~/.aws`.
//!
//! ```text
//! [profile lab]                  in `config`; `[lab]` in `credentials`
//! region = eu-west-1
//! s3 =
//!   endpoint_url = https://…     indented, so its name is `s3.endpoint_url`
//! ```
//!
//! General readers of INI files know nothing of that nesting.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

/// The settings of a section, by name.
pub type Section = BTreeMap<String, String>;

/// The section that has one of these `titles`. A file that is missing has none.
pub fn read_section(path: &Path, titles: &[&str]) -> Result<Option<Section>, String> {
    match std::fs::read_to_string(path) {
        Ok(text) => parse(&text, titles).map_err(|line| {
            // The line itself may hold a secret.
            format!("{}:{line}: this is neither `[profile]` nor `name = value`", path.display())
        }),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(format!("{}: {cause}", path.display())),
    }
}

/// Fails with the number of a line that it cannot read. Other sections are not its business.
fn parse(text: &str, titles: &[&str]) -> Result<Option<Section>, usize> {
    let mut found: Option<Section> = None;
    let mut is_wanted = false;
    // The name of a setting without a value, under which others are nested.
    let mut parent = None;
    for (line, number) in text.trim_start_matches('\u{feff}').lines().zip(1_usize..) {
        let content = line.trim();
        if let Some(header) = content.strip_prefix('[') {
            let (title, _) = header.split_once(']').ok_or(number)?;
            is_wanted = titles.iter().any(|ours| title.split_whitespace().eq(ours.split(' ')));
            parent = None;
        }
        if !is_wanted {
            continue;
        }
        let section = found.get_or_insert_default();
        if content.is_empty() || content.starts_with(['[', '#', ';']) {
            continue;
        }
        let (name, value) = content.split_once('=').ok_or(number)?;
        let (name, value) = (name.trim().to_lowercase(), value.trim().to_owned());
        match &parent {
            Some(parent) if line.starts_with([' ', '\t']) => {
                section.insert(format!("{parent}.{name}"), value);
            }
            _ if value.is_empty() => parent = Some(name),
            _ => {
                parent = None;
                section.insert(name, value);
            }
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_section_is_read() {
        let text = "[default]\nnonsense\n[profile  lab] # ours\r\n; note\nRegion= a=b \ns3 =\n  \
                    region = nested\n[profile lab2]\nregion = other";
        let section = parse(text, &["profile lab"]).unwrap().unwrap();
        let settings = Vec::from_iter(section.iter().map(|(name, value)| (&**name, &**value)));
        assert_eq!(settings, [("region", "a=b"), ("s3.region", "nested")]);
        assert_eq!(parse(text, &["lab"]), Ok(None));
        assert_eq!(parse(text, &["default"]), Err(2));
    }
}
