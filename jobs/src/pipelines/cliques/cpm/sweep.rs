//! Tries a range of k, and chooses one.
//!
//! At a small k, one giant community swallows the others. At a large k, few nodes are in any. Palla
//! et al. (2005) take the point between: the smallest k at which the largest community is no more
//! than twice the size of the next.
//!
//! ```text
//! k         3     4     5     6
//! largest   900   400   60    20
//! next      12    30    35    18      5 is chosen
//! ```

use std::io::Write;
use std::ops::RangeInclusive;

use mr_graph::{CoverDataset, CoverFigures};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Run, Step, Summary};
use serde::Serialize;

/// A giant is more than this many times the size of the next community.
const GIANT_RATIO: usize = 2;
const AUTO_RANGE: RangeInclusive<usize> = 3..=40;
/// `"auto"` goes on this far beyond its choice, so that the plots show both sides of it.
const AUTO_BEYOND: usize = 2;
const LARGEST_K: usize = 1000;

/// The values of k to try.
pub struct Sweep {
    range: RangeInclusive<usize>,
    /// It ends as soon as the choice is clear.
    is_auto: bool,
}

/// What one k gives: a row of `sweep.csv`.
#[derive(Clone, Copy, Serialize)]
struct Row {
    k: usize,
    #[serde(flatten)]
    figures: CoverFigures,
}

/// What a sweep found.
pub struct Swept {
    rows: Vec<Row>,
    chosen: Row,
}

impl Row {
    /// Whether it has two communities at least, and no giant.
    fn is_balanced(&self) -> bool {
        let CoverFigures { largest, second_largest, .. } = self.figures;
        second_largest > 0 && largest <= GIANT_RATIO * second_largest
    }

    /// Of the largest community to the next. It is infinite unless there are two.
    fn ratio(&self) -> f64 {
        self.figures.largest.max(1) as f64 / self.figures.second_largest as f64
    }

    /// Whether to choose it over that of a smaller k. If every k has a giant, the least one wins.
    fn beats(&self, earlier: &Self) -> bool {
        !earlier.is_balanced() && self.ratio() < earlier.ratio()
    }
}

impl Sweep {
    /// Reads `auto`, or a range with both its ends, such as `3..8`.
    pub fn parse(text: &str) -> Result<Self> {
        if text == "auto" {
            return Ok(Self { range: AUTO_RANGE, is_auto: true });
        }
        let number = |text: &str| text.trim().parse::<usize>().ok();
        let ends = text.split_once("..").and_then(|(low, high)| number(low).zip(number(high)));
        let Some((low, high)) = ends else {
            return Err(Error::bad_setting(
                "params.k",
                "`k` must be a whole number, a range such as \"3..8\", or \"auto\"",
            ));
        };
        if low < 2 || high < low || high > LARGEST_K {
            return Err(Error::bad_setting(
                "params.k",
                format!("a range of k must rise, and lie within 2..{LARGEST_K}"),
            ));
        }
        Ok(Self { range: low..=high, is_auto: false })
    }

    /// The smallest k.
    fn first(&self) -> usize {
        *self.range.start()
    }

    /// Also returns the communities of the chosen k. The graph has so many `nodes`.
    pub fn run(
        &self,
        nodes: usize,
        mut percolate: impl FnMut(usize) -> Result<CoverDataset>,
    ) -> Result<(Swept, CoverDataset)> {
        let mut try_k = |k: usize| {
            let cover = percolate(k)?;
            Ok::<_, Error>((Row { k, figures: cover.figures(nodes)? }, cover))
        };
        let (mut chosen, mut chosen_cover) = try_k(self.first())?;
        let mut rows = vec![chosen];
        for k in self.range.clone().skip(1) {
            // Without a clique of the last size, there is no larger one.
            let is_exhausted = rows.last().is_some_and(|last| last.figures.communities == 0);
            let is_clear = chosen.is_balanced() && k > chosen.k + AUTO_BEYOND;
            if self.is_auto && (is_exhausted || is_clear) {
                break;
            }
            if is_exhausted {
                rows.push(Row { k, figures: CoverFigures::default() });
                continue;
            }
            let (row, cover) = try_k(k)?;
            rows.push(row);
            if row.beats(&chosen) {
                chosen = row;
                chosen_cover = cover;
            }
        }
        Ok((Swept { rows, chosen }, chosen_cover))
    }
}

impl Swept {
    /// Writes `sweep.csv`.
    pub fn write(&self, step: &Step) -> Result<()> {
        let mut file = step.create_file("sweep.csv")?;
        writeln!(file, "k,communities,largest,second_largest,covered_nodes,overlapping_nodes")?;
        for Row { k, figures } in &self.rows {
            let CoverFigures {
                communities,
                largest,
                second_largest,
                covered_nodes,
                overlapping_nodes,
                ..
            } = figures;
            writeln!(
                file,
                "{k},{communities},{largest},{second_largest},{covered_nodes},{overlapping_nodes}"
            )?;
        }
        file.finish()
    }

    /// Adds the choice, its reason and the plots to the summary of the chosen communities.
    pub fn describe_in(&self, summary: Summary) -> Summary {
        let series = |figure: fn(&CoverFigures) -> usize| {
            self.rows.iter().map(move |row| (row.k as f64, figure(&row.figures) as f64))
        };
        let rows_with_ratio = self.rows.iter().filter(|row| row.ratio().is_finite());
        let ratios = rows_with_ratio.map(|row| (row.k as f64, row.ratio()));
        summary
            .remark(format!("; k = {}, {}", self.chosen.k, self.reason()))
            .figure("k", self.chosen.k)
            .plot("Largest community ÷ the next", "k", ratios)
            .plot("Communities", "k", series(|figures| figures.communities))
            .plot("Nodes in a community", "k", series(|figures| figures.covered_nodes))
            .table("Each k", self.rows.iter().map(|row| serde_json::json!(row)))
    }

    /// Why this k was chosen, as the end of a sentence.
    fn reason(&self) -> String {
        let tried = format!("{}..{}", self.rows[0].k, self.rows[self.rows.len() - 1].k);
        let next = counted(self.chosen.figures.second_largest, "");
        if self.chosen.is_balanced() {
            format!(
                "the smallest of {tried} with no giant community: the largest is at most twice \
                 the next ({next})"
            )
        } else if self.chosen.ratio().is_finite() {
            format!(
                "since a giant community remains at each of {tried}, and here it is nearest in \
                 size to the next ({next})"
            )
        } else {
            format!("since none of {tried} gives two communities")
        }
    }
}

/// Points the user of a plain run to the sweep, if one community holds most of the covered nodes.
pub fn suggest(run: &Run, k: usize, figures: CoverFigures) {
    // A lone clique is no giant, and a larger k would find nothing.
    if 2 * figures.largest > figures.covered_nodes && figures.largest > k {
        run.note(format!(
            "the largest community holds {}% of the covered nodes; `--set k=auto` looks for a k \
             without such a giant",
            100 * figures.largest / figures.covered_nodes
        ));
    }
}
