//! The three jobs: read the links, spread rank along them, and write the ranks.

use mr_mapreduce::input::TextSplit;
use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Task, record};
use serde::{Deserialize, Serialize};

/// The units that all ranks add up to.
pub const WHOLE: u64 = 1 << 60;
pub const PAGES: Channel<Page> = Channel::new(0);
pub const LINES: Channel<u8> = Channel::new(0);
/// Counts the rank of pages without links, which the next iteration shares among all.
pub const DANGLING: &str = "dangling_rank";
pub const MOVED: &str = "moved_rank";

#[derive(Clone, Debug, PartialEq)]
pub struct Page {
    name: String,
    rank: u64,
    links: Vec<String>,
}
record!(Page { name: String, rank: u64, links: Vec<String> });

#[derive(Serialize, Deserialize)]
pub struct ReadLinks;

impl Job for ReadLinks {
    const NAME: &str = "read-links";
    type Split = TextSplit;
    type Key = String;
    /// A page that the key links to.
    type Value = Option<String>;

    fn map(&self, split: TextSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        split.for_each_line(task, |line| {
            let line = str::from_utf8(line).map_err(|_| "the line is not UTF-8")?;
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                [] => {}
                _ if line.starts_with('#') => {}
                [from, to] => {
                    pairs.emit(from.to_owned(), Some(to.to_owned()));
                    pairs.emit(to.to_owned(), None);
                }
                _ => return Err("a link is two names".into()),
            }
            Ok(())
        })
    }

    fn reduce(&self, groups: &mut Groups<String, Option<String>>, task: &mut Task) -> Result<()> {
        while let Some(name) = groups.next_key() {
            task.write(PAGES, &Page { name, rank: 0, links: groups.values().flatten().collect() });
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub struct SpreadRank {
    pub damping: f64,
    pub count: u64,
    pub dangling: u64,
}

impl Job for SpreadRank {
    const NAME: &str = "spread-rank";
    type Split = Dataset<Page>;
    type Key = String;
    /// Rank that arrives by a link, or the page itself.
    type Value = (u64, Option<Page>);

    fn map(&self, pages: Dataset<Page>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for page in task.read(&pages) {
            let page = page?;
            for link in &page.links {
                pairs.emit(link.clone(), (page.rank / page.links.len() as u64, None));
            }
            pairs.emit(page.name.clone(), (0, Some(page)));
        }
        Ok(())
    }

    fn reduce(&self, groups: &mut Groups<String, Self::Value>, task: &mut Task) -> Result<()> {
        while groups.next_key().is_some() {
            let add = |(sum, page): Self::Value, (share, other): Self::Value| {
                (sum + share, page.or(other))
            };
            let (arrived, Some(page)) = groups.values().fold((0, None), add) else { continue };
            let by_links = (arrived + self.dangling / self.count) as f64;
            let rank = (self.damping * by_links
                + (1.0 - self.damping) * (WHOLE / self.count) as f64) as u64;
            task.count(MOVED, rank.abs_diff(page.rank));
            task.count(DANGLING, if page.links.is_empty() { rank } else { 0 });
            task.write(PAGES, &Page { rank, ..page });
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
pub struct FormatRanks;

impl Job for FormatRanks {
    const NAME: &str = "format-ranks";
    type Split = Dataset<Page>;
    /// The rank with its bits inverted, so that the highest comes first, and the name.
    type Key = (u64, String);
    type Value = ();

    fn map(&self, pages: Dataset<Page>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        task.read(&pages)
            .try_for_each(|page| page.map(|page| pairs.emit((!page.rank, page.name), ())))
    }

    fn reduce(&self, groups: &mut Groups<Self::Key, ()>, task: &mut Task) -> Result<()> {
        for ((rank, name), ()) in groups.pairs() {
            task.write_line(
                LINES,
                &[name.as_bytes(), format!("{:.9}", !rank as f64 / WHOLE as f64).as_bytes()],
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use mr_mapreduce::Run;

    use super::*;

    #[test]
    fn rank_flows_along_links() -> Result<()> {
        let page = |name: &str, rank, links: &[&str]| Page {
            name: name.into(),
            rank,
            links: links.iter().map(|&l| l.into()).collect(),
        };
        let pages = Dataset::from(vec![
            page("a", 800, &["b", "c"]),
            page("b", 100, &["c"]),
            page("c", 0, &[]),
        ]);
        let job = SpreadRank { damping: 1.0, count: 3, dangling: 0 };
        let output = Run::for_test()?.map_reduce(&job, [pages], 1)?;
        let ranks: Vec<u64> =
            output.dataset(PAGES).to_vec()?.iter().map(|page| page.rank).collect();
        assert_eq!((ranks, output.counter(DANGLING)), (vec![0, 400, 500], 500));
        Ok(())
    }
}
