//! Fuzzy c-means against the textbook loop, and its tables.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::Sandbox;
use crate::support::in_process::Bench;

fn memberships(point: &[f64], centres: &[Vec<f64>], cosine: bool, fuzziness: f64) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let distance = |centre: &Vec<f64>| {
        if cosine {
            1.0 - dot(point, centre) / (dot(point, point) * dot(centre, centre)).sqrt()
        } else {
            point.iter().zip(centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
        }
    };
    let pulls: Vec<f64> = centres
        .iter()
        .map(|centre| distance(centre).max(1e-15).powf(-2.0 / (fuzziness - 1.0)))
        .collect();
    pulls.iter().map(|pull| pull / pulls.iter().sum::<f64>()).collect()
}

#[test]
fn strengths_are_those_of_the_textbook_loop() {
    let mut rng = Pcg64::seed_from_u64(13);
    let mut bench = Bench::new(2, 500);
    for case in 0..12 {
        let width = [3, 5, 40][case % 3];
        let k = [2, 35][case / 6];
        let cosine = case % 2 == 1;
        let fuzziness = [2.0, 1.5, 3.0, 2.0][case % 4];
        let points: Vec<Vec<f64>> =
            (0..150).map(|_| (0..width).map(|_| rng.random_range(-4.0..9.0)).collect()).collect();
        let mut centres = points[..k].to_vec();
        for _ in 0..2 {
            let shares: Vec<_> = points
                .iter()
                .map(|point| memberships(point, &centres, cosine, fuzziness))
                .collect();
            for (number, centre) in centres.iter_mut().enumerate() {
                let weighted = |value: &dyn Fn(usize) -> f64| {
                    (0..150)
                        .map(|row| shares[row][number].powf(fuzziness) * value(row))
                        .sum::<f64>()
                };
                *centre = (0..width)
                    .map(|at| weighted(&|row| points[row][at]) / weighted(&|_| 1.0))
                    .collect();
            }
        }
        let table: String = points
            .iter()
            .map(|point| format!("{}\n", json!(point)).replace(['[', ']'], ""))
            .collect();
        let distance = if cosine { "cosine" } else { "euclidean" };
        let start: Vec<usize> = (1..=k).collect();
        bench.run("fcm", json!({ "start": start, "distance": distance, "fuzziness": fuzziness, "max_iterations": 2, "overlap": 0 }), table);
        let rows = bench.sandbox.rows("out/membership.csv");
        assert_eq!(rows.len(), 150 * k);
        for row in rows {
            let [point, centre, strength] = [0, 1, 2].map(|at| row[at].parse::<f64>().unwrap());
            let expected = memberships(&points[point as usize - 1], &centres, cosine, fuzziness)
                [centre as usize - 1];
            assert!((strength - expected).abs() < 1e-3, "case {case}: {row:?}, not {expected}");
        }
    }
}

#[test]
fn points_on_centres_and_coinciding_centres_give_no_nan() {
    let mut bench = Bench::new(2, 1 << 20);
    for distance in ["euclidean", "cosine"] {
        let params = json!({ "start": ["a", "b", "c"], "distance": distance });
        assert_eq!(bench.run("fcm", params, "name,x,y\nc,0,3\na,2,0\nb,2,0\n"), "a\tb\nc\n");
        assert_eq!(
            bench.sandbox.read("out/membership.csv"),
            "node,community,strength\na,1,1\nb,1,1\nc,2,1\n"
        );
        assert_eq!(bench.figure("merged_centres"), 1.0);
        assert_eq!(bench.run("fcm", json!({ "distance": distance }), "0 0\n0 0\n"), "1\t2\n");
        assert_eq!(bench.run("fcm", json!({ "distance": distance }), ""), "");
    }
    assert_eq!(
        bench.run("fcm", json!({ "start": [1, 3, 5] }), "1\n1.1\n9\n9.1\n999999999\n"),
        "1\t2\n3\t4\n5\n"
    );
}

#[test]
fn tables_are_read_by_their_numbers_or_refused_by_line() {
    let sandbox = Sandbox::new();
    for (table, communities) in [
        ("x;y;kind\r\n0,5;1;a\r\n9;9;b\r\n0,6;1;a\r\n", "1\t3\n2\n"),
        (",0,1\n0,0.5,1\n1,9,9\n2,0.6,1\n", "0\t2\n1\n"),
        ("Points\nuser_id,2019,2020\n1,1,1\n2,9,9\n900,1,2\n", "1\t900\n2\n"),
        ("p 1e9 1\nq 1000000009 9\nr 1e9 2\n", "p\tr\nq\n"),
    ] {
        sandbox.write("table", table);
        sandbox.submit("jobs/fcm.toml -i table --set k=2");
        assert_eq!(sandbox.read("out/fcm/communities.txt"), communities);
    }
    for (table, cause) in [
        ("x,y\n1,2\n3,NaN\n", "table:3: "),
        ("x,y\n1,2\n3\n", "table:3: "),
        ("1,2\n3,4,5\n", "table:2: "),
        ("id,x\na,1\na,2\n", "several rows"),
        ("a,b\nc,d\n", "0 columns of numbers"),
    ] {
        sandbox.write("table", table);
        sandbox.mr("submit jobs/fcm.toml -i table").fails(2, &[cause]);
    }
}

#[test]
fn a_row_of_totals_gets_a_warning() {
    let sandbox = Sandbox::new();
    for (last, warns) in [("Total,6,1.5", true), ("d,6,2", false)] {
        sandbox.write("table", format!("id,x,y\na,1,0.5\nb,2,0\nc,3,1\n{last}\n"));
        let notes = sandbox.mr("submit jobs/fcm.toml -i table").ok().stderr;
        assert_eq!(notes.contains("totals"), warns, "{notes}");
    }
}
