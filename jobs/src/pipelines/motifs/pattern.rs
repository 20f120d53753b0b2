//! A pattern, as what each of its variables asks of a node.
//!
//! Every edge is noted at both of its ends, since a search may bind either first. In
//! `(a)-[]->(b); !(b)-[]->()`, a is required among the `In` neighbours of b, b is required among
//! the `Out` neighbours of a, and b lacks `Out`.

use serde::{Deserialize, Serialize};

use super::neighbours::Direction;

/// So that a set of variables fits in a `u32`.
pub const MOST_VARIABLES: usize = 32;

/// It is part of the key under which `active` keeps its windows.
#[derive(Default, Serialize, Deserialize)]
pub struct Pattern {
    /// In the order in which they first appear.
    pub variables: Vec<Variable>,
    /// Whether any edge has a direction.
    pub has_arrows: bool,
}

/// A node of a pattern.
#[derive(Default, Serialize, Deserialize)]
pub struct Variable {
    pub name: Option<String>,
    /// The lists that its node must be in.
    pub required: Vec<NeighboursOf>,
    /// The lists that its node must not be in.
    pub forbidden: Vec<NeighboursOf>,
    /// Its node must have no neighbour at all in these directions.
    pub lacks: Vec<Direction>,
}

/// The neighbours, in one direction, of the node to which a variable is bound.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct NeighboursOf {
    pub variable: usize,
    pub direction: Direction,
}

impl Pattern {
    /// The named variables, each by its position and its name.
    pub fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        let numbered = self.variables.iter().enumerate();
        numbered.filter_map(|(position, variable)| Some((position, variable.name.as_deref()?)))
    }
}
