//! Ways into the private readers, for the targets in `fuzz/`.

use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::pipeline::read_settings;
use mr_mapreduce::{Pipeline, Result, Run};
use serde_json::{Value, json};

use crate::pipelines::basic::Streaming;
use crate::pipelines::motifs::Pattern;
use mr_graph::fuzzing::{self as input, GraphInput, ListFormat, WantedFields, Weights, Windows};

/// A task's panic comes back as an error, but the fuzzer's hook has seen it by then.
fn ignore<T>(_: Result<T>) {}

/// Reads a file as edges, and by its length also as events, groups or interactions.
pub fn read_graph(run: &mut Run, file: InputFile, settings: Value) {
    let Ok(input) = read_settings::<GraphInput>("input", &settings) else { return };
    let plain = WantedFields::default();
    let full = WantedFields { weights: Weights::Strengths, attributes: true, ..plain };
    let windows = Some(Windows::Every { length: 60, origin: 0 });
    let ways = [
        plain,
        full,
        WantedFields { signs: true, ..plain },
        WantedFields { groups: true, ..full },
        WantedFields { windows, ..full },
    ];
    let wanted = ways[file.data().len() % ways.len()];
    let files = [file];
    let node_tables = if wanted.attributes && wanted.groups { &files[..] } else { &[] };
    ignore(input::read_edges(run, &files, node_tables, &input, wanted));
}

/// Reads a file as vectors, and as communities.
pub fn read_numbers(run: &mut Run, file: InputFile) {
    for format in [ListFormat::Auto, ListFormat::Pairs] {
        ignore(input::read_communities(run, &file, format, format, &|id| {
            id.first().map(|&byte| byte.into())
        }));
    }
    ignore(input::read_vectors(run, &[file], &Default::default()));
}

/// Reads a file as ISEBEL XML.
pub fn read_stories(file: &InputFile) {
    ignore(input::read_records(&Piece::whole(0, file)));
}

/// Reads text as a time, a weight, a size, a pattern, a list of members and a sort order.
pub fn read_values(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    ignore(GraphInput::default().time_setting("", &json!(text)));
    let _ = Weights::Any.read(bytes, None);
    let _ = Pattern::named(&text);
    let _ = text.parse::<mr_mapreduce::Size>();
    input::split_members(&text, ",");
    if let Ok(streaming) = read_settings::<Streaming>(
        "params",
        &json!({ "mapper": "cat", "sort": text, "key_fields": 3 }),
    ) {
        ignore(streaming.check(&Default::default()));
    }
}
