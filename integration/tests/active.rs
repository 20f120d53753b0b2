//! `active` against its definitions, by batches, and from partitions.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;
use crate::support::{Sandbox, jobs_run};

const HEADER: &str = "source,target,time,kind\n";

/// A source, a target, a day of January 1970, and whether the kind is wanted.
type Row = (usize, usize, usize, bool);

fn text(rows: &[Row]) -> String {
    let name = |node: usize| if node < 6 { node.to_string() } else { format!("u{node:02}") };
    let line = |&(a, b, day, is_wanted): &Row| {
        format!(
            "{},{},1970-01-0{day} 23:59,{}\n",
            name(a),
            name(b),
            if is_wanted { "RE" } else { "RT" }
        )
    };
    HEADER.to_owned() + &rows.iter().map(line).collect::<String>()
}

/// Each community as its window, its kind and its nodes with their roles.
type Found = BTreeSet<(usize, String, BTreeSet<(usize, String)>)>;

fn by_definition(rows: &[Row], by_motifs: bool) -> Found {
    let mut found = Found::new();
    for day in 1..5 {
        let count = |a, b| rows.iter().filter(|row| **row == (a, b, day, true)).count();
        let pairs = (0..12).flat_map(|a| (0..12).map(move |b| (a, b, 1.0)));
        let edges: Vec<_> = pairs.filter(|&(a, b, _)| a != b && count(a, b) >= 2).collect();
        let mut add = |kind: &str, roles: [(Vec<usize>, &str); 2]| {
            found.insert((
                day,
                kind.into(),
                roles
                    .iter()
                    .flat_map(|(nodes, role)| nodes.iter().map(|&node| (node, role.to_string())))
                    .collect(),
            ));
        };
        for centre in 0..12 {
            let members: Vec<usize> =
                edges.iter().filter(|edge| edge.1 == centre).map(|edge| edge.0).collect();
            if members.len() >= 3 {
                add("sic", [(vec![centre], "centre"), (members, "member")]);
            }
        }
        let is_busy =
            |node| edges.iter().filter(|edge| edge.0 == node || edge.1 == node).count() >= 3;
        let busy: Vec<_> =
            edges.iter().copied().filter(|edge| is_busy(edge.0) && is_busy(edge.1)).collect();
        let distances = Weighted { nodes: 12, edges: busy, directed: true }.distances();
        let mutual = |a: usize| {
            BTreeSet::from_iter(
                (0..12).filter(|&b| (distances[a][b] + distances[b][a]).is_finite()),
            )
        };
        let mut cores: Vec<BTreeSet<usize>> =
            (0..12).map(mutual).filter(|core| core.len() > 1).collect();
        if by_motifs {
            let triples = (0..12 * 12 * 12).map(|code| [code % 12, code / 12 % 12, code / 144]);
            let linked = |a: usize, b: usize| distances[a][b] == 1.0;
            let cycles = triples.filter(|&[a, b, c]| {
                linked(a, b) && (c == a || linked(b, c)) && linked(if c == a { b } else { c }, a)
            });
            let all: Vec<BTreeSet<usize>> = cycles.map(BTreeSet::from).collect();
            cores = all
                .iter()
                .filter(|set| {
                    !all.iter().any(|other| other.len() > set.len() && other.is_superset(set))
                })
                .cloned()
                .collect();
        }
        for core in cores {
            let around = edges
                .iter()
                .flat_map(|&(a, b, _)| [(a, b), (b, a)])
                .filter(|(a, b)| core.contains(a) && !core.contains(b));
            add(
                "scic",
                [
                    (core.iter().copied().collect(), "core"),
                    (around.map(|edge| edge.1).collect(), "neighbour"),
                ],
            );
            add("sc", [(core.into_iter().collect(), "member"), (Vec::new(), "")]);
        }
    }
    found
}

#[test]
fn communities_follow_the_definitions_however_the_rows_arrive() {
    let mut rng = Pcg64::seed_from_u64(16);
    let mut bench = Bench::new(2, 700);
    bench.input = json!({ "kinds": ["re"] });
    for case in 0..24 {
        let row = |_| {
            (
                rng.random_range(0..12),
                rng.random_range(0..12),
                rng.random_range(1..5),
                rng.random_bool(0.8),
            )
        };
        let rows: Vec<Row> = (0..300 + 20 * case).map(row).collect();
        let method = ["scc", "motif"][case % 2];
        let params = json!({ "window": "1d", "min_weight": 2, "min_in_degree": 3, "min_degree": 3, "method": method, "motifs": ["cycle2", "cycle3"] });
        bench.events = None;
        bench.run("active", params.clone(), text(&rows));
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for row in bench.sandbox.rows("out/communities.csv") {
            let member = (row[3].trim_start_matches('u').parse::<usize>().unwrap(), row[4].clone());
            found
                .entry((row[0][8..10].parse::<usize>().unwrap(), row[1].clone(), row[2].clone()))
                .or_default()
                .insert(member);
        }
        let expected = by_definition(&rows, method == "motif");
        assert_eq!(found.len(), expected.len());
        assert_eq!(
            Found::from_iter(
                found.into_iter().map(|((day, kind, _), members)| (day, kind, members))
            ),
            expected
        );

        let whole = bench.sandbox.result("out");
        for batch in [&rows[200..290], &rows[290..292], &[], &rows[292..]] {
            bench.add_batch(&text(batch));
            bench.run("active", params.clone(), text(&rows[..200]));
        }
        assert_eq!(bench.sandbox.result("out"), whole);
    }
}

const LOG: &str =
    "jobs/active.toml -o out --set window=1d --set min_weight=1 --set min_in_degree=2";

fn counter(record: &Value, job: &str, name: &str) -> Value {
    record["jobs"].as_array().unwrap().iter().rfind(|own| own["name"] == job).unwrap()["counters"]
        [name]
        .clone()
}

#[test]
fn a_late_row_reopens_only_its_window_and_lineage_follows() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "log.csv",
        text(&[
            (1, 2, 1, true),
            (2, 1, 1, true),
            (1, 2, 2, true),
            (2, 1, 2, true),
            (3, 3, 2, true),
            (4, 5, 4, true),
        ]) + ",1,1970-01-04,RE\n",
    );
    sandbox.write("late.csv", text(&[(2, 3, 2, true), (3, 1, 2, true)]));
    sandbox.submit(&format!("{LOG} -i log.csv"));
    let record = sandbox.submit(&format!("{LOG} -i log.csv --events late.csv"));
    assert_eq!(jobs_run(&record).iter().filter(|name| **name == "read-edges").count(), 1);
    assert_eq!(counter(&record, "find-active-communities", "windows"), 1);
    let file = |name: &str| {
        sandbox.read(&format!("out/{name}.csv")).replace("1970-01-0", "").replace("T00:00:00Z", "")
    };
    assert_eq!(
        file("windows"),
        "window,rows,rows_kept,nodes,edges,components,sic,sc,scic\n1,2,2,2,2,1,0,1,1\n2,5,4,3,4,1,1,1,1\n4,2,1,2,1,1,0,0,0\n"
    );
    let lineage = file("lineage");
    let of_sc: Vec<&str> = lineage.lines().filter(|row| row.contains(",sc,")).collect();
    assert_eq!(
        of_sc,
        ["1,sc,1,appeared,,", "2,sc,1,continued,1,0.6666666666666666", "3,sc,,ended,1,"]
    );

    sandbox.mr("export out -o day.graphml").fails(2, &["--window, from 1970-01-01T00:00:00Z to"]);
    sandbox.mr("export out -o day.graphml --window 1970-01-02").ok();
    let graphml = sandbox.read("day.graphml");
    assert!(graphml.contains("edgedefault=\"directed\"") && graphml.matches("<edge ").count() == 4);
    assert!(graphml.matches(">centre<").count() == 1 && graphml.matches(">core<").count() == 2);
}

#[test]
fn partitions_outside_the_period_are_not_read() {
    let sandbox = Sandbox::new();
    sandbox.write("log/Year=1970/Month=1/Day=2/part.csv", text(&[(1, 2, 2, true)]));
    for outside in ["Year=1970/Month=1/Day=1", "Year=1970/Month=02", "dt=1970-01-03", "year=1969"] {
        sandbox.write(&format!("log/{outside}/part.parquet"), "PAR1\0");
    }
    let record = sandbox
        .submit(&format!("{LOG} -i log --set input.since=1970-01-02 --set input.until=1970-01-03"));
    assert_eq!(record["summary"]["result"]["rows"], 1);
    sandbox
        .mr(&format!("submit {LOG} -i log --set input.since=1970-01-02"))
        .fails(2, &["part.parquet"]);
}

#[test]
fn times_are_named_by_line_and_know_no_zone() {
    let mut sandbox = Sandbox::new();
    for time in ["soon", "", "2024-02-30"] {
        sandbox.write("log.csv", format!("{HEADER}1,2,5,RE\n1,2,{time},RT\n"));
        sandbox.mr(&format!("submit {LOG} -i log.csv")).fails(2, &["log.csv:3: ", "is not a time"]);
    }
    sandbox.write("log.csv", text(&[(1, 2, 1, true)]) + "1,2,1970-01-02T00:30:00+01:00,RE\n");
    for zone in ["UTC", "Pacific/Kiritimati", "PST8PDT"] {
        sandbox.environment.push(("TZ", zone.into()));
        sandbox.submit(&format!("{LOG} -i log.csv --no-cache"));
        assert_eq!(sandbox.rows("out/interactions.csv"), [["1970-01-01T00:00:00Z", "1", "2", "2"]]);
    }
}

#[test]
fn doubtful_times_and_kinds_get_a_warning() {
    let sandbox = Sandbox::new();
    for time in ["20240131", "45355.41", "202401051000", "20240105100000"] {
        sandbox.write("log.csv", format!("{HEADER}1,2,{time},reply\n"));
        let notes = sandbox.submit(&format!("{LOG} -i log.csv --set input.kinds=replies"))["notes"]
            .to_string();
        assert!(
            notes.contains("as 2024-01-31") && notes.contains("no row has the kind"),
            "{notes}"
        );
    }
}

#[test]
fn a_removal_is_never_counted_as_an_interaction() {
    let sandbox = Sandbox::new();
    for (log, line) in [("op,from,to\n+,a,b\n-,a,b\n", "log:3: "), ("- a b\n", "log:1: ")] {
        sandbox.write("log", log);
        sandbox
            .mr("submit jobs/active.toml -i log --set window=all")
            .fails(2, &[line, "taken back"]);
    }
}
