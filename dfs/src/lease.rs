//! Keeps `gc` and writers apart without a server.
//!
//! Each side first announces itself and then looks for the other, so at least one of two rivals
//! sees the other. A lease ends when it is not renewed, or at once when its process is seen dead.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, SystemTime};

use crossbeam::channel::{self, RecvTimeoutError, Sender};

use crate::{Error, Result, Store};

pub const WRITERS: &str = "leases/write";
pub const COLLECTORS: &str = "leases/gc";
pub const SCRATCH_OWNERS: &str = "leases/scratch";
const RENEW_EVERY: Duration = Duration::from_secs(30);
/// Long enough to absorb clocks that disagree by a few minutes.
const LIFETIME: Duration = Duration::from_secs(600);
pub const POLL: Duration = Duration::from_millis(50);

/// A claim that `gc` honours until it is dropped.
#[derive(Debug)]
pub struct Lease {
    store: Store,
    name: String,
    renewed: Arc<Mutex<SystemTime>>,
    renewer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Lease {
    pub(crate) fn take(store: &Store, kind: &str, id: &str) -> Result<Self> {
        let name = format!("{kind}/{id}");
        announce(store, &name)?;
        let renewed = Arc::new(Mutex::new(SystemTime::now()));
        let (stop, stopped) = channel::bounded(0);
        let renewer = std::thread::spawn({
            let (store, name, renewed) = (store.clone(), name.clone(), renewed.clone());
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
        match lapsed(&self.renewed) {
            true => Err(Error::io(&self.name, "the lease ran out; try again")),
            false => Ok(()),
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((stop, renewer)) = self.renewer.take() {
            drop(stop);
            let _ = renewer.join();
        }
        for volume in self.store.volumes() {
            // One that stays behind runs out by itself.
            let _ = volume.delete(&self.name);
        }
    }
}

fn lapsed(renewed: &Mutex<SystemTime>) -> bool {
    renewed.lock().expect("no holder panics").elapsed().is_ok_and(|age| age > LIFETIME / 2)
}

fn announce(store: &Store, name: &str) -> Result<()> {
    let holder = format!("{}\n{}", process_table().unwrap_or_default(), std::process::id());
    let outcomes = store.volumes().iter().map(|volume| volume.write(name, holder.clone().into()));
    outcomes.reduce(Result::or).unwrap_or(Ok(()))
}

/// Names the set of processes that this one can see, where the system tells.
fn process_table() -> Option<String> {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = std::fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

fn has_died(holder: &[u8]) -> bool {
    String::from_utf8_lossy(holder).split_once('\n').is_some_and(|(table, pid)| {
        let running = std::fs::read_to_string(format!("/proc/{pid}/stat"));
        process_table().as_deref() == Some(table)
            && !running.is_ok_and(|stat| !stat.contains(") Z "))
    })
}

impl Store {
    pub(crate) fn lease_for_writing(&self) -> Result<Lease> {
        loop {
            let lease = Lease::take(self, WRITERS, &crate::random_hex(8))?;
            // A collector announces itself on every volume, so those that answer are enough.
            if self.live_leases(COLLECTORS).0.is_empty() {
                return Ok(lease);
            }
            drop(lease);
            std::thread::sleep(POLL);
        }
    }

    /// The ids of the leases in force, and whether every volume answered. Clears the others away.
    pub(crate) fn live_leases(&self, kind: &str) -> (Vec<String>, Result<()>) {
        let (mut live, mut complete) = (Vec::new(), Ok(()));
        for volume in self.volumes() {
            let leases = volume.children(kind).unwrap_or_else(|error| {
                complete = Err(error);
                Vec::new()
            });
            for lease in leases {
                if lease.age() > LIFETIME || volume.read(&lease.name).is_ok_and(|h| has_died(&h)) {
                    let _ = volume.delete(&lease.name);
                } else {
                    live.push(lease.name[kind.len() + 1..].to_owned());
                }
            }
        }
        (live, complete)
    }

    /// Protects the blobs below `scratch/<owner>` from `gc` while the returned value lives.
    pub fn hold_scratch(&self, owner: &str) -> Result<impl Send + Sync + use<>> {
        Lease::take(self, SCRATCH_OWNERS, owner)
    }
}
