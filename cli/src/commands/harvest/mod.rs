//! `mr harvest`: keeps a folder of records in step with an OAI-PMH 2.0 repository.

mod client;
mod folder;
pub mod page;

use std::collections::HashSet;
use std::path::PathBuf;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use self::client::Client;
use self::folder::{Covered, Folder, Listing, Selection};
use self::page::Page;
use crate::terminal::{print, say};

const DAY_LEN: usize = "2024-01-31".len();
const MOST_RESTARTS: usize = 2;
/// So many pages in a row without a new record mean that the list goes round in circles.
const MOST_IDLE_PAGES: usize = 200;

#[derive(clap::Args)]
pub struct Harvest {
    /// The repository's base URL
    url: String,
    /// Where the records go. Run again, it resumes, or fetches only what has changed
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The format of the records, such as isebel
    #[arg(long, visible_alias = "prefix", value_name = "PREFIX", default_value = "oai_dc")]
    metadata_prefix: String,
    /// Only the records of this set
    #[arg(long, value_name = "SPEC")]
    set: Option<String>,
    /// Only records changed since, as 2024-01-31 or 2024-01-31T12:00:00Z
    #[arg(long, value_name = "DATE", value_parser = datestamp)]
    from: Option<String>,
    /// Only records changed up to and including this
    #[arg(long, value_name = "DATE", value_parser = datestamp)]
    until: Option<String>,
}

/// Accepts the protocol's two forms, which both sort as text.
fn datestamp(text: &str) -> Result<String, &'static str> {
    let day = text.parse::<jiff::civil::Date>().map(|day| day.to_string());
    let second = text.parse::<jiff::Timestamp>().map(|time| format!("{time:.0}"));
    let forms = [day.ok(), second.ok()];
    forms
        .into_iter()
        .flatten()
        .find(|form| form == text)
        .ok_or("write it as 2024-01-31 or 2024-01-31T12:00:00Z")
}

#[derive(Default)]
struct Progress {
    /// The files of the records that this run has met.
    met: HashSet<PathBuf>,
    stored: usize,
    deleted: usize,
}

impl Harvest {
    pub fn run(&self) -> Result<()> {
        if let (Some(from), Some(until)) = (&self.from, &self.until)
            && (from.len() != until.len() || from > until)
        {
            return Err(Error::bad_input(
                "--from and --until must have the same form, and be in order",
            ));
        }
        let client = Client::new(&self.url)?;
        let selection = Selection {
            url: self.url.clone(),
            metadata_prefix: self.metadata_prefix.clone(),
            set: self.set.clone(),
        };
        let (mut folder, mut progress) =
            (Folder::open(&self.output, selection)?, Progress::default());
        let mut listing =
            Listing { from: self.from.clone(), until: self.until.clone(), ..Listing::default() };
        match folder.state.unfinished.clone() {
            Some(earlier) if (&earlier.from, &earlier.until) == (&listing.from, &listing.until) => {
                listing = earlier
            }
            _ => {
                listing.changed_since =
                    self.changed_since(&client, folder.state.covered.as_ref())?
            }
        }
        if listing.until.is_none() || listing.changed_since <= listing.until {
            self.list(&client, &mut folder, listing, &mut progress)?;
        }
        print(format_args!(
            "stored {} and removed {} in {}",
            counted(progress.stored, "new or changed record"),
            counted(progress.deleted, ""),
            self.output.display()
        ))
    }

    /// Where an earlier harvest left off, if it began no later than this one is to.
    fn changed_since(&self, client: &Client, covered: Option<&Covered>) -> Result<Option<String>> {
        let continues = |covered: &&Covered| {
            covered.from <= self.from
                && self.from.as_ref().is_none_or(|from| *from <= covered.through)
        };
        let Some(Covered { through, .. }) = covered.filter(continues) else { return Ok(None) };
        let has_seconds = match &self.until {
            Some(until) => until.len() > DAY_LEN,
            None => client
                .get(&[("verb", "Identify")])
                .is_ok_and(|page| page.granularity.contains("hh")),
        };
        Ok(Some(match has_seconds {
            true if through.len() == DAY_LEN => format!("{through}T00:00:00Z"),
            true => through.clone(),
            false => through.chars().take(DAY_LEN).collect(),
        }))
    }

    fn list(
        &self,
        client: &Client,
        folder: &mut Folder,
        mut listing: Listing,
        progress: &mut Progress,
    ) -> Result<()> {
        let (mut tokens, mut restarts, mut idle_pages) = (HashSet::new(), 0, 0);
        let mut is_resumed = listing.token.is_some();
        loop {
            let arguments = match &listing.token {
                Some(token) => vec![("resumptionToken", Some(token))],
                None => vec![
                    ("metadataPrefix", Some(&self.metadata_prefix)),
                    ("set", self.set.as_ref()),
                    ("from", listing.changed_since.as_ref().or(listing.from.as_ref())),
                    ("until", listing.until.as_ref()),
                ],
            };
            let given =
                arguments.into_iter().filter_map(|(name, value)| Some((name, value?.as_str())));
            let page =
                client.get(&Vec::from_iter([("verb", "ListRecords")].into_iter().chain(given)));
            // Not every repository has the proper error for a token of an earlier run.
            let has_expired = match &page {
                Ok(Page { error: Some((code, _)), .. }) => {
                    is_resumed || code == "badResumptionToken"
                }
                answer => is_resumed && answer.is_err(),
            };
            is_resumed = false;
            if has_expired && listing.token.take().is_some() && restarts < MOST_RESTARTS {
                say(
                    "the repository no longer takes its resumption token, so the list starts again",
                );
                restarts += 1;
                tokens.clear();
                progress.met.clear();
                continue;
            }
            let page = page?;
            match page.error.as_ref().map(|(code, text)| (code.as_str(), text)) {
                Some(("noRecordsMatch", _)) => {}
                Some((code, text)) => return Err(client.refusal(code, text)),
                None if !page.is_list => {
                    return Err(client.fault("the answer holds neither records nor an error"));
                }
                None => {}
            }
            // The repository's own clock says where the next harvest starts.
            listing.started = listing.started.or(page
                .date
                .parse::<jiff::Timestamp>()
                .ok()
                .map(|time| format!("{time:.0}")));
            let met_before = progress.met.len();
            for record in &page.records {
                let (file, has_changed) =
                    folder.put(&record.identifier, record.document.as_deref())?;
                progress.met.insert(file);
                *(if record.document.is_some() {
                    &mut progress.stored
                } else {
                    &mut progress.deleted
                }) += usize::from(has_changed);
            }
            idle_pages = if progress.met.len() > met_before { 0 } else { idle_pages + 1 };
            let Some(token) = page.token else { return folder.finish(listing) };
            let is_endless = !tokens.insert(token.clone()) || idle_pages > MOST_IDLE_PAGES;
            listing.token = (!is_endless).then_some(token);
            folder.pause(listing.clone())?;
            if is_endless {
                return Err(client.fault(
                    "its resumption tokens go round in circles, so the list may be incomplete; \
                     the records so far are kept",
                ));
            }
            say(format_args!("{} so far", counted(progress.met.len(), "record")));
        }
    }
}
