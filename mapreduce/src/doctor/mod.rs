//! Tries out a site before a long run: its volumes, its engine, and a task in each slot.

mod tasks;
mod volumes;

use std::fmt::Display;

pub use self::tasks::Echo;
use crate::{Cancel, Engine, Result};

/// Leases allow for a few minutes, so this leaves a margin.
const MOST_CLOCK_SECONDS: f64 = 60.0;

/// The outcome of one check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What was checked.
    pub subject: String,
    /// What came of it.
    pub seen: String,
    /// What to change, if the check failed.
    pub remedy: Option<String>,
}

/// What a check saw, if it passed.
type Checked = Result<String, Ailment>;

struct Ailment {
    seen: String,
    remedy: String,
}

fn ailment(seen: impl Display, remedy: impl Display) -> Ailment {
    Ailment { seen: seen.to_string(), remedy: remedy.to_string() }
}

/// Passes findings on.
struct Report<'a>(&'a mut dyn FnMut(Finding) -> Result<()>);

impl Report<'_> {
    /// Returns whether the check passed.
    fn add(&mut self, subject: impl Display, checked: Checked) -> Result<bool> {
        let (seen, remedy) = match checked {
            Ok(seen) => (seen, None),
            Err(Ailment { seen, remedy }) => (seen, Some(remedy)),
        };
        let has_passed = remedy.is_none();
        self.0(Finding { subject: subject.to_string(), seen, remedy })?;
        Ok(has_passed)
    }
}

impl Engine {
    /// Checks what a run would need, and gives `take` each finding. It leaves nothing behind.
    pub fn examine(
        &self,
        stop: &Cancel,
        take: &mut dyn FnMut(Finding) -> Result<()>,
    ) -> Result<()> {
        let mut report = Report(take);
        let mut is_store_usable = true;
        for volume in self.store().volumes() {
            stop.check()?;
            is_store_usable &= volumes::examine(volume, &mut report)?;
        }
        // A task would only fail for the same reason, and later.
        if is_store_usable {
            tasks::examine(self, stop, &mut report)?;
        }
        Ok(())
    }
}

/// `lead` is by how many seconds the other clock is ahead.
fn check_clock(lead: f64) -> Checked {
    if lead.abs() <= MOST_CLOCK_SECONDS {
        return Ok("it agrees with this machine's".into());
    }
    let side = if lead > 0.0 { "ahead of" } else { "behind" };
    Err(ailment(
        format_args!("it is {:.0} seconds {side} this machine's", lead.abs()),
        "Set both by NTP. Leases run out by the clock, so `mr dfs gc` could free data in use.",
    ))
}
