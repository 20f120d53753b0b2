//! Finds the columns of a file from its header, its path and the settings.

use serde::{Deserialize, Serialize};

use super::names::{
    ACTION_NAMES, DOUBTFUL_ACTION_NAMES, GROUP_NAMES, KIND_NAMES, MEMBER_NAMES, SIGN_NAMES,
    SOURCE_NAMES, SURE_SIGN_NAMES, TARGET_NAMES, TIME_NAMES, WEIGHT_NAMES, are_doubtful_ends, find,
    is_attribute_name, is_index_name, stem,
};
use crate::error::{Error, Result};
use crate::options::{Column, Options};
use crate::rows::row::Row;
use crate::source::hive;
use crate::values::wording::unknown_name;
use crate::values::{Weights, Windows, action, quoted};

/// Where a row's value comes from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Place {
    /// From 0.
    Field(usize),
    /// A Hive partition of the file's path.
    Constant(String),
}

/// A column that the run does not read is `None`, and a row need not have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Columns {
    pub source: Place,
    pub target: Place,
    pub weight: Option<Place>,
    pub time: Option<Place>,
    pub kind: Option<Place>,
    /// The field that says whether an event adds or removes.
    pub action: Option<usize>,
    /// Without one, the fields that might. A removal in them is refused rather than guessed at.
    doubtful_actions: Vec<usize>,
    /// How many fields a row is expected to have.
    pub width: usize,
    /// Which columns hold the ends, for the user.
    pub description: String,
}

impl Place {
    pub fn field(&self) -> Option<usize> {
        match self {
            Self::Field(index) => Some(*index),
            Self::Constant(_) => None,
        }
    }
}

impl Columns {
    /// A source, a target, and nothing else.
    pub fn first_two(file: &str) -> Result<Self> {
        Self::resolve(file, None, &Options::default())
    }

    pub fn resolve(file: &str, header: Option<&[String]>, options: &Options) -> Result<Self> {
        let finder = Finder::new(file, header, options);
        let action = finder.action_column()?;
        let (source, target) = finder.ends(action == Some(0))?;

        let uses_weights =
            options.wanted.weights != Weights::Ignored || options.min_weight.is_some();
        // A column that the settings name is read in any case, to see that it is there.
        let weight = finder
            .locate("input.weight", &options.weight, &WEIGHT_NAMES)?
            .filter(|_| uses_weights || options.names_weights());
        let has_windows = matches!(options.wanted.windows, Some(Windows::Every { .. }));
        let needs_time = has_windows || options.period.is_some();
        let time = finder.locate_if(needs_time, "time", &options.time, &TIME_NAMES)?;
        let needs_kind = !options.kinds.is_empty();
        let kind = finder.locate_if(needs_kind, "kind", &options.kind, &KIND_NAMES)?;

        let mut description = finder.describe_ends(&source, &target);
        let used_weight = weight.clone().filter(|_| uses_weights);
        for (role, place) in [("weights", &used_weight), ("times", &time), ("kinds", &kind)] {
            if let Some(place) = place {
                description += &format!(", {role} from {}", finder.describe(place));
            }
        }
        if let Some(index) = action.filter(|_| options.wanted.signs) {
            description += &format!(", actions from {}", finder.describe(&Place::Field(index)));
        }
        let mut columns = Self {
            source,
            target,
            weight,
            time,
            kind,
            action,
            doubtful_actions: Vec::new(),
            width: finder.width(),
            description,
        };
        if options.wanted.signs && action.is_none() {
            let used = columns.fields();
            let doubtful = finder.columns_called(&DOUBTFUL_ACTION_NAMES);
            columns.doubtful_actions = doubtful.filter(|index| !used.contains(index)).collect();
        }
        Ok(columns)
    }

    /// The fields that the run reads.
    pub fn fields(&self) -> Vec<usize> {
        let ends = [&self.source, &self.target].into_iter();
        let places = ends.chain(&self.weight).chain(&self.time).chain(&self.kind);
        let actions = self.action.iter().chain(&self.doubtful_actions).copied();
        places.filter_map(Place::field).chain(actions).collect()
    }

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
        let removes = self.action.and_then(&field).map_or(Ok(false), action::removes)?;
        let mut doubtful = self.doubtful_actions.iter().filter_map(|&index| field(index));
        if let Some(word) = doubtful.find(|word| action::is_removal_word(word)) {
            return Err(format!(
                "{} may mean that the edge is removed; if so, call its column `action`, and if \
                 not, leave it out",
                quoted(word)
            ));
        }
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

/// All that there is to find columns by.
struct Finder<'a> {
    file: &'a str,
    has_header: bool,
    /// The header's, or none.
    cells: &'a [String],
    partition_names: Vec<String>,
    partition_values: Vec<String>,
    options: &'a Options,
}

impl<'a> Finder<'a> {
    fn new(file: &'a str, header: Option<&'a [String]>, options: &'a Options) -> Self {
        let (partition_names, partition_values) = hive::partitions(file).into_iter().unzip();
        Self {
            file,
            has_header: header.is_some(),
            cells: header.unwrap_or_default(),
            partition_names,
            partition_values,
            options,
        }
    }

    /// The column that the setting `key` names, or else one with a `usual` name.
    fn locate(&self, key: &str, setting: &Option<Column>, usual: &[&str]) -> Result<Option<Place>> {
        if let Some(Column::Position(position)) = setting {
            return Ok(Some(Place::Field(position - 1)));
        }
        if let Some(index) = find(self.cells, setting, usual) {
            return Ok(Some(Place::Field(index)));
        }
        if let Some(index) = find(&self.partition_names, setting, usual) {
            return Ok(Some(Place::Constant(self.partition_values[index].clone())));
        }
        let Some(Column::Name(name)) = setting else { return Ok(None) };
        let cause = if self.has_header {
            unknown_name("column", name, &[self.cells, &self.partition_names].concat())
        } else {
            format!("there is no header to find the column `{name}` in; give its position from 1")
        };
        Err(Error::bad_setting(key, format!("{}: {cause}", self.file)))
    }

    /// The column for `role`, which must be there if it `is_needed`, and is otherwise not read.
    fn locate_if(
        &self,
        is_needed: bool,
        role: &str,
        setting: &Option<Column>,
        usual: &[&str],
    ) -> Result<Option<Place>> {
        let key = format!("input.{role}");
        let place = self.locate(&key, setting, usual)?;
        if is_needed && place.is_none() {
            let cause = format!("no column is known to hold the {role}; set `{key}`");
            return Err(Error::bad_setting(&key, format!("{}: {cause}", self.file)));
        }
        Ok(place.filter(|_| is_needed))
    }

    /// The columns that have one of these `names`, and no other role by a setting.
    fn columns_called(&self, names: &[&str]) -> impl Iterator<Item = usize> {
        let has_role = |index: usize| {
            self.options.column_settings().into_iter().any(|setting| match setting {
                Some(Column::Position(position)) => *position == index + 1,
                named => find(self.cells, named, &[]) == Some(index),
            })
        };
        let is_called = |index: usize| names.contains(&&*stem(&self.cells[index]));
        (0..self.cells.len()).filter(move |&index| is_called(index) && !has_role(index))
    }

    /// The column that says if an event adds or removes.
    fn action_column(&self) -> Result<Option<usize>> {
        let wanted = self.options.wanted;
        let is_first = |names: &[&str]| self.columns_called(names).next() == Some(0);
        if self.cells.len() <= 2 {
            return Ok(None);
        }
        if !wanted.signs {
            // A log has no removals, but must not take one for an interaction.
            return Ok((wanted.windows.is_some() && is_first(&SURE_SIGN_NAMES)).then_some(0));
        }
        match Vec::from_iter(self.columns_called(&ACTION_NAMES))[..] {
            [] => Ok(is_first(&SIGN_NAMES).then_some(0)),
            [only] => Ok(Some(only)),
            _ if is_first(&SURE_SIGN_NAMES) => Ok(Some(0)),
            [first, second, ..] => {
                let [first, second] = [first, second].map(|index| quoted(&self.cells[index]));
                let cause =
                    format!("both {first} and {second} may say what an event does; rename one");
                Err(Error::in_file(self.file, cause))
            }
        }
    }

    /// The source and the target, or the group and its members.
    fn ends(&self, has_sign: bool) -> Result<(Place, Place)> {
        let Options { source, target, wanted, .. } = self.options;
        let row_numbers = self.cells.iter().take_while(|cell| is_index_name(cell)).count();
        let first = row_numbers.max(usize::from(has_sign));
        if wanted.groups {
            let group = self.locate("params.group", source, &GROUP_NAMES)?;
            let members = self.locate("params.members", target, &MEMBER_NAMES)?;
            let question = "a group and its members? Set `group` and `members`";
            self.complete_ends(group, members, first).ok_or_else(|| self.ask(question))
        } else {
            let source = self.locate("input.source", source, &SOURCE_NAMES)?;
            let target = self.locate("input.target", target, &TARGET_NAMES)?;
            let question = "the ends of an edge? Set `input.source` and `input.target`";
            self.complete_ends(source, target, first).ok_or_else(|| self.ask(question))
        }
    }

    fn ask(&self, question: &str) -> Error {
        Error::in_file(self.file, format!("which two columns hold {question}"))
    }

    /// Takes the ends that were not found from the two columns at `first`, unless that is a guess.
    fn complete_ends(
        &self,
        source: Option<Place>,
        target: Option<Place>,
        first: usize,
    ) -> Option<(Place, Place)> {
        let options = self.options;
        let has_more_columns = self.cells.len() > first + 2;
        match (source, target) {
            // Each row is a group, so no column need name it.
            (_, Some(members)) if options.separator.is_some() && options.source.is_none() => {
                Some((members.clone(), members))
            }
            (None, Some(_)) if options.wanted.groups && has_more_columns => None,
            (None, None) => {
                let is_doubtful = has_more_columns
                    && are_doubtful_ends(&self.cells[first], &self.cells[first + 1]);
                (!is_doubtful).then_some((Place::Field(first), Place::Field(first + 1)))
            }
            (Some(source), None) => self.other_end(&source, first).map(|target| (source, target)),
            (None, Some(target)) => self.other_end(&target, first).map(|source| (source, target)),
            (Some(source), Some(target)) => (source != target).then_some((source, target)),
        }
    }

    /// Of the two columns at `first`, the one that `known` is not.
    fn other_end(&self, known: &Place, first: usize) -> Option<Place> {
        let other = match known.field()?.checked_sub(first)? {
            0 => first + 1,
            1 => first,
            _ => return None,
        };
        let is_attribute = self.cells.get(other).is_some_and(|cell| is_attribute_name(cell));
        (!is_attribute).then_some(Place::Field(other))
    }

    fn width(&self) -> usize {
        let mut width = self.cells.len().max(2);
        for setting in self.options.column_settings() {
            if let Some(Column::Position(position)) = setting {
                width = width.max(*position);
            }
        }
        width
    }

    fn describe_ends(&self, source: &Place, target: &Place) -> String {
        let from = self.describe(source);
        let to = self.describe(target);
        if !self.options.wanted.groups {
            format!("edges from {from} to {to}")
        } else if source == target {
            format!("a group in each row, of {to}")
        } else {
            format!("groups by {from}, of {to}")
        }
    }

    fn describe(&self, place: &Place) -> String {
        match place {
            Place::Field(index) => match self.cells.get(*index) {
                Some(name) => quoted(name),
                None => format!("column {}", index + 1),
            },
            Place::Constant(_) => "its partition".to_owned(),
        }
    }
}
