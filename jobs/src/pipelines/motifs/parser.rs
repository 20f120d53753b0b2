//! Reads patterns in GraphFrames' syntax, such as `(a)-[e]->(b); (b)-[]->(c); !(c)-[]->(a)`.
//!
//! ```text
//! pattern = term { ";" term } [ ";" ]
//! term    = node { edge node } | "!" node edge node
//! node    = "(" [ name ] ")"
//! edge    = [ "<" ] "-[" [ name ] "]-" [ ">" ]
//! ```

use super::neighbours::Direction;
use super::pattern::{MOST_VARIABLES, NeighboursOf, Pattern, Variable};

const ARROWS: &str = "`-[]->`, `<-[]-`, `<-[]->` or `-[]-`";
/// How many characters an error shows on each side of its place.
const CONTEXT: usize = 60;

impl Pattern {
    /// A built-in motif, such as `cycle3` or `chain4`, or else any pattern. An error points into
    /// the pattern, on two further lines.
    pub fn named(text: &str) -> Result<Self, String> {
        let spelled_out = spell_out_motif(text);
        let text = spelled_out.as_deref().unwrap_or(text);
        let parser = Parser { text, at: 0, edge_names: Vec::new(), pattern: Self::default() };
        parser.parse().map_err(|error| error.shown_in(text))
    }
}

/// The pattern that the name of a built-in motif stands for.
fn spell_out_motif(name: &str) -> Option<String> {
    let path = |size: &str, edge: &str| {
        let size = size.parse().ok().filter(|size| (2..=MOST_VARIABLES).contains(size))?;
        let nodes: Vec<_> = (0..size).map(|node| format!("(n{node})")).collect();
        Some(nodes.join(edge))
    };
    match name.strip_prefix("cycle") {
        Some(size) => Some(path(size, "-[]->")? + "-[]->(n0)"),
        None => path(name.strip_prefix("chain")?, "<-[]->"),
    }
}

struct SyntaxError {
    /// The byte at which the pattern goes wrong.
    at: usize,
    cause: String,
}

impl SyntaxError {
    fn shown_in(&self, text: &str) -> String {
        let column = text[..self.at].chars().count();
        let excerpt = text.chars().skip(column.saturating_sub(CONTEXT)).take(2 * CONTEXT);
        let excerpt: String = excerpt.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(column.min(CONTEXT));
        format!("{}, at character {}:\n  {excerpt}\n  {indent}^", self.cause, column + 1)
    }
}

type ParsedRows<T> = Result<T, SyntaxError>;

fn refuse<T>(at: usize, cause: impl Into<String>) -> ParsedRows<T> {
    Err(SyntaxError { at, cause: cause.into() })
}

/// A method for each rule of the grammar reads its text, and adds to the pattern.
struct Parser<'a> {
    text: &'a str,
    /// How many bytes have been read.
    at: usize,
    edge_names: Vec<&'a str>,
    pattern: Pattern,
}

impl<'a> Parser<'a> {
    fn parse(mut self) -> ParsedRows<Pattern> {
        self.term()?;
        while self.accept(";") && !self.skip_space().is_empty() {
            self.term()?;
        }
        if self.pattern.names().next().is_none() {
            return refuse(0, "the pattern needs a named node");
        }
        Ok(self.pattern)
    }

    fn term(&mut self) -> ParsedRows<()> {
        let is_negated = self.accept("!");
        let start = self.at;
        let mut left = self.node(is_negated)?;
        let mut edges = 0;
        while self.skip_space().starts_with(|next| next != ';') {
            let directions = self.edge(is_negated)?;
            let right = self.node(is_negated)?;
            if left.is_none() && right.is_none() {
                return refuse(start, "a negation needs a named node");
            }
            for &direction in directions {
                self.constrain(left, direction, right, is_negated);
                self.constrain(right, direction.reversed(), left, is_negated);
            }
            left = right;
            edges += 1;
        }
        if is_negated && edges != 1 {
            return refuse(start, "`!` takes exactly one edge");
        }
        Ok(())
    }

    /// Notes at `own` an edge that leaves it in `direction` for `other`.
    fn constrain(
        &mut self,
        own: Option<usize>,
        direction: Direction,
        other: Option<usize>,
        is_negated: bool,
    ) {
        let Some(own) = own else { return };
        let own = &mut self.pattern.variables[own];
        match other.map(|variable| NeighboursOf { variable, direction: direction.reversed() }) {
            Some(list) if is_negated => own.forbidden.push(list),
            Some(list) => own.required.push(list),
            None => own.lacks.push(direction),
        }
    }

    /// Returns its variable, or `None` for an anonymous node in a negation, which stands for any
    /// node.
    fn node(&mut self, is_negated: bool) -> ParsedRows<Option<usize>> {
        self.expect("(", "a node, such as `(a)`")?;
        let (name, at) = self.name();
        self.expect(")", "`)` after the node's name")?;
        if let Some(known) = self.variable_named(name) {
            return Ok(Some(known));
        }
        if name.is_empty() && is_negated {
            return Ok(None);
        }
        if self.edge_names.contains(&name) {
            return refuse(at, format!("`{name}` already names an edge"));
        }
        let variables = &mut self.pattern.variables;
        if variables.len() == MOST_VARIABLES {
            return refuse(at, format!("a pattern may have {MOST_VARIABLES} nodes"));
        }
        let name = (!name.is_empty()).then(|| name.to_owned());
        variables.push(Variable { name, ..Variable::default() });
        Ok(Some(variables.len() - 1))
    }

    /// Returns the directions in which it leaves the node on its left.
    fn edge(&mut self, is_negated: bool) -> ParsedRows<&'static [Direction]> {
        let points_left = self.accept("<");
        self.expect("-", &format!("`;`, or an edge: {ARROWS}"))?;
        self.expect("[", &format!("`[`, as in {ARROWS}"))?;
        let (name, at) = self.name();
        if !name.is_empty() {
            if is_negated {
                return refuse(at, "a negated edge is not there, so it cannot have a name");
            }
            if self.edge_names.contains(&name) || self.variable_named(name).is_some() {
                return refuse(at, format!("the name `{name}` is taken"));
            }
            self.edge_names.push(name);
        }
        self.expect("]", "`]` after the edge's name")?;
        self.expect("-", "`->` or `-`")?;
        let points_right = self.accept(">");
        self.pattern.has_arrows |= points_left || points_right;
        match (points_left, points_right) {
            (true, true) if is_negated => refuse(at, "negate each direction in a term of its own"),
            (true, true) => Ok(&[Direction::Out, Direction::In]),
            (true, false) => Ok(&[Direction::In]),
            (false, true) => Ok(&[Direction::Out]),
            (false, false) => Ok(&[Direction::Either]),
        }
    }

    /// Returns a name, which may be empty, and where it starts.
    fn name(&mut self) -> (&'a str, usize) {
        let rest = self.skip_space();
        let start = self.at;
        let len = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        self.at += len;
        (&rest[..len], start)
    }

    fn variable_named(&self, name: &str) -> Option<usize> {
        self.pattern.variables.iter().position(|variable| variable.name.as_deref() == Some(name))
    }

    /// Reads `token`, which must come next. The error calls it `what`.
    fn expect(&mut self, token: &str, what: &str) -> ParsedRows<()> {
        if self.accept(token) { Ok(()) } else { refuse(self.at, format!("expected {what}")) }
    }

    /// Reads `token` if it comes next.
    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.skip_space().starts_with(token);
        if is_next {
            self.at += token.len();
        }
        is_next
    }

    /// Returns the text that is left.
    fn skip_space(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }
}
