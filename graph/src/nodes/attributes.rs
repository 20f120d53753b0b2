//! What the input says about nodes, beside their ids.

use std::collections::BTreeMap;

use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Dataset, Error, Result, Text};

use crate::lists::ListArray;

/// The attributes that can label a node, from the best.
const LABEL_NAMES: [&str; 3] = ["label", "name", "title"];

/// Each node's value, if it has one.
type Values = Vec<Option<String>>;

/// The nodes' attributes by name, in the driver's memory.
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
            let Some(node) = find(&id) else { continue };
            let name = String::from_utf8_lossy(&name);
            let name = if name.eq_ignore_ascii_case("label") { "label" } else { &name };
            attributes.set(name, nodes, node, String::from_utf8_lossy(&value).into_owned());
        }
        Ok(attributes)
    }

    /// Sets an attribute of one node, in a graph of `nodes` nodes.
    pub fn set(&mut self, name: &str, nodes: usize, node: u32, value: String) {
        let values = self.0.entry(name.to_owned()).or_insert_with(|| vec![None; nodes]);
        values[node as usize] = Some(value);
    }

    /// Each attribute's name and its values by node, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Values)> {
        self.0.iter().map(|(name, values)| (name.as_str(), values))
    }

    /// The values of the attribute with this name, in any case.
    pub fn named(&self, wanted: &str) -> Option<&Values> {
        self.0.get(wanted).or_else(|| {
            let (_, values) = self.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
            Some(values)
        })
    }

    /// The values of `label`, or else of `name` or `title`.
    pub fn labels(&self) -> Option<&Values> {
        LABEL_NAMES.into_iter().find_map(|name| self.named(name))
    }

    /// A node's value for `label`, or else for `name` or `title`.
    pub fn label(&self, node: u32) -> Option<&str> {
        LABEL_NAMES.into_iter().find_map(|name| self.named(name)?[node as usize].as_deref())
    }

    /// The nodes that have each value of an attribute. If there is no such attribute, the error is
    /// about the setting `key`.
    pub fn groups(&self, name: &str, key: &str) -> Result<ListArray> {
        let values = self.named(name).ok_or_else(|| Error::bad_setting(key, self.unknown(name)))?;
        let mut groups: BTreeMap<&str, Vec<u32>> = BTreeMap::new();
        for (value, node) in values.iter().zip(0..) {
            if let Some(value) = value {
                groups.entry(value).or_default().push(node);
            }
        }
        Ok(groups.into_values().collect())
    }

    fn unknown(&self, name: &str) -> String {
        if self.0.is_empty() {
            return "the graph's nodes have no attributes; `input.nodes` can name a table of them"
                .to_owned();
        }
        unknown_name("node attribute", name, self.0.keys().map(String::as_str))
    }
}
