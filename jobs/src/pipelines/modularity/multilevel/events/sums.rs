//! The sums that modularity is made of, kept up to date move by move.
//!
//! An *arc* is an entry of a node's outgoing list, so an undirected edge is two. With `total` as the
//! weight of all arcs,
//!
//! ```text
//! modularity = inside / total − resolution · Σ outgoing(c) · incoming(c) / total²
//! ```
//!
//! A refresh measures them anew, so errors of rounding do not add up.

use std::collections::BTreeMap;

use mr_graph::Graph;
use mr_graph::lists::ListArray;
use mr_mapreduce::{Record, Result, Run};
use serde::{Deserialize, Serialize};

use crate::events::Communities;
use crate::events::edited::{Edit, EditedLists, GONE, ListView};
use crate::events::net_change::Changed;
use crate::measures::Structure;

/// The weight of the arcs at a node or a community.
#[derive(Clone, Copy, Default, Record)]
pub struct Volume {
    pub outgoing: f64,
    pub incoming: f64,
}

impl Volume {
    /// That of a community, from [`Sums::volumes`].
    pub fn stored(volumes: &ListView, number: u32) -> Result<Self> {
        let entry = |item| volumes.weight(number, item).map(Option::unwrap_or_default);
        Ok(Self { outgoing: entry(0)?, incoming: entry(1)? })
    }

    /// With `other` added so many `times`.
    #[must_use]
    pub fn plus(self, times: f64, other: Self) -> Self {
        Self {
            outgoing: self.outgoing + times * other.outgoing,
            incoming: self.incoming + times * other.incoming,
        }
    }

    pub fn product(self) -> f64 {
        self.outgoing * self.incoming
    }
}

/// Sums over all communities.
#[derive(Clone, Copy, Default, Record, Serialize, Deserialize)]
pub struct Totals {
    /// The weight of all arcs.
    pub weight: f64,
    /// Of those within a community.
    pub inside: f64,
    /// Of the communities' [products](Volume::product).
    pub products: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Sums {
    pub resolution: f64,
    /// All weights here are in multiples of this, so that no sum overflows.
    pub unit: f64,
    pub totals: Totals,
    /// A list for each community, in which the items 0 and 1 weigh as its outgoing and incoming arcs.
    pub volumes: EditedLists,
}

impl Sums {
    pub fn measure(
        run: &mut Run,
        graph: &Graph,
        communities: &Communities,
        resolution: f64,
    ) -> Result<Self> {
        let members = communities.load()?;
        let unit = graph.heaviest()?;
        let strengths = graph.strengths(unit)?;
        let mut totals = Totals::default();
        let mut weights = Vec::new();
        for nodes in members.iter().filter(|nodes| !nodes.is_empty()) {
            let mut volume = Volume::default();
            for &node in nodes {
                let (outgoing, incoming) = strengths[node as usize];
                volume = volume.plus(1.0, Volume { outgoing, incoming });
            }
            totals.weight += volume.outgoing;
            totals.products += volume.product();
            weights.extend([volume.outgoing, volume.incoming]);
        }
        // At resolution 0, modularity is the share of the weight that is inside.
        let share = Structure::measure(run, graph, &members, 0.0)?.modularity;
        totals.inside = share.unwrap_or_default() * totals.weight;

        let items_of = |nodes: &[u32]| if nodes.is_empty() { &[][..] } else { &[0, 1] };
        let items: ListArray = members.iter().map(items_of).collect();
        let volumes = EditedLists::new(items.into(), Some(weights.into()));
        Ok(Self { resolution, unit, totals, volumes })
    }

    /// `None` if no edge weighs anything.
    pub fn modularity(&self) -> Option<f64> {
        let Totals { weight, inside, products } = self.totals;
        (weight > 0.0).then(|| inside / weight - self.resolution * products / (weight * weight))
    }

    /// How much heavier an arc has become.
    pub fn growth(&self, arc: &Changed) -> f64 {
        (arc.edit.weight.max(0.0) - arc.before.max(0.0)) / self.unit
    }

    /// Takes on new `totals`, and the `volumes` of some labels. `number_of` has those labels that
    /// moves have touched, with `None` for one that has ended. Any other that is below `first_label`
    /// keeps its number, and the rest were only passed through.
    pub fn take_on(
        &mut self,
        totals: Totals,
        volumes: &[(u32, Volume)],
        number_of: &BTreeMap<u32, Option<u32>>,
        first_label: u32,
    ) -> Result<()> {
        self.totals = totals;
        // What another label has taken over replaces what ends here.
        let mut by_number: BTreeMap<u32, [f64; 2]> = BTreeMap::new();
        for &(label, volume) in volumes {
            let is_stored = label < first_label;
            let number = number_of.get(&label).copied().unwrap_or(is_stored.then_some(label));
            if is_stored && number != Some(label) {
                by_number.entry(label).or_insert([GONE; 2]);
            }
            if let Some(number) = number {
                by_number.insert(number, [volume.outgoing.max(0.0), volume.incoming.max(0.0)]);
            }
        }
        let mut edits = Vec::new();
        for (list, weights) in by_number {
            edits.extend(weights.into_iter().zip(0..).map(|(weight, item)| Edit {
                list,
                item,
                weight,
            }));
        }
        self.volumes.edit(edits)
    }
}
