//! Keeps a folder of records in step with an OAI-PMH 2.0 repository.
//!
//! A repository answers `ListRecords` in *pages*. Each but the last ends with a *resumption token*,
//! which asks for the next. One walk through those pages is a *listing*. The folder notes the token
//! after each page, so an interrupted listing resumes, and notes the period that a finished listing
//! covered, so the next one asks only for what has changed since.
//!
//! ```no_run
//! use mr_sources::harvest::Harvest;
//!
//! let mut harvest = Harvest::new("https://example.org/oai", "oai_dc");
//! harvest.from = "2024-01-31".parse().ok();
//! let changes = harvest.run("stories".as_ref(), &|line| eprintln!("{line}"))?;
//! println!("{} new or changed records", changes.stored);
//! # Ok::<(), mr_mapreduce::Error>(())
//! ```

// `Harvest::run` chooses a listing, and `walk` follows it: `client` fetches each page, `page`
// parses it, and `folder` stores its records.
mod client;
mod datestamp;
mod folder;
mod page;
mod walk;

use std::path::Path;

use mr_mapreduce::{Error, Result};

use self::client::Client;
pub use self::datestamp::Datestamp;
use self::datestamp::{has_seconds, with_granularity};
use self::folder::{Covered, Folder, Listing, Selection};
pub use self::walk::Changes;
use self::walk::Walk;

/// Which records to fetch, and from where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Harvest {
    /// The repository's base URL.
    pub url: String,
    /// The format of the records. Every repository has `oai_dc`.
    pub metadata_prefix: String,
    /// Only the records of this set.
    pub set: Option<String>,
    /// Only records changed at or after this time.
    pub from: Option<Datestamp>,
    /// Only records changed up to and including this time. It has the same form as `from`.
    pub until: Option<Datestamp>,
}

impl Harvest {
    /// Asks for every record that the repository has in one format.
    pub fn new(url: &str, metadata_prefix: &str) -> Self {
        Self {
            url: url.to_owned(),
            metadata_prefix: metadata_prefix.to_owned(),
            set: None,
            from: None,
            until: None,
        }
    }

    /// Brings `directory` up to date. It must be new, empty, or hold an earlier harvest of the same
    /// URL, format and set. `say` is given lines of progress, and warnings.
    ///
    /// After an error the records so far are kept, and the next call goes on from there.
    pub fn run(&self, directory: &Path, say: &dyn Fn(&str)) -> Result<Changes> {
        let mut listing = self.full_listing()?;
        let client = Client::new(&self.url, say)?;
        let selection = Selection {
            url: self.url.clone(),
            metadata_prefix: self.metadata_prefix.clone(),
            set: self.set.clone(),
        };
        let folder = Folder::open(directory, selection)?;

        if let Some(unfinished) = folder.unfinished().filter(|old| old.has_period_of(&listing)) {
            listing = unfinished.clone();
        } else if let Some(covered) = folder.covered() {
            listing.changed_since = changed_since(covered, &listing, &client);
        }
        let is_covered = listing.until.is_some() && listing.changed_since > listing.until;
        if is_covered {
            return Ok(Changes::default());
        }
        Walk::new(client, folder, listing, say).run()
    }

    /// A listing of the whole period, as for an empty folder.
    fn full_listing(&self) -> Result<Listing> {
        let from = self.from.as_ref().map(Datestamp::to_string);
        let until = self.until.as_ref().map(Datestamp::to_string);
        if let Some(from) = &from
            && let Some(until) = &until
            && (from.len() != until.len() || from > until)
        {
            let cause = "--from and --until must have the same form, and be in order";
            return Err(Error::bad_input(cause));
        }
        Ok(Listing { from, until, ..Listing::default() })
    }
}

/// Where earlier harvests left off, if the period of `listing` starts within what they covered.
fn changed_since(covered: &Covered, listing: &Listing, client: &Client) -> Option<String> {
    let starts_within = covered.from <= listing.from
        && listing.from.as_ref().is_none_or(|from| *from <= covered.through);
    if !starts_within {
        return None;
    }
    // Both ends of a period must have the same form, and not every repository takes seconds.
    let in_seconds = match &listing.until {
        Some(until) => has_seconds(until),
        None => {
            let identity = client.get(&[("verb", "Identify")]);
            identity.is_ok_and(|page| page.granularity.contains("hh"))
        }
    };
    Some(with_granularity(&covered.through, in_seconds))
}

/// Reads an answer of a repository, for the targets in `fuzz/`.
#[cfg(fuzzing)]
pub fn read_page(bytes: &[u8]) {
    let _ = page::Page::parse(&String::from_utf8_lossy(bytes));
}
