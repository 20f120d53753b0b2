//! Where every format's rows go: through the filters, into the collector or into the report.

use mr_mapreduce::Result;
use serde::{Deserialize, Serialize};

use super::collector::Collector;
use super::columns::{Columns, Place};
use super::options::{DateOrder, Decimal, Malformed};
use super::report::PieceReport;
use super::text::{field_text, quoted};
use super::{GraphInput, Wanted, Weights, Windows, split_members, time};

/// The settings that apply to each row.
#[derive(Serialize, Deserialize)]
pub struct Rules {
    pub wanted: Wanted,
    /// The settings name the weights or filter by them, so a file must have some.
    expects_weights: bool,
    min_weight: Option<f64>,
    kinds: Vec<String>,
    /// In seconds since 1970.
    period: Option<std::ops::Range<i64>>,
    date_order: Option<DateOrder>,
    decimal: Option<Decimal>,
    separator: Option<String>,
    /// Otherwise a row that lists its members is a group of its own.
    names_groups: bool,
    skip_malformed: bool,
}

impl Rules {
    pub fn new(input: &GraphInput, wanted: Wanted) -> Result<Self> {
        let (kinds, skip_malformed) = (input.kinds.clone(), input.malformed == Malformed::Skip);
        Ok(Self {
            wanted,
            // A batch of events may be a plain edge list, whatever columns the input has.
            expects_weights: input.min_weight.is_some() || input.names_weights() && !wanted.signs,
            min_weight: input.min_weight,
            kinds,
            period: input.period()?,
            date_order: input.date_order,
            decimal: input.decimal,
            separator: input.separator.clone(),
            names_groups: input.source.is_some(),
            skip_malformed,
        })
    }

    #[inline]
    fn has_kind(&self, row: &Row, report: &mut PieceReport) -> Result<bool, Unreadable> {
        if self.kinds.is_empty() {
            return Ok(true);
        }
        let kind = row.kind.ok_or_else(|| missing("kind"))?;
        report.meet_kind(kind);
        Ok(self.kinds.iter().any(|wanted| wanted.as_bytes().eq_ignore_ascii_case(kind)))
    }

    #[inline]
    fn time_in_period(&self, row: &Row) -> Result<Option<i64>, Unreadable> {
        let text = row.time.ok_or_else(|| missing("time"))?;
        let time = time::parse(text, self.date_order)?;
        let Some(period) = &self.period else { return Ok(Some(time)) };
        time::check_scale(text, time, period)?;
        Ok(period.contains(&time).then_some(time))
    }
}

fn missing(role: &str) -> Unreadable {
    format!("the edge has no {role}, which `input.{role}` can name").into()
}

/// Why a value cannot be read.
pub enum Unreadable {
    Malformed(String),
    /// It has two readings. Skipping such rows would lose good ones, so this always stops the run.
    Ambiguous(String),
}

impl From<String> for Unreadable {
    fn from(cause: String) -> Self {
        Self::Malformed(cause)
    }
}

#[derive(Default)]
pub struct Row<'a> {
    pub source: &'a [u8],
    pub target: &'a [u8],
    pub weight: Option<&'a [u8]>,
    pub time: Option<&'a [u8]>,
    pub kind: Option<&'a [u8]>,
    pub removes: bool,
}

pub struct Sink<'a, 'task> {
    pub edges: &'a mut Collector<'task>,
    pub rules: &'a Rules,
    /// Tells the piece from every other.
    pub piece: String,
    pub report: PieceReport,
    /// What the file's delimiter suggests, if the settings do not say.
    pub decimal: Option<Decimal>,
}

impl Sink<'_, '_> {
    /// Takes the outcome of the current row.
    #[inline]
    pub fn settle(&mut self, outcome: Result<(), Unreadable>) {
        match outcome {
            Ok(()) => {}
            Err(Unreadable::Malformed(cause)) if self.rules.skip_malformed => {
                self.report.skip(cause)
            }
            Err(Unreadable::Malformed(cause)) => {
                self.report.stop(format!("{cause}; mend it, or set `input.malformed = \"skip\"`"))
            }
            Err(Unreadable::Ambiguous(cause)) => self.report.stop(cause),
        }
    }

    /// Whether rows may go straight to the collector.
    pub fn takes_bare_edges(&self, may_have_weights: bool) -> bool {
        (!may_have_weights || self.rules.wanted.weights == Weights::Ignored)
            && !self.rules.expects_weights
            && self.rules.kinds.is_empty()
            && self.rules.period.is_none()
            && !self.rules.wanted.signs
            && !self.rules.wanted.groups
            && self.rules.wanted.windows.is_none()
    }

    #[inline]
    pub fn row(&mut self, row: Row) -> Result<(), Unreadable> {
        let rules = self.rules;
        if rules.expects_weights && self.is_too_light(&row)? {
            self.report.light_rows += 1;
            return Ok(());
        }
        if let Some(windows) = rules.wanted.windows {
            return self.interaction(row, windows);
        }
        let empty = match (row.source, row.target) {
            (_, b"") if rules.wanted.groups => return Ok(()),
            (b"", _) => Some(if rules.wanted.groups { "group" } else { "source" }),
            (_, target) => target.is_empty().then_some("target"),
        };
        if let Some(role) = empty {
            return Err(format!("the {role} is empty").into());
        }
        if !rules.has_kind(&row, &mut self.report)?
            || rules.period.is_some() && rules.time_in_period(&row)?.is_none()
        {
            self.report.filtered += 1;
            return Ok(());
        }
        if let Some(separator) = &rules.separator {
            let (text, own) = (field_text(row.target), self.new_group());
            let group = if rules.names_groups { row.source } else { own.as_bytes() };
            let mut members = split_members(&text, separator).into_iter();
            return Ok(
                members.try_for_each(|id| self.edges.edge(group, id.as_bytes(), 1.0, false))?
            );
        }
        self.edge(&row)
    }

    /// Also notes whether the row has a place for a weight. A removal needs none.
    fn is_too_light(&mut self, row: &Row) -> Result<bool, Unreadable> {
        if row.removes {
            return Ok(false);
        }
        self.report.needs_weight_column = true;
        self.report.has_weight_column |= row.weight.is_some();
        let Some(least) = self.rules.min_weight else { return Ok(false) };
        let weight = match row.weight {
            None | Some(b"") => 1.0,
            Some(text) => self.number(text, Weights::Any)?,
        };
        Ok(weight < least)
    }

    #[inline]
    fn edge(&mut self, row: &Row) -> Result<(), Unreadable> {
        let allowed = self.rules.wanted.weights;
        let weight = row.weight.filter(|text| allowed != Weights::Ignored && !text.is_empty());
        let weight = weight.map(|text| self.number(text, allowed)).transpose()?;
        self.report.has_weights |= weight.is_some();
        Ok(self.edges.edge(row.source, row.target, weight.unwrap_or(1.0), row.removes)?)
    }

    /// A row that links no two nodes, or is of another kind, still counts as a row of its window.
    fn interaction(&mut self, row: Row, windows: Windows) -> Result<(), Unreadable> {
        if row.removes || matches!(row.source, b"+" | b"-") {
            return Err("an interaction has no sign, and cannot be taken back".to_owned().into());
        }
        let needs_time = windows != Windows::All || self.rules.period.is_some();
        let Some(time) = (if needs_time { self.rules.time_in_period(&row)? } else { Some(0) })
        else {
            self.report.filtered += 1;
            return Ok(());
        };
        let window = windows
            .start_of(time)
            .ok_or_else(|| "the time is more than 9,999 years away".to_owned())?;
        let is_wanted = self.rules.has_kind(&row, &mut self.report)?
            && !row.source.is_empty()
            && !row.target.is_empty();
        let is_loop = is_wanted && row.source == row.target;
        if is_wanted && !is_loop {
            self.edge(&row)?;
        }
        self.edges.count_in(window, is_wanted && !is_loop, is_loop);
        Ok(())
    }

    /// An id for a group that the input does not name.
    pub fn new_group(&mut self) -> String {
        self.report.unnamed_groups += 1;
        format!("{}:{}", self.piece, self.report.unnamed_groups)
    }

    pub fn number(&self, field: &[u8], allowed: Weights) -> Result<f64, Unreadable> {
        allowed.read(field, self.rules.decimal.or(self.decimal))
    }

    /// Adds a node, which may have no edges.
    pub fn node<'a>(
        &mut self,
        id: &[u8],
        attributes: impl IntoIterator<Item = (&'a [u8], &'a [u8])>,
    ) -> Result<(), Unreadable> {
        if id.is_empty() {
            return Err("a node's id is empty".to_owned().into());
        }
        // Among groups or interactions, a loop would count as one.
        if !self.rules.wanted.groups && self.rules.wanted.windows.is_none() {
            self.edges.edge(id, id, 1.0, false)?;
            self.report.listed_nodes += 1;
        }
        if self.rules.wanted.attributes {
            attributes
                .into_iter()
                .filter(|(_, value)| !value.is_empty())
                .for_each(|(name, value)| self.edges.attribute(id, name, value));
        }
        Ok(())
    }
}

impl Columns {
    /// Picks a row from its fields. `missing` says what is wrong when the one for a role is not
    /// there.
    #[inline]
    pub fn row<'a>(
        &'a self,
        field: impl Fn(usize) -> Option<&'a [u8]>,
        missing: impl Fn(usize, &str) -> String,
    ) -> Result<Row<'a>, String> {
        let get = |place: &'a Place, role: &str| match place {
            Place::Field(index) => field(*index).ok_or_else(|| missing(*index, role)),
            Place::Constant(value) => Ok(value.as_bytes()),
        };
        let optional = |place: &'a Option<Place>, role: &str| {
            place.as_ref().map(|place| get(place, role)).transpose()
        };
        let removes = match field(0).filter(|_| self.sign) {
            None | Some(b"" | b"+") => false,
            Some(b"-") => true,
            Some(other) => {
                return Err(format!("an event starts with `+` or `-`, not {}", quoted(other)));
            }
        };
        Ok(Row {
            source: get(&self.source, "source")?,
            target: get(&self.target, "target")?,
            // An edge without a weight weighs 1.
            weight: self.weight.as_ref().and_then(|place| get(place, "weight").ok()),
            time: optional(&self.time, "time")?,
            kind: optional(&self.kind, "kind")?,
            removes,
        })
    }
}
