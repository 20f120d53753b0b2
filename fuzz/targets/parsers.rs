//! Feeds bytes to the parser or decoder that the variable `PARSER` names. Any of them may refuse
//! its input, but none may panic, hang or fill the memory. One binary serves all, since each takes
//! minutes to link.

#![no_main]

use std::cell::RefCell;
use std::sync::LazyLock;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Record, Run, Text};
use serde_json::json;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("set PARSER"));

thread_local! {
    static RUN: RefCell<Run> = RefCell::new(Run::for_test().expect("a temporary store"));
}

/// What decodes must encode to something that decodes alike.
fn decode_records<T: Record + PartialEq + std::fmt::Debug>(mut bytes: &[u8]) {
    let (mut values, mut encoded, mut again) = (Vec::new(), Vec::new(), Vec::new());
    T::decode_all(&mut bytes, &mut values);
    T::encode_all(&values, &mut encoded);
    T::decode_all(&mut &encoded[..], &mut again);
    assert_eq!(values, again);
}

fn decode_stored(bytes: &[u8]) {
    decode_records::<(Text, Option<u32>, Vec<(u64, String)>)>(bytes);
    decode_records::<Vec<Vec<u16>>>(bytes);
    mr_dfs::fuzzing::decode(bytes);
    mr_mapreduce::fuzzing::decode(bytes);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(file) = InputFile::new("input", bytes.to_vec().into()) else { return };
    match PARSER.as_str() {
        "stored" => decode_stored(bytes),
        "oai" => mr_cli::fuzzing::read_page(bytes),
        "job-file" => mr_cli::fuzzing::read_job_file(bytes),
        "values" => mr_jobs::fuzzing::read_values(bytes),
        "stories" => mr_jobs::fuzzing::read_stories(&file),
        "numbers" => RUN.with_borrow_mut(|run| mr_jobs::fuzzing::read_numbers(run, file)),
        // The format is then told by the content, but for METIS, which has no mark.
        other => {
            let settings =
                json!({ "format": (other == "metis").then_some(other), "malformed": "skip" });
            RUN.with_borrow_mut(|run| mr_jobs::fuzzing::read_graph(run, file, settings));
        }
    }
    // A run remembers each of its jobs.
    if bytes.len().is_multiple_of(61) {
        RUN.set(Run::for_test().expect("a temporary store"));
    }
});
