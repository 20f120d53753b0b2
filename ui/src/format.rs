//! Figures as the page writes them, so that a terminal can write them in the same way.

use mr_mapreduce::pipeline::counted;

/// A count with its thousands set apart, such as `12,345`.
pub fn number(count: impl TryInto<u64>) -> String {
    counted(count, "")
}

/// A measured time, such as `3.2 ms`, `41.0 s` or `2 h 5 min`.
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.00005 => "<0.1 ms".to_owned(),
        ..0.00995 => format!("{:.1} ms", seconds * 1000.0),
        ..0.9995 => format!("{:.0} ms", seconds * 1000.0),
        ..60.0 => format!("{seconds:.1} s"),
        ..3600.0 => format!("{} min {} s", seconds as u64 / 60, seconds as u64 % 60),
        _ => format!("{} h {} min", seconds as u64 / 3600, seconds as u64 / 60 % 60),
    }
}

/// An estimated time, in one unit: `40 s`, `3 min`, `2 h`, or just `days`.
pub fn rough_duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{} s", seconds.ceil()),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.0} h", seconds / 3600.0),
        _ => "days".to_owned(),
    }
}
