//! What the input says about nodes, beside their ids.

use std::collections::BTreeMap;

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Dataset, Error, Result, Text};

use crate::lists::ListArray;

type Values = Vec<Option<String>>;

/// By name: each node's value, if it has one.
#[derive(Default)]
pub struct Attributes(BTreeMap<String, Values>);

impl Attributes {
    /// The start of a setting that names an attribute.
    pub const PREFIX: &str = "attribute:";

    /// From rows of an id, a name and a value. `find` gives the number, below `nodes`, of an id.
    pub(crate) fn gather(
        rows: &Dataset<(Text, Text, Text)>,
        nodes: usize,
        find: impl Fn(&[u8]) -> Option<u32>,
    ) -> Result<Self> {
        let mut attributes = Self::default();
        for row in rows.reader() {
            let (id, name, value) = row?;
            let [name, value] =
                [name, value].map(|text| String::from_utf8_lossy(&text).into_owned());
            if let Some(node) = find(&id) {
                let name =
                    if name.eq_ignore_ascii_case("label") { name.to_lowercase() } else { name };
                attributes.set(&name, nodes, node, value);
            }
        }
        Ok(attributes)
    }

    /// Sets a value of one of `nodes` nodes.
    pub fn set(&mut self, name: &str, nodes: usize, node: u32, value: String) {
        self.0.entry(name.to_owned()).or_insert_with(|| vec![None; nodes])[node as usize] =
            Some(value);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Values)> {
        self.0.iter().map(|(name, values)| (name.as_str(), values))
    }

    /// The attribute of this name, in any case.
    pub fn named(&self, wanted: &str) -> Option<&Values> {
        let loosely = || self.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
        self.0.get(wanted).or_else(|| Some(loosely()?.1))
    }

    /// The attribute `label`, or else `name` or `title`.
    pub fn labels(&self) -> Option<&Values> {
        LABEL_NAMES.into_iter().find_map(|name| self.named(name))
    }

    /// A node's value for `label`, or else for `name` or `title`.
    pub fn label(&self, node: u32) -> Option<&str> {
        LABEL_NAMES.into_iter().find_map(|name| self.named(name)?[node as usize].as_deref())
    }

    /// The nodes that have each value of an attribute, which the setting `key` names.
    pub fn groups(&self, name: &str, key: &str) -> Result<ListArray> {
        let values = self.named(name).ok_or_else(|| {
            let known = self.iter().map(|(name, _)| name);
            let none =
                "the graph's nodes have no attributes; `input.nodes` can name a table of them";
            Error::bad_setting(
                key,
                if self.0.is_empty() {
                    none.into()
                } else {
                    unknown_name("node attribute", name, known)
                },
            )
        })?;
        let mut groups: BTreeMap<&str, Vec<u32>> = BTreeMap::new();
        for (value, node) in values.iter().zip(0..) {
            value.iter().for_each(|value| groups.entry(value).or_default().push(node));
        }
        Ok(groups.into_values().collect())
    }
}

const LABEL_NAMES: [&str; 3] = ["label", "name", "title"];
