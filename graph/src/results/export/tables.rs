//! What every format writes: typed columns of node attributes.

use crate::results::Membership;
use crate::results::network::Network;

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

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Integer,
    Real,
}

pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// For each node.
    pub values: Vec<Option<String>>,
}

pub struct Tables<'a> {
    pub network: &'a Network,
    /// The label, the communities and the colour; then the input's own.
    pub columns: Vec<Column>,
    /// For each node, largest first.
    pub communities: Vec<Vec<u32>>,
}

/// A column is numeric only if each value is a number as a program would print it: `007` is text.
fn kind_of(values: &[Option<String>]) -> Kind {
    let is_integer = |text: &str| {
        text.parse::<i64>().is_ok_and(|number| {
            number.to_string() == text && number.unsigned_abs() < EXACT_INTEGERS
        })
    };
    let is_real = |text: &str| {
        text.split_once('.').is_some_and(|(whole, fraction)| {
            (is_integer(whole) || whole == "-0")
                && !fraction.is_empty()
                && fraction.bytes().all(|byte| byte.is_ascii_digit())
        })
    };
    match values.iter().flatten() {
        given if given.clone().all(|text| is_integer(text)) => Kind::Integer,
        mut given => {
            if given.all(|text| is_integer(text) || is_real(text)) {
                Kind::Real
            } else {
                Kind::Text
            }
        }
    }
}

impl<'a> Tables<'a> {
    pub fn new(network: &'a Network, membership: &Membership) -> Self {
        let numbers_of = |id: &String| {
            let communities =
                membership.find_node(id).map_or(&[][..], |node| membership.communities_of(node));
            communities.iter().map(|&community| membership.numbers()[community as usize]).collect()
        };
        let mut tables = Self {
            network,
            columns: Vec::new(),
            communities: network.ids.iter().map(numbers_of).collect(),
        };
        let column = |name: &str, kind, value: &dyn Fn(usize) -> Option<String>| Column {
            name: name.to_owned(),
            kind,
            values: (0..network.ids.len()).map(value).collect(),
        };
        let communities = &tables.communities;
        let mut columns = vec![
            column("label", Kind::Text, &|node| {
                Some(network.attributes.label(node as u32).unwrap_or(&network.ids[node]).to_owned())
            }),
            column("community", Kind::Integer, &|node| {
                Some(communities[node].first().unwrap_or(&0).to_string())
            }),
            column("communities", Kind::Text, &|node| {
                communities[node].iter().map(u32::to_string).reduce(|all, next| all + " " + &next)
            }),
            column("memberships", Kind::Integer, &|node| Some(communities[node].len().to_string())),
            column("color", Kind::Text, &|node| {
                Some(
                    tables
                        .colour(node)
                        .iter()
                        .fold("#".to_owned(), |code, part| format!("{code}{part:02x}")),
                )
            }),
        ];
        for (name, values) in network.attributes.iter().filter(|(name, _)| *name != "label") {
            let mut name = name.to_owned();
            while OWN_NAMES
                .iter()
                .copied()
                .chain(columns.iter().map(|column| column.name.as_str()))
                .any(|taken| taken.eq_ignore_ascii_case(&name))
            {
                name.insert_str(0, "input_");
            }
            columns.push(Column { name, kind: kind_of(values), values: values.clone() });
        }
        tables.columns = columns;
        tables
    }

    /// That of the node's largest community. Steps of the golden angle keep neighbouring numbers
    /// far apart in hue.
    pub fn colour(&self, node: usize) -> [u8; 3] {
        self.communities[node].first().map_or(UNASSIGNED_COLOUR, |&number| {
            let hue = (f64::from(number) * 0.381_966 + 0.2).fract();
            [0.0, 2.0, 1.0].map(|thirds| {
                (50.0
                    + 170.0
                        * ((6.0 * (hue + thirds / 3.0).fract() - 3.0).abs() - 1.0).clamp(0.0, 1.0))
                    as u8
            })
        })
    }

    /// As GEXF and GraphML say it.
    pub fn edge_type(&self) -> &'static str {
        if self.network.is_directed { "directed" } else { "undirected" }
    }

    /// Each edge's ends by id, and its weight if the graph has weights.
    pub fn edges(&self) -> impl Iterator<Item = ([&'a str; 2], Option<f64>)> + use<'a> {
        let network = self.network;
        network.edges.iter().map(move |(ends, weight)| {
            (
                ends.map(|end| network.ids[end as usize].as_str()),
                network.is_weighted.then_some(*weight),
            )
        })
    }
}
