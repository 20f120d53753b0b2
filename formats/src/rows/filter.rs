//! Checks and filters rows on their way from a reader to the sink.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::report::PieceReport;
use super::row::Row;
use super::sink::Sink;
use crate::error::{Result, Unreadable};
use crate::options::{Malformed, Options, WantedFields};
use crate::values::{
    DateOrder, Decimal, Weights, Windows, check_time_scale, field_text, parse_time, quoted,
    split_members,
};

/// The part of the [`Options`] that applies to each row. Unlike them, it can be serialised.
#[derive(Serialize, Deserialize)]
pub struct Rules {
    wanted: WantedFields,
    /// The settings name the weights or filter by them, so a file must have some.
    expects_weights: bool,
    min_weight: Option<f64>,
    kinds: Vec<String>,
    period: Option<Range<i64>>,
    date_order: Option<DateOrder>,
    decimal: Option<Decimal>,
    separator: Option<String>,
    /// Otherwise a row that lists its members is a group of its own.
    names_groups: bool,
    skip_malformed: bool,
}

impl Rules {
    /// The rules that follow from `options`.
    pub fn new(options: &Options) -> Self {
        // A batch of events may be a plain edge list, whatever columns the input has.
        let names_weights = options.names_weights() && !options.wanted.signs;
        Self {
            wanted: options.wanted,
            expects_weights: names_weights || options.min_weight.is_some(),
            min_weight: options.min_weight,
            kinds: options.kinds.clone(),
            period: options.period.clone(),
            date_order: options.date_order,
            decimal: options.decimal,
            separator: options.separator.clone(),
            names_groups: options.source.is_some(),
            skip_malformed: options.malformed == Malformed::Skip,
        }
    }

    /// What the caller needs of each row.
    #[inline]
    pub fn wanted(&self) -> WantedFields {
        self.wanted
    }

    /// The row's time, unless that is outside the period.
    #[inline]
    fn time_in_period(&self, row: &Row) -> Result<Option<i64>, Unreadable> {
        let text = row.time.ok_or_else(|| missing("time"))?;
        let time = parse_time(text, self.date_order)?;
        let Some(period) = &self.period else { return Ok(Some(time)) };
        check_time_scale(text, time, period)?;
        Ok(period.contains(&time).then_some(time))
    }
}

fn missing(role: &str) -> Unreadable {
    format!("the edge has no {role}, which `input.{role}` can name").into()
}

/// Takes the rows of one piece.
///
/// For each record, a reader calls [`edge`](Self::edge) or [`node`](Self::node), gives the outcome
/// to [`settle`](Self::settle), and counts the record's lines in the report. It returns once the
/// report says `stopped`, and calls [`check`](Self::check) now and then.
pub struct Rows<'a, S> {
    /// What there is to say about the piece so far.
    pub report: PieceReport,
    pub(crate) sink: &'a mut S,
    /// What the file's delimiter suggests, for when the settings do not say.
    pub(crate) likely_decimal: Option<Decimal>,
    /// Ids that are not UTF-8 are refused.
    pub(crate) requires_utf8: bool,
    rules: &'a Rules,
    piece_id: String,
}

impl<'a, S: Sink> Rows<'a, S> {
    /// `piece_id` must differ from that of every other piece of the input: groups that the input
    /// does not name get their ids from it.
    pub fn new(sink: &'a mut S, rules: &'a Rules, piece_id: impl Into<String>) -> Self {
        Self {
            report: PieceReport::default(),
            sink,
            likely_decimal: None,
            requires_utf8: false,
            rules,
            piece_id: piece_id.into(),
        }
    }

    /// Takes an edge, an event, an interaction or a group, as the caller wants rows to be read.
    #[inline]
    pub fn edge(&mut self, row: Row) -> Result<(), Unreadable> {
        let rules = self.rules;
        if rules.expects_weights && self.is_too_light(&row)? {
            self.report.light_rows += 1;
            return Ok(());
        }
        if let Some(windows) = rules.wanted.windows {
            return self.interaction(row, windows);
        }
        if rules.wanted.groups && row.target.is_empty() {
            return Ok(());
        }
        if row.source.is_empty() {
            let role = if rules.wanted.groups { "group" } else { "source" };
            return Err(format!("the {role} is empty").into());
        }
        if row.target.is_empty() {
            return Err(Unreadable::malformed("the target is empty"));
        }
        if !self.is_of_wanted_kind(&row)?
            || rules.period.is_some() && rules.time_in_period(&row)?.is_none()
        {
            self.report.filtered += 1;
            return Ok(());
        }
        match &rules.separator {
            Some(separator) => self.pass_members(&row, separator),
            None => self.pass_weighted(&row),
        }
    }

    /// Takes a node, which may have no edges, with the name and the value of each attribute.
    pub fn node<'b>(
        &mut self,
        id: &[u8],
        attributes: impl IntoIterator<Item = (&'b [u8], &'b [u8])>,
    ) -> Result<(), Unreadable> {
        if id.is_empty() {
            return Err(Unreadable::malformed("a node's id is empty"));
        }
        let wanted = self.wanted();
        // Among groups or interactions, a loop would count as one.
        if !wanted.groups && wanted.windows.is_none() {
            self.pass(id, id, 1.0, false)?;
            self.report.listed_nodes += 1;
        }
        if wanted.attributes {
            for (name, value) in attributes.into_iter().filter(|(_, value)| !value.is_empty()) {
                self.sink.attribute(id, name, value);
            }
        }
        Ok(())
    }

    /// Takes the outcome of the current record. A fault skips it or stops the reading.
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

    /// Fails if the sink wants no more, as when the run is cancelled.
    #[inline]
    pub fn check(&self) -> Result<()> {
        Ok(self.sink.check()?)
    }

    /// What the caller needs of each row.
    #[inline]
    pub fn wanted(&self) -> WantedFields {
        self.rules.wanted
    }

    /// Whether only the ends of a row matter, so that they may go straight to [`Self::pass`].
    pub(crate) fn needs_only_ends(&self, may_have_weights: bool) -> bool {
        let rules = self.rules;
        (!may_have_weights || rules.wanted.weights == Weights::Ignored)
            && !rules.expects_weights
            && rules.kinds.is_empty()
            && rules.period.is_none()
            && !rules.wanted.signs
            && !rules.wanted.groups
            && rules.wanted.windows.is_none()
    }

    /// An id for a group that the input does not name.
    pub(crate) fn new_group(&mut self) -> String {
        self.report.unnamed_groups += 1;
        format!("{}:{}", self.piece_id, self.report.unnamed_groups)
    }

    pub(crate) fn number(&self, field: &[u8], allowed: Weights) -> Result<f64, Unreadable> {
        allowed.read(field, self.rules.decimal.or(self.likely_decimal))
    }

    /// Passes an edge to the sink, past all filters.
    #[inline]
    pub(crate) fn pass(
        &mut self,
        source: &[u8],
        target: &[u8],
        weight: f64,
        removes: bool,
    ) -> Result<(), Unreadable> {
        let is_invalid = |id: &&[u8]| !id.is_ascii() && str::from_utf8(id).is_err();
        if self.requires_utf8
            && let Some(id) = [source, target].into_iter().find(is_invalid)
        {
            return Err(format!("{} is not valid UTF-8; set `input.encoding`", quoted(id)).into());
        }
        self.sink.edge(source, target, weight, removes);
        Ok(())
    }

    #[inline]
    fn pass_weighted(&mut self, row: &Row) -> Result<(), Unreadable> {
        let allowed = self.rules.wanted.weights;
        let mut weight = 1.0;
        if let Some(text) = row.weight
            && allowed != Weights::Ignored
            && !text.is_empty()
        {
            weight = self.number(text, allowed)?;
            self.report.has_weights = true;
        }
        self.pass(row.source, row.target, weight, row.removes)
    }

    /// Passes an edge from the row's group to each of the members in its target.
    fn pass_members(&mut self, row: &Row, separator: &str) -> Result<(), Unreadable> {
        let new_id = self.new_group();
        let group = if self.rules.names_groups { row.source } else { new_id.as_bytes() };
        for member in split_members(&field_text(row.target), separator) {
            self.pass(group, member.as_bytes(), 1.0, false)?;
        }
        Ok(())
    }

    /// A row that links no two nodes, or is of another kind, still counts as a row of its window.
    fn interaction(&mut self, row: Row, windows: Windows) -> Result<(), Unreadable> {
        if row.removes || matches!(row.source, b"+" | b"-") {
            let cause = "an interaction has no sign, and cannot be taken back";
            return Err(Unreadable::malformed(cause));
        }
        let needs_time = windows != Windows::All || self.rules.period.is_some();
        let time = if needs_time { self.rules.time_in_period(&row)? } else { Some(0) };
        let Some(time) = time else {
            self.report.filtered += 1;
            return Ok(());
        };
        let window = windows
            .start_of(time)
            .ok_or_else(|| Unreadable::malformed("the time is more than 9,999 years away"))?;
        let is_wanted =
            self.is_of_wanted_kind(&row)? && !row.source.is_empty() && !row.target.is_empty();
        let is_loop = is_wanted && row.source == row.target;
        let is_kept = is_wanted && !is_loop;
        if is_kept {
            self.pass_weighted(&row)?;
        }
        self.sink.count_in_window(window, is_kept, is_loop);
        Ok(())
    }

    /// Also notes the row's kind in the report.
    #[inline]
    fn is_of_wanted_kind(&mut self, row: &Row) -> Result<bool, Unreadable> {
        let kinds = &self.rules.kinds;
        if kinds.is_empty() {
            return Ok(true);
        }
        let kind = row.kind.ok_or_else(|| missing("kind"))?;
        self.report.meet_kind(kind);
        Ok(kinds.iter().any(|wanted| wanted.as_bytes().eq_ignore_ascii_case(kind)))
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
}
