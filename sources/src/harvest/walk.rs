//! Follows a listing from page to page, and copes with tokens that expire or never end.

use std::collections::HashSet;
use std::path::PathBuf;

use mr_mapreduce::Result;
use mr_mapreduce::pipeline::counted;

use super::client::Client;
use super::datestamp::to_second;
use super::folder::{Folder, Listing};
use super::page::{Page, Record};

const NO_RECORDS: &str = "noRecordsMatch";
const MAX_RESTARTS: usize = 2;
/// So many pages in a row without a new record mean that the list goes round in circles.
const MAX_IDLE_PAGES: usize = 200;

/// What a harvest did to its folder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// How many records were new or had changed.
    pub stored: usize,
    /// How many records were removed, because the repository has deleted them.
    pub deleted: usize,
}

pub struct Walk<'a> {
    client: Client<'a>,
    folder: Folder,
    listing: Listing,
    say: &'a dyn Fn(&str),
    changes: Changes,
    /// The tokens and the records' files that have come since the list last started.
    seen_tokens: HashSet<String>,
    seen_files: HashSet<PathBuf>,
    idle_pages: usize,
    restarts: usize,
}

impl<'a> Walk<'a> {
    pub fn new(
        client: Client<'a>,
        folder: Folder,
        listing: Listing,
        say: &'a dyn Fn(&str),
    ) -> Self {
        Self {
            client,
            folder,
            listing,
            say,
            changes: Changes::default(),
            seen_tokens: HashSet::new(),
            seen_files: HashSet::new(),
            idle_pages: 0,
            restarts: 0,
        }
    }

    pub fn run(mut self) -> Result<Changes> {
        let mut is_resumed = self.listing.token.is_some();
        loop {
            let page = self.next_page(is_resumed)?;
            is_resumed = false;
            self.check(&page)?;
            if self.listing.started.is_none() {
                self.listing.started = to_second(&page.date);
            }
            self.store(&page.records)?;
            let Some(token) = page.token else { break };
            self.advance(token)?;
            (self.say)(&format!("{} so far", counted(self.seen_files.len(), "record")));
        }
        self.folder.finish(self.listing)?;
        Ok(self.changes)
    }

    /// The page that the token asks for, or the first one if the token has expired. `is_resumed`
    /// says that the token is from an earlier harvest.
    fn next_page(&mut self, is_resumed: bool) -> Result<Page> {
        let answer = self.client.get(&self.arguments());
        // Not every repository has the proper error for an old token.
        let has_expired = match &answer {
            Ok(Page { error: None, .. }) => false,
            Ok(Page { error: Some(error), .. }) => {
                is_resumed || ["badResumptionToken", NO_RECORDS].contains(&&*error.code)
            }
            Err(_) => is_resumed,
        };
        if !has_expired || self.listing.token.is_none() || self.restarts == MAX_RESTARTS {
            return answer;
        }
        (self.say)("the repository no longer takes its resumption token, so the list starts again");
        self.restarts += 1;
        self.listing.token = None;
        self.seen_tokens.clear();
        self.seen_files.clear();
        self.client.get(&self.arguments())
    }

    fn arguments(&self) -> Vec<(&str, &str)> {
        let mut arguments = vec![("verb", "ListRecords")];
        // The protocol allows nothing beside a token.
        if let Some(token) = &self.listing.token {
            arguments.push(("resumptionToken", token));
            return arguments;
        }
        let selection = self.folder.selection();
        arguments.push(("metadataPrefix", &selection.metadata_prefix));
        if let Some(set) = &selection.set {
            arguments.push(("set", set));
        }
        if let Some(from) = self.listing.changed_since.as_ref().or(self.listing.from.as_ref()) {
            arguments.push(("from", from));
        }
        if let Some(until) = &self.listing.until {
            arguments.push(("until", until));
        }
        arguments
    }

    /// Fails unless `page` is a list of records, or says that there are none.
    fn check(&self, page: &Page) -> Result<()> {
        match &page.error {
            // In answer to a token it cannot be true, since the list has had records.
            Some(error) if error.code == NO_RECORDS && self.listing.token.is_some() => {
                Err(self.client.fault(
                    "it breaks its list off again and again, so the list may be incomplete; the \
                     records so far are kept",
                ))
            }
            Some(error) if error.code == NO_RECORDS => Ok(()),
            Some(error) => Err(self.client.refusal(error)),
            None if page.is_list => Ok(()),
            None => Err(self.client.fault("the answer holds neither records nor an error")),
        }
    }

    fn store(&mut self, records: &[Record]) -> Result<()> {
        self.idle_pages += 1;
        for record in records {
            let file = self.folder.file_of(&record.identifier);
            let has_changed = self.folder.update(&file, record.document.as_deref())?;
            if has_changed && record.document.is_some() {
                self.changes.stored += 1;
            } else if has_changed {
                self.changes.deleted += 1;
            }
            let is_new = self.seen_files.insert(file);
            if is_new {
                self.idle_pages = 0;
            }
        }
        Ok(())
    }

    /// Makes `token` the place to go on from, unless it leads round in a circle.
    fn advance(&mut self, token: String) -> Result<()> {
        let is_new = self.seen_tokens.insert(token.clone());
        let is_endless = !is_new || self.idle_pages > MAX_IDLE_PAGES;
        self.listing.token = if is_endless { None } else { Some(token) };
        self.folder.pause(self.listing.clone())?;
        if is_endless {
            return Err(self.client.fault(
                "its resumption tokens go round in circles, so the list may be incomplete; the \
                 records so far are kept",
            ));
        }
        Ok(())
    }
}
