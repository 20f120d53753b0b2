//! Windows of time, into which the rows of an interaction log fall.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// How time is divided into windows. A window is known by its start, in seconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Windows {
    /// One window, which starts at 0 and needs no times.
    All,
    /// Windows of equal length, one after another.
    Every {
        /// The length of each, in seconds.
        length: i64,
        /// The start of any one of them.
        origin: i64,
    },
}

impl Windows {
    /// The start of the window that has `time`, if that is within the years that can be written.
    #[inline]
    pub fn start_of(self, time: i64) -> Option<i64> {
        let Self::Every { length, origin } = self else { return Some(0) };
        let start = time - (time - origin).rem_euclid(length);
        Timestamp::from_second(start).is_ok().then_some(start)
    }

    /// The start of the window after the one that starts at `start`.
    pub fn after(self, start: i64) -> i64 {
        match self {
            Self::All => start,
            Self::Every { length, .. } => start + length,
        }
    }

    /// What results call the window that starts at `start`.
    pub fn name(self, start: i64) -> String {
        match self {
            Self::All => "all".to_owned(),
            Self::Every { .. } => {
                Timestamp::from_second(start).unwrap_or(Timestamp::MAX).to_string()
            }
        }
    }
}
