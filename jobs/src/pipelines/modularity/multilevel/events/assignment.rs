//! One task's changes to the stored communities.
//!
//! Here a community goes by a *label*: its number if it is a stored one, or a higher one that
//! [`succession`](super::succession) will replace.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::HashMap;
use mr_mapreduce::Result;

use super::succession::Move;
use super::sums::{Sums, Totals, Volume};
use crate::events::CommunityView;
use crate::events::edited::ListView;
use crate::events::sorted::distinct;

/// What is stored, open for reading.
pub struct Stored {
    pub outgoing: ListView,
    pub incoming: Option<ListView>,
    pub communities: CommunityView,
    pub volumes: ListView,
}

/// A node's arcs.
pub struct Arcs {
    /// Each neighbour, with the weight to it and from it together. One may come twice.
    pub neighbours: Vec<(u32, f64)>,
    pub volume: Volume,
}

pub struct Assignment<'a> {
    stored: &'a Stored,
    resolution: f64,
    unit: f64,
    pub totals: Totals,
    /// Of the nodes that have been looked at.
    arcs: HashMap<u32, Rc<Arcs>>,
    /// For those nodes and their neighbours, the stored community or else 0, and the label now.
    labels: HashMap<u32, [u32; 2]>,
    /// Of the communities that have been looked at.
    volumes: HashMap<u32, Volume>,
    /// For each label whose volume has changed, the nodes that have ever moved there.
    arrivals: BTreeMap<u32, Vec<u32>>,
    next_label: u32,
    /// How many arcs have been gone through.
    pub steps: u64,
}

impl<'a> Assignment<'a> {
    pub fn new(stored: &'a Stored, sums: &Sums) -> Self {
        Self {
            stored,
            resolution: sums.resolution,
            unit: sums.unit,
            totals: sums.totals,
            arcs: HashMap::new(),
            labels: HashMap::new(),
            volumes: HashMap::new(),
            arrivals: BTreeMap::new(),
            next_label: stored.communities.next_number,
            steps: 0,
        }
    }

    /// Of a community without members.
    pub fn new_label(&mut self) -> u32 {
        self.next_label += 1;
        self.next_label - 1
    }

    /// Gives a node that has no community one of its own, before any of its arcs is counted.
    pub fn add_node(&mut self, node: u32) {
        let label = self.new_label();
        self.labels.insert(node, [0, label]);
        self.volumes.insert(label, Volume::default());
        self.arrivals.insert(label, vec![node]);
    }

    /// Counts so much more weight on the arc between two nodes.
    pub fn add_weight(&mut self, from: u32, to: u32, weight: f64) -> Result<()> {
        let [source, target] = [self.label(from)?, self.label(to)?];
        self.totals.weight += weight;
        if source == target {
            self.totals.inside += weight;
        }
        self.add_volume(source, 1.0, Volume { outgoing: weight, incoming: 0.0 })?;
        self.add_volume(target, 1.0, Volume { outgoing: 0.0, incoming: weight })
    }

    pub fn label(&mut self, node: u32) -> Result<u32> {
        if let Some(&[_, label]) = self.labels.get(&node) {
            return Ok(label);
        }
        let number = self.stored.communities.memberships.read(node)?[0];
        self.labels.insert(node, [number; 2]);
        Ok(number)
    }

    pub fn volume(&mut self, label: u32) -> Result<Volume> {
        if let Some(&volume) = self.volumes.get(&label) {
            return Ok(volume);
        }
        let volume = Volume::stored(&self.stored.volumes, label)?;
        self.volumes.insert(label, volume);
        Ok(volume)
    }

    /// The caller is taken to go through them.
    pub fn arcs(&mut self, node: u32) -> Result<Rc<Arcs>> {
        let arcs = match self.arcs.get(&node) {
            Some(arcs) => arcs.clone(),
            None => {
                let arcs = Rc::new(self.read_arcs(node)?);
                self.arcs.insert(node, arcs.clone());
                arcs
            }
        };
        self.steps += 1 + arcs.neighbours.len() as u64;
        Ok(arcs)
    }

    fn read_arcs(&self, node: u32) -> Result<Arcs> {
        let sum =
            |entries: &[(u32, f64)]| entries.iter().map(|(_, weight)| weight / self.unit).sum();
        let mut neighbours = self.stored.outgoing.entries(node)?;
        let outgoing = sum(&neighbours);
        let mut volume = Volume { outgoing, incoming: outgoing };
        let mut directions = 2.0;
        if let Some(incoming) = &self.stored.incoming {
            let entries = incoming.entries(node)?;
            volume.incoming = sum(&entries);
            neighbours.extend(entries);
            directions = 1.0;
        }
        neighbours.iter_mut().for_each(|(_, weight)| *weight = *weight / self.unit * directions);
        Ok(Arcs { neighbours, volume })
    }

    /// The weight that chance would put between two sets of nodes, both ways, times the resolution.
    pub fn expected(&self, a: Volume, b: Volume) -> f64 {
        let products = a.outgoing * b.incoming + a.incoming * b.outgoing;
        self.resolution * products / self.totals.weight.max(f64::MIN_POSITIVE)
    }

    /// Moves a node, and returns its neighbours in the community that it has left.
    pub fn move_node(&mut self, node: u32, target: u32) -> Result<Vec<u32>> {
        let own = self.label(node)?;
        let arcs = self.arcs(node)?;
        let mut left_behind = Vec::new();
        for &(to, weight) in &arcs.neighbours {
            let label = self.label(to)?;
            if label == own {
                self.totals.inside -= weight;
                left_behind.push(to);
            } else if label == target {
                self.totals.inside += weight;
            }
        }
        self.add_volume(own, -1.0, arcs.volume)?;
        self.add_volume(target, 1.0, arcs.volume)?;
        self.labels.entry(node).and_modify(|[_, label]| *label = target);
        self.arrivals.entry(target).or_default().push(node);
        Ok(left_behind)
    }

    fn add_volume(&mut self, label: u32, times: f64, more: Volume) -> Result<()> {
        let before = self.volume(label)?;
        let after = before.plus(times, more);
        self.totals.products += after.product() - before.product();
        self.volumes.insert(label, after);
        self.arrivals.entry(label).or_default();
        Ok(())
    }

    /// The labels whose volumes have changed, in rising order.
    pub fn touched(&self) -> Vec<u32> {
        self.arrivals.keys().copied().collect()
    }

    /// The sorted nodes of a touched community, unless it may have more than `most`.
    pub fn members(&mut self, label: u32, most: usize) -> Result<Option<Vec<u32>>> {
        let stored = self.stored.communities.members.of(label)?;
        let arrivals = &self.arrivals[&label];
        if stored.len() + arrivals.len() > most {
            return Ok(None);
        }
        let mut members = Vec::new();
        for node in distinct([&stored[..], arrivals].concat()) {
            if self.label(node)? == label {
                members.push(node);
            }
        }
        Ok(Some(members))
    }

    /// Of the nodes that are not where they were, in node order.
    pub fn moves(&self) -> Vec<Move> {
        let all = self.labels.iter().map(|(&node, &[from, to])| Move { node, from, to });
        let mut moves: Vec<Move> = all.filter(|step| step.from != step.to).collect();
        moves.sort_unstable_by_key(|step| step.node);
        moves
    }
}
