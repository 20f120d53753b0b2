//! The trait of formats that can be written, and the graph that they are given.

use std::io::Write;

use crate::error::Result;

/// Past this a double, and so a spreadsheet, cannot hold every integer.
const EXACT_INTEGERS: u64 = 1_000_000_000_000_000;
const UNASSIGNED_COLOUR: [u8; 3] = [190; 3];
/// Names that the formats use for columns of their own.
const OWN_NAMES: [&str; 14] = [
    "id",
    "name",
    "label",
    "community",
    "communities",
    "memberships",
    "color",
    "r",
    "g",
    "b",
    "element",
    "source",
    "target",
    "weight",
];
/// The golden angle, as a part of a full turn.
const GOLDEN_TURN: f64 = 0.381_966;

/// A format that a graph and its communities can be written in.
pub trait Writer {
    /// Writes all of `graph`. The same graph must give the same bytes. `out` is buffered.
    fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()>;
}

/// A graph and its communities, as the caller has them. Nodes are known by their positions.
#[derive(Default)]
pub struct Network<'a> {
    /// Each node's id.
    pub ids: &'a [String],
    /// Each edge's ends and weight.
    pub edges: &'a [([u32; 2], f64)],
    /// Otherwise the weights are not written.
    pub is_weighted: bool,
    /// Edges lead from their first end to their second.
    pub is_directed: bool,
    /// Each node's label.
    pub labels: Vec<&'a str>,
    /// The numbers of each node's communities, largest community first.
    pub communities: Vec<Vec<u32>>,
    /// The name of each further attribute, and its value for each node.
    pub attributes: Vec<(&'a str, &'a [Option<String>])>,
}

/// What all the values of an attribute can be read as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValueType {
    /// Any text.
    Text,
    /// Integers that a double holds exactly.
    Integer,
    /// Decimal numbers.
    Real,
}

/// One attribute of all nodes.
#[non_exhaustive]
pub struct Attribute {
    /// Its name, which no other attribute has, and no format uses for something else.
    pub name: String,
    /// What its values can be read as.
    pub value_type: ValueType,
    /// Its value for each node.
    pub values: Vec<Option<String>>,
}

impl Attribute {
    fn new(
        name: &str,
        value_type: ValueType,
        values: impl Iterator<Item = Option<String>>,
    ) -> Self {
        Self { name: name.to_owned(), value_type, values: values.collect() }
    }
}

/// A [`Network`] made ready for any [`Writer`]: its communities have become typed attributes.
pub struct Export<'a> {
    network: Network<'a>,
    attributes: Vec<Attribute>,
}

impl<'a> Export<'a> {
    /// Works out the attributes of the nodes.
    pub fn new(network: Network<'a>) -> Self {
        let of_nodes = || network.communities.iter();
        let labels = network.labels.iter().map(|&label| Some(label.to_owned()));
        let largest = of_nodes().map(|own| Some(own.first().unwrap_or(&0).to_string()));
        let lists = of_nodes().map(|own| space_separated(own));
        let counts = of_nodes().map(|own| Some(own.len().to_string()));
        let colours = of_nodes().map(|own| {
            let [red, green, blue] = colour_of(own);
            Some(format!("#{red:02x}{green:02x}{blue:02x}"))
        });
        let mut attributes = vec![
            Attribute::new("label", ValueType::Text, labels),
            Attribute::new("community", ValueType::Integer, largest),
            Attribute::new("communities", ValueType::Text, lists),
            Attribute::new("memberships", ValueType::Integer, counts),
            Attribute::new("color", ValueType::Text, colours),
        ];
        for &(name, values) in &network.attributes {
            let name = free_name(name, &attributes);
            attributes.push(Attribute::new(&name, type_of(values), values.iter().cloned()));
        }
        Self { network, attributes }
    }

    /// The graph as the caller gave it.
    pub fn network(&self) -> &Network<'a> {
        &self.network
    }

    /// `label`, `community`, `communities`, `memberships` and `color`; then the input's own.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The red, green and blue of a node, which are those of its largest community.
    pub fn colour(&self, node: usize) -> [u8; 3] {
        colour_of(&self.network.communities[node])
    }

    /// Each edge's ends by id, and its weight if the graph has weights.
    pub fn edges(&self) -> impl Iterator<Item = ([&'a str; 2], Option<f64>)> + use<'a> {
        let Network { ids, edges, is_weighted, .. } = self.network;
        edges.iter().map(move |&(ends, weight)| {
            (ends.map(|end| ids[end as usize].as_str()), is_weighted.then_some(weight))
        })
    }
}

fn space_separated(numbers: &[u32]) -> Option<String> {
    numbers.iter().map(u32::to_string).reduce(|all, next| all + " " + &next)
}

/// Puts `input_` before `name` until nothing else is called so.
fn free_name(name: &str, attributes: &[Attribute]) -> String {
    let is_taken = |name: &str| {
        OWN_NAMES.iter().any(|own| own.eq_ignore_ascii_case(name))
            || attributes.iter().any(|other| other.name.eq_ignore_ascii_case(name))
    };
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.insert_str(0, "input_");
    }
    name
}

/// Steps of the golden angle keep neighbouring numbers far apart in hue.
fn colour_of(communities: &[u32]) -> [u8; 3] {
    let Some(&largest) = communities.first() else { return UNASSIGNED_COLOUR };
    let hue = (f64::from(largest) * GOLDEN_TURN + 0.2).fract();
    // Red, green and blue follow one ramp round the colour wheel, a third of a turn apart.
    [0.0, 2.0, 1.0].map(|thirds| {
        let turn = (hue + thirds / 3.0).fract();
        let strength = ((6.0 * turn - 3.0).abs() - 1.0).clamp(0.0, 1.0);
        (50.0 + 170.0 * strength) as u8
    })
}

/// Values are numeric only if each is a number as a program would print it: `007` is text.
fn type_of(values: &[Option<String>]) -> ValueType {
    let given = || values.iter().flatten();
    if given().all(|text| is_integer(text)) {
        ValueType::Integer
    } else if given().all(|text| is_integer(text) || is_real(text)) {
        ValueType::Real
    } else {
        ValueType::Text
    }
}

fn is_integer(text: &str) -> bool {
    let Ok(number) = text.parse::<i64>() else { return false };
    number.to_string() == text && number.unsigned_abs() < EXACT_INTEGERS
}

fn is_real(text: &str) -> bool {
    let Some((whole, fraction)) = text.split_once('.') else { return false };
    (is_integer(whole) || whole == "-0")
        && !fraction.is_empty()
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
}
