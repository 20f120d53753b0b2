//! JSON records that each list the members of a group, as a paper does its authors.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::fields::{Object, invalid, keys_of, look_up, scalar};
use crate::error::{Error, Result, Unreadable};
use crate::options::given_name;
use crate::reader::Probe;
use crate::rows::{Row, Rows, Sink};
use crate::values::wording::unknown_name;

const USUAL_LISTS: [&str; 4] = ["members", "authors", "authorships", "authors.author"];
/// What identifies a member that is an object, unless the settings say.
const USUAL_IDS: [&str; 5] = ["id", "authorId", "author.id", "name", "author.display_name"];
const USUAL_LABELS: [&str; 2] = ["name", "author.display_name"];

/// Where records keep a group and its members.
#[derive(Clone, Serialize, Deserialize)]
pub struct GroupKeys {
    /// Without it, each record is a group of its own.
    group: Option<String>,
    list: String,
    /// The key within each item.
    member: Option<String>,
}

struct Member {
    id: String,
    label: Option<String>,
}

impl GroupKeys {
    /// `None` if groups are not wanted, or if the records have no list of members, and so are rows
    /// of a group and one member.
    pub fn find(probe: &Probe, sample: &[Value]) -> Result<Option<Self>> {
        if !probe.options.wanted.groups {
            return Ok(None);
        }
        let file = probe.file.name();
        let group = given_name(&probe.options.source);
        let members = given_name(&probe.options.target);
        let keys = keys_of(sample);
        let Some(list) = choose_list(file, sample, &keys, members)? else { return Ok(None) };

        let items = || lists_at(sample, list).flatten();
        if items().any(|item| USUAL_LISTS.iter().any(|key| item[key].is_array())) {
            let advice = format!("give one record for each, as `jq -c '.{list}[]'` does");
            return Err(Error::in_file(file, format!("the groups are inside `{list}`; {advice}")));
        }
        let member = members.and_then(|members| members.get(list.len() + 1..));
        check_key(file, "params.group", group, &keys)?;
        check_key(file, "params.members", member, &keys_of(items()))?;
        Ok(Some(Self {
            group: group.map(String::from),
            list: list.to_owned(),
            member: member.map(String::from),
        }))
    }

    pub fn description(&self) -> String {
        let member = self.member.as_ref().map_or(String::new(), |key| format!(".{key}"));
        format!("JSON, members from `{}{member}`", self.list)
    }

    /// Makes a row of the group and each member that the record `text` lists.
    pub fn take(&self, text: &[u8], rows: &mut Rows<impl Sink>) -> Result<(), Unreadable> {
        let record: Object = serde_json::from_slice(text).map_err(invalid)?;
        let group = match &self.group {
            Some(key) => field(&record, key)?.ok_or_else(|| format!("the record lacks `{key}`"))?,
            None => rows.new_group(),
        };
        // All are read first, so that a malformed record adds none of its members.
        for Member { id, label } in self.members(&record)? {
            if let Some(label) = label {
                rows.sink.attribute(id.as_bytes(), b"label", label.as_bytes());
            }
            rows.edge(Row::between(&group, &id))?;
        }
        Ok(())
    }

    fn members(&self, record: &Object) -> Result<Vec<Member>, Unreadable> {
        let items: Vec<&RawValue> = match look_up(record, &self.list) {
            Some(list) if list.get().starts_with('[') => {
                serde_json::from_str(list.get()).map_err(invalid)?
            }
            lone => Vec::from_iter(lone),
        };
        items.iter().map(|item| self.member(item.get())).collect()
    }

    fn member(&self, item: &str) -> Result<Member, Unreadable> {
        let name = || format!("an item of `{}`", self.list);
        if !item.starts_with('{') {
            return Ok(Member { id: scalar(item, name)?.into_owned(), label: None });
        }
        let object: Object = serde_json::from_str(item).map_err(invalid)?;
        let keys = self.member.as_ref().map_or(USUAL_IDS.to_vec(), |key| vec![key]);
        for key in &keys {
            if let Some(id) = field(&object, key)? {
                let label = USUAL_LABELS.iter().find_map(|key| field(&object, key).ok()?);
                return Ok(Member { id, label });
            }
        }
        Err(format!("{} lacks `{}`, which `members` can name", name(), keys.join("` or `")).into())
    }
}

/// The arrays that records have at a dotted key.
fn lists_at<'a>(sample: &'a [Value], key: &str) -> impl Iterator<Item = &'a Vec<Value>> + use<'a> {
    let pointer = format!("/{}", key.replace('.', "/"));
    sample.iter().filter_map(move |record| record.pointer(&pointer)?.as_array())
}

/// The key of the list of members. The setting `members` may go on to a key within its items.
fn choose_list<'a>(
    file: &str,
    sample: &[Value],
    keys: &'a [String],
    members: Option<&str>,
) -> Result<Option<&'a str>> {
    let is_list = |key: &&str| lists_at(sample, key).next().is_some();
    let lists: Vec<&str> = keys.iter().map(String::as_str).filter(is_list).collect();
    if let Some(members) = members {
        let leads_there = |list: &&str| {
            members.strip_prefix(list).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        return Ok(lists.into_iter().find(leads_there));
    }
    if lists.len() <= 1 {
        return Ok(lists.first().copied());
    }
    let usual = USUAL_LISTS.into_iter().find(|list| lists.contains(list));
    let ask = || format!("set `members` to one of its lists: {}", lists.join(", "));
    usual.map(Some).ok_or_else(|| Error::in_file(file, ask()))
}

fn check_key(file: &str, setting: &str, key: Option<&str>, known: &[String]) -> Result<()> {
    match key {
        Some(key) if !known.iter().any(|own| own == key) => {
            Err(Error::bad_setting(setting, format!("{file}: {}", unknown_name("key", key, known))))
        }
        _ => Ok(()),
    }
}

/// The text at `key`, unless that is missing, null or empty.
fn field(object: &Object, key: &str) -> Result<Option<String>, Unreadable> {
    let Some(raw) = look_up(object, key) else { return Ok(None) };
    let text = scalar(raw.get(), || format!("`{key}`"))?;
    Ok((!text.is_empty()).then(|| text.into_owned()))
}
