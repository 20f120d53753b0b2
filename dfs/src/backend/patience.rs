//! How long a service that fails is waited for.
//!
//! One that has never answered is probably misnamed, and the user should hear of it at once. One that
//! has is probably restarting, and a long run should outlast that.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// For a service that has answered before.
pub const LONGEST_WAIT: Duration = Duration::from_secs(120);
const WAIT_FOR_A_STRANGER: Duration = Duration::from_secs(2);

static ARE_ALL_KNOWN: AtomicBool = AtomicBool::new(false);

/// Has this process wait for any service as for one that has answered it. That suits a process that
/// runs tasks, whose driver has already reached what they name.
pub fn wait_for_every_service() {
    ARE_ALL_KNOWN.store(true, Relaxed);
}

/// What all calls to one service know of its health.
#[derive(Debug, Default)]
pub struct Patience(Mutex<Health>);

#[derive(Debug, Default)]
struct Health {
    has_answered: bool,
    failing_since: Option<Instant>,
}

impl Patience {
    pub fn note_answer(&self) {
        let mut health = self.0.lock().expect("no holder panics");
        *health = Health { has_answered: true, failing_since: None };
    }

    /// It is there, though it cannot serve yet.
    pub fn note_sign_of_life(&self) {
        self.0.lock().expect("no holder panics").has_answered = true;
    }

    /// Notes a failure, and says whether to try again. The wait is for the outage and not for each
    /// call, so a run that has given up does not wait again for every object that it clears away.
    pub fn outlasts_failure(&self) -> bool {
        let mut health = self.0.lock().expect("no holder panics");
        let is_known = health.has_answered || ARE_ALL_KNOWN.load(Relaxed);
        let limit = if is_known { LONGEST_WAIT } else { WAIT_FOR_A_STRANGER };
        health.failing_since.get_or_insert_with(Instant::now).elapsed() < limit
    }
}
