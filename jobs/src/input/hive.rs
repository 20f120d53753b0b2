//! Directories such as `Year=2021`, which stand for columns.

use percent_encoding::percent_decode_str;

/// Hive's word for a missing value.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The names and values in a file's path, innermost first.
pub fn partitions(path: &str) -> Vec<(String, String)> {
    let decode = |text: &str| {
        if text == NULL {
            String::new()
        } else {
            percent_decode_str(text).decode_utf8_lossy().into_owned()
        }
    };
    let pairs = path.rsplit('/').skip(1).filter_map(|directory| directory.split_once('='));
    pairs.map(|(name, value)| (decode(name), decode(value))).collect()
}
