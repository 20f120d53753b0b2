//! Windows of time, into which the rows of an interaction log fall.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Windows {
    /// One window, which starts at 0 and needs no times.
    All,
    /// In seconds.
    Every { length: i64, origin: i64 },
}

/// Consecutive rows that fall into one window.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    pub window: i64,
    pub rows: u64,
    /// These are the next in [`Parsed::ends`](super::Parsed::ends).
    pub kept: u64,
    pub self_loops: u64,
}

mr_mapreduce::record!(Stretch { window: i64, rows: u64, kept: u64, self_loops: u64 });

impl Windows {
    /// The start of the window that has `time`, if that is within the years that can be written.
    pub fn start_of(self, time: i64) -> Option<i64> {
        let Self::Every { length, origin } = self else { return Some(0) };
        let start = time - (time - origin).rem_euclid(length);
        Timestamp::from_second(start).is_ok().then_some(start)
    }

    pub fn after(self, start: i64) -> i64 {
        if let Self::Every { length, .. } = self { start + length } else { start }
    }

    /// As results call the window that starts at `start`.
    pub fn name(self, start: i64) -> String {
        match self {
            Self::All => "all".to_owned(),
            Self::Every { .. } => {
                Timestamp::from_second(start).unwrap_or(Timestamp::MAX).to_string()
            }
        }
    }
}
