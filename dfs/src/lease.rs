//! Keeps `gc` and writers apart without a server.
//!
//! Each side first announces itself and then looks for the other, so at least one of two rivals
//! sees the other. A lease ends when it is not renewed, or at once when its process is seen dead.
//!
//! A lease is an object `KIND/ID` on every volume, whose time of change is its last renewal. Its two
//! lines name its holder:
//!
//! ```text
//! BOOT_ID pid:[NAMESPACE]     empty where the system does not tell
//! PID
//! ```

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use crossbeam::channel::{self, RecvTimeoutError, Sender};

use crate::names::random_hex;
use crate::{Error, Result, Store};

// The kinds of lease.
pub const WRITERS: &str = "leases/write";
pub const COLLECTORS: &str = "leases/gc";
pub const FOLDER_WRITERS: &str = "leases/folder";
pub const SCRATCH_OWNERS: &str = "leases/scratch";

const RENEW_EVERY: Duration = Duration::from_secs(30);
/// Long enough to absorb clocks that disagree by a few minutes.
const LIFETIME: Duration = Duration::from_secs(600);
/// How often one side looks whether the other has finished.
pub const POLL: Duration = Duration::from_millis(50);

/// The leases that this process has given up and failed to remove. Their holder is alive, so it would
/// wait for them itself until they ran out.
fn abandoned() -> MutexGuard<'static, BTreeSet<String>> {
    static NAMES: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    NAMES.lock().expect("no holder panics")
}

fn abandon(name: &str) {
    abandoned().insert(name.to_owned());
}

/// A claim that `gc` honours until it is dropped.
#[derive(Debug)]
pub struct Lease {
    store: Store,
    name: String,
    renewed: Arc<Mutex<SystemTime>>,
    /// The thread that renews it, which stops when the sender is dropped.
    renewer: Option<(Sender<()>, JoinHandle<()>)>,
}

/// The leases of one kind that are in force.
pub struct LiveLeases {
    /// Those on the volumes that answered.
    pub ids: Vec<String>,
    /// Why a volume did not answer.
    failure: Option<Error>,
}

impl LiveLeases {
    /// The ids, provided that every volume answered.
    pub fn complete(self) -> Result<Vec<String>> {
        self.failure.map_or(Ok(self.ids), Err)
    }
}

impl Lease {
    pub(crate) fn take(store: &Store, kind: &str, id: &str) -> Result<Self> {
        let name = format!("{kind}/{id}");
        abandoned().remove(&name);
        // A write that fails may have been made all the same.
        announce(store, &name).inspect_err(|_| abandon(&name))?;
        let renewed = Arc::new(Mutex::new(SystemTime::now()));
        let (stop, stopped) = channel::bounded(0);
        let renewer = std::thread::spawn({
            let store = store.clone();
            let name = name.clone();
            let renewed = renewed.clone();
            move || {
                while stopped.recv_timeout(RENEW_EVERY) == Err(RecvTimeoutError::Timeout) {
                    if !lapsed(&renewed) && announce(&store, &name).is_ok() {
                        *renewed.lock().expect("no holder panics") = SystemTime::now();
                    }
                }
            }
        });
        Ok(Self { store: store.clone(), name, renewed, renewer: Some((stop, renewer)) })
    }

    /// Fails if the process slept for so long that the other side may have gone ahead.
    pub(crate) fn check(&self) -> Result<()> {
        if lapsed(&self.renewed) {
            return Err(Error::io(&self.name, "the lease ran out; try again"));
        }
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((stop, renewer)) = self.renewer.take() {
            drop(stop);
            let _ = renewer.join();
        }
        for volume in self.store.volumes() {
            if volume.delete(&self.name).is_err() {
                abandon(&self.name);
            }
        }
    }
}

/// A holder gives its lease up after half of the time for which others honour it.
fn lapsed(renewed: &Mutex<SystemTime>) -> bool {
    renewed.lock().expect("no holder panics").elapsed().is_ok_and(|age| age > LIFETIME / 2)
}

/// Writes a lease to every volume. One that takes it is enough.
fn announce(store: &Store, name: &str) -> Result<()> {
    let holder = format!("{}\n{}", process_table().unwrap_or_default(), std::process::id());
    let mut outcome = Err(Error::NotFound(name.to_owned()));
    for volume in store.volumes() {
        let written = volume.write(name, holder.clone().into());
        outcome = outcome.or(written);
    }
    outcome
}

/// Names the set of processes that this one can see, where the system tells.
fn process_table() -> Option<String> {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = std::fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

/// Whether a lease's holder is known to be dead, which only a process that could see it can tell.
fn has_died(holder: &[u8]) -> bool {
    let holder = String::from_utf8_lossy(holder);
    let Some((table, pid)) = holder.split_once('\n') else { return false };
    if process_table().as_deref() != Some(table) {
        return false;
    }
    match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        // The state `Z` is that of a zombie.
        Ok(stat) => stat.contains(") Z "),
        Err(_) => true,
    }
}

impl Store {
    /// Waits until no collector is at work, and keeps collectors away from then on.
    pub(crate) fn lease_for_writing(&self) -> Result<Lease> {
        loop {
            let lease = Lease::take(self, WRITERS, &random_hex(8))?;
            // A collector announces itself on every volume, so those that answer are enough.
            if self.live_leases(COLLECTORS).ids.is_empty() {
                return Ok(lease);
            }
            drop(lease);
            std::thread::sleep(POLL);
        }
    }

    /// Lists the leases in force, and clears the others away.
    pub(crate) fn live_leases(&self, kind: &str) -> LiveLeases {
        let mut live = LiveLeases { ids: Vec::new(), failure: None };
        for volume in self.volumes() {
            let leases = match volume.children(kind) {
                Ok(leases) => leases,
                Err(error) => {
                    live.failure = Some(error);
                    continue;
                }
            };
            for lease in leases {
                let is_abandoned = abandoned().contains(&lease.name);
                let has_ended = is_abandoned
                    || lease.age() > LIFETIME
                    || volume.read(&lease.name).is_ok_and(|holder| has_died(&holder));
                if has_ended {
                    let _ = volume.delete(&lease.name);
                } else {
                    live.ids.push(lease.name[kind.len() + 1..].to_owned());
                }
            }
        }
        live
    }

    /// Removes the half-written leases of processes that died while they wrote them.
    pub(crate) fn sweep_leases(&self) -> Result<()> {
        for volume in self.volumes() {
            for kind in [WRITERS, COLLECTORS, FOLDER_WRITERS, SCRATCH_OWNERS] {
                volume.sweep(kind, |leftover| leftover.age() > LIFETIME)?;
            }
        }
        Ok(())
    }

    /// Protects the blobs below `scratch/<owner>` from `gc` while the returned value lives.
    pub fn hold_scratch(&self, owner: &str) -> Result<impl Send + Sync + use<>> {
        Lease::take(self, SCRATCH_OWNERS, owner)
    }
}
