//! GraphML and GEXF. Both list nodes and edges whose attributes refer to declarations by id.

use hashbrown::HashMap;
use mr_mapreduce::Result;

use super::source::Source;
use super::tokens::{Token, Tokens};
use super::{Attributes, Item, Visitor};

/// A node or an edge whose end tag has not come yet. Nodes can hold graphs.
struct Open {
    item: Item,
    line: u64,
}

#[derive(Default)]
struct State {
    /// Attribute names by whether they are an edge's, and their id.
    declared: HashMap<(bool, String), String>,
    /// For nodes, and for edges.
    defaults: [Attributes; 2],
    /// The kinds of item, as in `defaults`, and the name, of the declaration that is being read.
    declaring: (Vec<bool>, String),
    open: Vec<Open>,
    /// The name that the text being gathered is the value of, and the depth of its element.
    gathering: Option<(String, usize)>,
    text: String,
    depth: usize,
    graphs: usize,
}

fn attributes_of(item: &mut Item) -> Option<(bool, &mut Attributes)> {
    match item {
        Item::Node(_, attributes) => Some((false, attributes)),
        Item::Edge(_, attributes) => Some((true, attributes)),
        Item::Directed => None,
    }
}

impl State {
    /// True if the element declares that edges are directed.
    fn start(&mut self, tag: &str, given: &Attributes, line: u64) -> Result<bool, String> {
        let get =
            |name: &str| given.iter().find(|(key, _)| key == name).map(|(_, value)| value.clone());
        let own = |names: &[&str]| {
            given
                .iter()
                .filter(|(key, _)| names.contains(&key.as_str()))
                .cloned()
                .collect::<Attributes>()
        };
        let id = get("id").unwrap_or_default();
        match tag {
            // yEd keeps a node's label in its drawing.
            "NodeLabel" => {
                (self.gathering, self.text) =
                    (Some(("label".to_owned(), self.depth)), String::new())
            }
            _ if self.gathering.is_some() => {}
            "graph" => self.graphs += usize::from(self.open.is_empty()),
            "hyperedge" => return Err("hyperedges are not supported".to_owned()),
            "attributes" => self.declaring.0 = vec![get("class").as_deref() == Some("edge")],
            "key" | "attribute" => {
                if tag == "key" {
                    let owner = get("for").unwrap_or("all".into());
                    self.declaring.0 = [("node", false), ("edge", true)]
                        .into_iter()
                        .filter(|kind| owner == kind.0 || owner == "all")
                        .map(|kind| kind.1)
                        .collect();
                }
                self.declaring.1 =
                    get("attr.name").or(get("title")).unwrap_or(if get("yfiles.type").is_some() {
                        String::new()
                    } else {
                        id.clone()
                    });
                self.declared.extend(
                    self.declaring
                        .0
                        .iter()
                        .map(|&of_edge| ((of_edge, id.clone()), self.declaring.1.clone())),
                );
            }
            "default" => self.gathering = Some((self.declaring.1.clone(), self.depth)),
            "node" => self.open.push(Open { item: Item::Node(id, own(&["label"])), line }),
            "edge" => {
                let ends = ["source", "target"].map(|end| get(end).unwrap_or_default());
                let start = get("start").map(|start| ("time".to_owned(), start));
                self.open.push(Open {
                    item: Item::Edge(
                        ends,
                        own(&["weight", "kind", "timestamp"]).into_iter().chain(start).collect(),
                    ),
                    line,
                });
            }
            "data" | "attvalue" => {
                if let Some((of_edge, attributes)) =
                    self.open.last_mut().and_then(|open| attributes_of(&mut open.item))
                {
                    let key = get("key").or(get("for")).unwrap_or(id);
                    let name = self.declared.get(&(of_edge, key.clone())).cloned().unwrap_or(key);
                    match tag {
                        "data" => self.gathering = Some((name, self.depth)),
                        _ => attributes.push((name, get("value").unwrap_or_default())),
                    }
                }
            }
            _ => {}
        }
        if self.graphs > 1 {
            return Err("a second graph starts here; put each in a file of its own".to_owned());
        }
        let says = |name: &str, value: &str| get(name).as_deref() == Some(value);
        Ok(says("edgedefault", "directed")
            || says("defaultedgetype", "directed")
            || says("directed", "true")
            || says("type", "directed"))
    }

    /// Gives the node or the edge that ends here.
    fn end(&mut self, tag: &str) -> Option<Open> {
        if let Some((name, _)) = self.gathering.take_if(|(_, depth)| *depth > self.depth) {
            let text = std::mem::take(&mut self.text);
            let pair = (name, if tag == "NodeLabel" { text.trim().to_owned() } else { text });
            match self.open.last_mut().and_then(|open| attributes_of(&mut open.item)) {
                _ if pair.0.is_empty() => {}
                Some((_, attributes)) => attributes.push(pair),
                None => self
                    .declaring
                    .0
                    .iter()
                    .for_each(|&of_edge| self.defaults[usize::from(of_edge)].push(pair.clone())),
            }
            return None;
        }
        let mut open =
            self.open.pop_if(|_| self.gathering.is_none() && matches!(tag, "node" | "edge"))?;
        let (of_edge, attributes) = attributes_of(&mut open.item)?;
        for default in &self.defaults[usize::from(of_edge)] {
            attributes.extend(
                attributes.iter().all(|(name, _)| *name != default.0).then(|| default.clone()),
            );
        }
        Some(open)
    }
}

pub fn parse(source: Source, visit: Visitor) -> Result<()> {
    let (mut tokens, mut state) = (Tokens::new(source), State::default());
    while let Some(token) = tokens.next(state.gathering.is_some())? {
        state.depth = tokens.depth;
        match token {
            Token::Start(tag, given) => {
                if state.start(&tag, &given, tokens.line).map_err(|cause| tokens.fault(cause))? {
                    visit(Item::Directed, tokens.line)?;
                }
            }
            Token::End(tag) => {
                state.end(&tag).map_or(Ok(()), |open| visit(open.item, open.line))?
            }
            Token::Text(text) if state.gathering.is_some() => state.text += &text,
            Token::Text(_) => {}
        }
    }
    if state.graphs == 0 { Err(tokens.fault("there is no <graph> element")) } else { Ok(()) }
}
