//! Patterns in GraphFrames' syntax, such as `(a)-[e]->(b); (b)-[]->(c); !(c)-[]->(a)`.

use serde::{Deserialize, Serialize};

pub const MOST_NODES: usize = 32;
const ARROWS: &str = "`-[]->`, `<-[]-`, `<-[]->` or `-[]-`";

/// Which edges of a node are meant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Way {
    Out,
    In,
    Either,
}

impl Way {
    fn reversed(self) -> Self {
        match self {
            Self::Out => Self::In,
            Self::In => Self::Out,
            Self::Either => Self::Either,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PatternNode {
    pub name: Option<String>,
    /// Other nodes, among whose neighbours this one must be.
    pub required: Vec<(usize, Way)>,
    /// And must not be.
    pub forbidden: Vec<(usize, Way)>,
    /// It must have no neighbour at all in these ways.
    pub lacks: Vec<Way>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pattern {
    /// In the order in which they first appear.
    pub nodes: Vec<PatternNode>,
    pub has_arrows: bool,
}

/// The byte at which a pattern goes wrong, and why.
type Fault = (usize, String);

struct Parser<'a> {
    text: &'a str,
    at: usize,
    edge_names: Vec<&'a str>,
    pattern: Pattern,
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn takes(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn expect(&mut self, token: &str, what: &str) -> Result<(), Fault> {
        if self.takes(token) { Ok(()) } else { Err((self.at, format!("expected {what}"))) }
    }

    /// A name, which may be empty, and where it starts.
    fn name(&mut self) -> (&'a str, usize) {
        let rest = self.rest();
        let len = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        self.at += len;
        (&rest[..len], self.at - len)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.pattern.nodes.iter().position(|node| node.name.as_deref() == Some(name))
    }

    /// `None` for an anonymous node in a negation, which stands for any node.
    fn node(&mut self, is_negated: bool) -> Result<Option<usize>, Fault> {
        self.expect("(", "a node, such as `(a)`")?;
        let (name, at) = self.name();
        self.expect(")", "`)` after the node's name")?;
        match self.find(name) {
            Some(known) => Ok(Some(known)),
            None if name.is_empty() && is_negated => Ok(None),
            None if self.edge_names.contains(&name) => {
                Err((at, format!("`{name}` already names an edge")))
            }
            None if self.pattern.nodes.len() == MOST_NODES => {
                Err((at, format!("a pattern may have {MOST_NODES} nodes")))
            }
            None => {
                let name = (!name.is_empty()).then(|| name.to_owned());
                self.pattern.nodes.push(PatternNode { name, ..PatternNode::default() });
                Ok(Some(self.pattern.nodes.len() - 1))
            }
        }
    }

    /// The ways in which an edge leaves the node on its left.
    fn edge(&mut self, is_negated: bool) -> Result<&'static [Way], Fault> {
        let points_left = self.takes("<");
        self.expect("-", &format!("`;`, or an edge: {ARROWS}"))?;
        self.expect("[", &format!("`[`, as in {ARROWS}"))?;
        let (name, at) = self.name();
        if !name.is_empty() {
            if is_negated {
                return Err((at, "a negated edge is not there, so it cannot have a name".into()));
            }
            if self.edge_names.contains(&name) || self.find(name).is_some() {
                return Err((at, format!("the name `{name}` is taken")));
            }
            self.edge_names.push(name);
        }
        self.expect("]", "`]` after the edge's name")?;
        self.expect("-", "`->` or `-`")?;
        let points_right = self.takes(">");
        self.pattern.has_arrows |= points_left || points_right;
        match (points_left, points_right) {
            (true, true) if is_negated => {
                Err((at, "negate each direction in a term of its own".into()))
            }
            (true, true) => Ok(&[Way::Out, Way::In]),
            (true, false) => Ok(&[Way::In]),
            (false, true) => Ok(&[Way::Out]),
            (false, false) => Ok(&[Way::Either]),
        }
    }

    fn term(&mut self) -> Result<(), Fault> {
        let is_negated = self.takes("!");
        let (start, mut left, mut edges) = (self.at, self.node(is_negated)?, 0);
        while !self.rest().is_empty() && !self.rest().starts_with(';') {
            let (ways, right) = (self.edge(is_negated)?, self.node(is_negated)?);
            for &way in ways {
                for (own, other, way) in [(left, right, way), (right, left, way.reversed())] {
                    let Some(own) = own.map(|own| &mut self.pattern.nodes[own]) else { continue };
                    match other {
                        Some(other) if is_negated => own.forbidden.push((other, way.reversed())),
                        Some(other) => own.required.push((other, way.reversed())),
                        None => own.lacks.push(way),
                    }
                }
            }
            if is_negated && left.or(right).is_none() {
                return Err((start, "a negation needs a named node".into()));
            }
            (left, edges) = (right, edges + 1);
        }
        if is_negated && edges != 1 {
            Err((start, "`!` takes exactly one edge".into()))
        } else {
            Ok(())
        }
    }

    fn terms(&mut self) -> Result<(), Fault> {
        self.term()?;
        while self.takes(";") && !self.rest().is_empty() {
            self.term()?;
        }
        match self.pattern.names().next() {
            Some(_) => Ok(()),
            None => Err((0, "the pattern needs a named node".into())),
        }
    }
}

impl Pattern {
    /// An error points into the pattern, on two further lines.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parser = Parser { text, at: 0, edge_names: Vec::new(), pattern: Self::default() };
        parser.terms().map(|()| parser.pattern).map_err(|(at, cause)| {
            let column = text[..at].chars().count();
            let shown = text
                .chars()
                .map(|c| if c.is_control() { ' ' } else { c })
                .skip(column.saturating_sub(60));
            let shown: String = shown.take(120).collect();
            format!(
                "{cause}, at character {}:\n  {shown}\n  {}^",
                column + 1,
                " ".repeat(column.min(60))
            )
        })
    }

    /// A built-in motif, by its name, or else any pattern.
    pub fn named(text: &str) -> Result<Self, String> {
        let path = |nodes: usize, arrow: &str| {
            Vec::from_iter((0..nodes).map(|node| format!("(n{node})"))).join(arrow)
        };
        let size = |prefix: &str| {
            text.strip_prefix(prefix)?.parse().ok().filter(|size| (2..=MOST_NODES).contains(size))
        };
        Self::parse(&match (size("cycle"), size("chain")) {
            (Some(nodes), _) => path(nodes, "-[]->") + "-[]->(n0)",
            (_, Some(nodes)) => path(nodes, "<-[]->"),
            _ => text.to_owned(),
        })
    }

    /// Each with its node's position.
    pub fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        self.nodes.iter().enumerate().filter_map(|(at, node)| Some((at, node.name.as_deref()?)))
    }
}
