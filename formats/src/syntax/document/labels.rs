//! Finds out whether a document's nodes can go by their labels.

use hashbrown::{HashMap, HashSet};

use super::item::{Attributes, Item};
use crate::values::quoted;

/// Why nodes cannot go by their labels: a line and a cause.
type Obstacle = (u64, String);

/// Each id's label.
#[derive(Default)]
pub struct Labels(HashMap<String, String>);

impl Labels {
    /// The label of `id`, or else `id` itself.
    #[inline]
    pub fn name_of<'a>(&'a self, id: &'a str) -> &'a str {
        self.0.get(id).map_or(id, String::as_str)
    }
}

/// Gathers labels, until a node turns out to have none of its own.
#[derive(Default)]
pub struct LabelCensus {
    labels: HashMap<String, String>,
    taken: HashSet<String>,
    /// Ends of edges that have not been listed as nodes yet, each with a line that names it.
    unlisted: HashMap<String, u64>,
    obstacle: Option<Obstacle>,
}

impl LabelCensus {
    pub fn add(&mut self, item: Item, line: u64) {
        if self.obstacle.is_some() {
            return;
        }
        match item {
            Item::Node(id, attributes) => {
                self.obstacle = self.add_node(id, &attributes).err().map(|cause| (line, cause));
            }
            Item::Edge(ends, _) => {
                for id in ends.into_iter().filter(|id| !self.labels.contains_key(id)) {
                    self.unlisted.insert(id, line);
                }
            }
            Item::Directed => {}
        }
    }

    fn add_node(&mut self, id: String, attributes: &Attributes) -> Result<(), String> {
        let label =
            label_of(attributes).ok_or_else(|| format!("the node {} has no label", quoted(&id)))?;
        if !self.taken.insert(label.to_owned()) {
            return Err(format!("two nodes have the label {}", quoted(label)));
        }
        self.unlisted.remove(&id);
        self.labels.insert(id, label.to_owned());
        Ok(())
    }

    pub fn finish(self) -> Result<Labels, Obstacle> {
        let unlisted = self.unlisted.iter().map(|(id, &line)| {
            (line, format!("the node {} is not listed, so it has no label", quoted(id)))
        });
        match self.obstacle.or_else(|| unlisted.min()) {
            Some(obstacle) => Err(obstacle),
            None => Ok(Labels(self.labels)),
        }
    }
}

/// igraph calls it `name`.
fn label_of(attributes: &Attributes) -> Option<&str> {
    let called = |wanted: &str| {
        attributes
            .iter()
            .find(|(name, value)| name.eq_ignore_ascii_case(wanted) && !value.is_empty())
    };
    called("label").or_else(|| called("name")).map(|(_, value)| value.as_str())
}
