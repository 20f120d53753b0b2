//! JSON records that each list the members of a group, as a paper does its authors.

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Object, add_keys, invalid, look_up, scalar};
use crate::input::sink::{Row, Sink, Unreadable};
use crate::input::{Column, GraphInput};

const USUAL_LISTS: [&str; 4] = ["members", "authors", "authorships", "authors.author"];
/// What identifies a member that is an object, unless the settings say.
const USUAL_IDS: [&str; 5] = ["id", "authorId", "author.id", "name", "author.display_name"];
const USUAL_LABELS: [&str; 2] = ["name", "author.display_name"];

#[derive(Clone, Serialize, Deserialize)]
pub struct GroupKeys {
    /// Without it, each record is a group of its own.
    group: Option<String>,
    list: String,
    /// The key within each item.
    member: Option<String>,
}

impl GroupKeys {
    /// `None` if the records have no list of members, and so are rows of a group and one member.
    pub fn find(file: &str, sample: &[Value], input: &GraphInput) -> Result<Option<Self>> {
        let name = |column: &Option<Column>| match column {
            Some(Column::Name(name)) => Some(name.clone()),
            _ => None,
        };
        let (group, wanted, mut keys) = (name(&input.source), name(&input.target), Vec::new());
        sample.iter().for_each(|record| add_keys(record, "", &mut keys));
        let items = |key: &str| {
            let pointer = format!("/{}", key.replace('.', "/"));
            sample.iter().filter_map(move |record| record.pointer(&pointer)?.as_array())
        };
        let lists: Vec<&str> =
            keys.iter().map(String::as_str).filter(|key| items(key).count() > 0).collect();
        let list = match (&wanted, &lists[..]) {
            (_, []) => None,
            (Some(wanted), _) => lists.iter().copied().find(|list| {
                wanted
                    .strip_prefix(list)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            }),
            (None, [only]) => Some(*only),
            (None, _) => Some(
                USUAL_LISTS.into_iter().find(|list| lists.contains(list)).ok_or_else(|| {
                    let lists = lists.join(", ");
                    Error::bad_input(format!("{file}: set `members` to one of its lists: {lists}"))
                })?,
            ),
        };
        let Some(list) = list else { return Ok(None) };
        let mut inner = Vec::new();
        items(list).flatten().for_each(|item| add_keys(item, "", &mut inner));
        let holds_a_list = |item: &Value| USUAL_LISTS.iter().any(|key| item[key].is_array());
        if items(list).flatten().any(holds_a_list) {
            return Err(Error::bad_input(format!(
                "{file}: the groups are inside `{list}`; give one record for each, as `jq -c \
                 '.{list}[]'` does"
            )));
        }
        let member = wanted.and_then(|wanted| wanted.get(list.len() + 1..).map(String::from));
        for (setting, key, known) in
            [("params.group", &group, &keys), ("params.members", &member, &inner)]
        {
            if let Some(key) = key.as_ref().filter(|key| !known.contains(key)) {
                let cause = unknown_name("key", key, known.iter().map(String::as_str));
                return Err(Error::bad_setting(setting, format!("{file}: {cause}")));
            }
        }
        Ok(Some(Self { group, list: list.to_owned(), member }))
    }

    pub fn description(&self) -> String {
        let member = self.member.as_ref().map_or(String::new(), |key| format!(".{key}"));
        format!("JSON, members from `{}{member}`", self.list)
    }

    pub fn take(&self, text: &[u8], sink: &mut Sink) -> Result<(), Unreadable> {
        let record: Object = serde_json::from_slice(text).map_err(invalid)?;
        let group = match &self.group {
            Some(key) => field(&record, key)?.ok_or_else(|| format!("the record lacks `{key}`"))?,
            None => sink.new_group(),
        };
        let items: Vec<&RawValue> = match look_up(&record, &self.list) {
            Some(list) if list.get().starts_with('[') => {
                serde_json::from_str(list.get()).map_err(invalid)?
            }
            other => other.into_iter().collect(),
        };
        // All are read first, so that a malformed record adds none of its members.
        let members = items.iter().map(|item| self.member(item)).collect::<Result<Vec<_>, _>>()?;
        members.iter().try_for_each(|(member, label)| {
            label.iter().for_each(|label| {
                sink.edges.attribute(member.as_bytes(), b"label", label.as_bytes())
            });
            sink.row(Row { source: group.as_bytes(), target: member.as_bytes(), ..Row::default() })
        })
    }

    /// Its id, and any label.
    fn member(&self, item: &RawValue) -> Result<(String, Option<String>), Unreadable> {
        if !item.get().starts_with('{') {
            return Ok((
                scalar(item.get(), || format!("an item of `{}`", self.list))?.into_owned(),
                None,
            ));
        }
        let object: Object = serde_json::from_str(item.get()).map_err(invalid)?;
        let keys = self.member.as_ref().map_or(USUAL_IDS.to_vec(), |key| vec![key]);
        let id = keys.iter().find_map(|key| field(&object, key).transpose()).transpose()?;
        let label = USUAL_LABELS.iter().find_map(|key| field(&object, key).ok()?);
        id.map(|id| (id, label)).ok_or_else(|| {
            format!(
                "an item of `{}` lacks `{}`, which `members` can name",
                self.list,
                keys.join("` or `")
            )
            .into()
        })
    }
}

fn field(object: &Object, key: &str) -> Result<Option<String>, Unreadable> {
    let text =
        look_up(object, key).map(|raw| scalar(raw.get(), || format!("`{key}`"))).transpose()?;
    Ok(text.filter(|text| !text.is_empty()).map(String::from))
}
