//! `wordcount`, `sort`, `mr generate` and the example crate.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};

use crate::support::{Sandbox, repository, total};

fn parts(sandbox: &Sandbox) -> Vec<u8> {
    let parts = sandbox
        .files("out")
        .into_iter()
        .filter(|file| file.file_name().unwrap().to_string_lossy().starts_with("part-"));
    parts.flat_map(|part| std::fs::read(part).unwrap()).collect()
}

#[test]
fn words_and_lines_of_any_bytes_match_the_obvious_versions() {
    let sandbox = Sandbox::new();
    let rng = &mut rand_pcg::Pcg64::seed_from_u64(1);
    for (len, flags) in [
        (0, ""),
        (1, "--set reducers=3"),
        (3000, "--set store.block_size=7 --set reducers=4"),
        (300_000, "--memory 64KiB --set reducers=2"),
    ] {
        let text: Vec<u8> =
            (0..len).map(|_| b"aaaab\xff\0 \t\r\n"[rng.random_range(0..11)]).collect();
        sandbox.write("in", &text);
        let mut lines: Vec<&[u8]> = text
            .split_inclusive(|&byte| byte == b'\n')
            .map(|line| line.strip_suffix(b"\n").unwrap_or(line))
            .collect();
        lines.sort();
        let record = sandbox.submit(&format!("jobs/sort.toml -i in -o out {flags}"));
        assert!(
            parts(&sandbox)
                == lines.iter().flat_map(|line| [*line, b"\n"].concat()).collect::<Vec<u8>>()
        );
        assert_eq!(total(&record, "spilled_bytes") > 0, len == 300_000);

        let mut counts = BTreeMap::<&[u8], u64>::new();
        for word in text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            *counts.entry(word).or_default() += 1;
        }
        sandbox.submit(&format!("jobs/wordcount.toml -i in -o out {flags} --set reducers=1"));
        assert!(
            parts(&sandbox)
                == counts
                    .iter()
                    .flat_map(|(word, count)| [*word, format!("\t{count}\n").as_bytes()].concat())
                    .collect::<Vec<u8>>()
        );
    }
}

#[test]
fn sorted_parts_are_about_even() {
    let sandbox = Sandbox::new();
    sandbox.mr("generate text --size 1MB -o in").ok();
    sandbox.submit("jobs/sort.toml -i in -o out --set reducers=4");
    assert!((0..4).all(|part| {
        (150_000..350_000).contains(&sandbox.read(&format!("out/part-0000{part}")).len())
    }));
}

#[test]
fn generated_graphs_follow_their_seed_and_their_truth() {
    let sandbox = Sandbox::new();
    for kind in [
        "rmat --scale 8",
        "text --size 9000",
        "partition --nodes 400 --groups 10",
        "overlap --nodes 500 --groups 10",
    ] {
        let [first, again, other] =
            [1, 1, 2].map(|seed| sandbox.mr(&format!("generate {kind} --seed {seed}")).ok().stdout);
        assert!(first == again && first != other, "{kind}");
    }
    for (kind, share_inside) in [
        ("partition --nodes 1000 --groups 10 --mixing 0.25", 0.72..0.78),
        ("overlap --groups 10", 1.0..1.1),
    ] {
        sandbox.mr(&format!("generate {kind} -o graph.txt")).ok();
        let graph = sandbox.read("graph.txt");
        let truth = sandbox.read("graph.truth.txt");
        let groups: Vec<Vec<&str>> = truth.lines().map(|line| line.split('\t').collect()).collect();
        let inside = graph.lines().skip(1).filter(|edge| {
            groups.iter().any(|group| edge.split('\t').all(|node| group.contains(&node)))
        });
        assert!(
            groups.len() == 10
                && share_inside
                    .contains(&(inside.count() as f64 / (graph.lines().count() - 1) as f64))
        );
    }
    sandbox.mr("generate partition --nodes 5 --groups 9").fails(2, &["--groups"]);
}

#[test]
fn the_released_example_matches_power_iteration_and_resumes() {
    let sandbox = Sandbox::new();
    for name in ["pagerank.toml", "links.txt"] {
        sandbox.write(
            name,
            std::fs::read(repository().join("integration/released-example").join(name)).unwrap(),
        );
    }
    let text = sandbox.read("links.txt");
    let links: Vec<_> = text.lines().skip(1).map(|line| line.split_once(' ').unwrap()).collect();
    let mut ranks: BTreeMap<&str, f64> =
        links.iter().flat_map(|&(from, to)| [(from, 0.2), (to, 0.2)]).collect();
    let degree = |page: &str| links.iter().filter(|link| link.0 == page).count() as f64;
    for _ in 0..200 {
        let arriving = |page: &str| {
            links
                .iter()
                .filter(|link| link.1 == page)
                .map(|link| ranks[link.0] / degree(link.0))
                .sum::<f64>()
        };
        ranks = ranks
            .keys()
            .map(|&page| (page, 0.03 + 0.85 * (arriving(page) + ranks["archive"] / 5.0)))
            .collect();
    }
    sandbox.submit("pagerank.toml -o out");
    let result = sandbox.read("out/part-00000");
    assert_eq!(result.lines().count(), 5);
    for (page, rank) in result.lines().map(|line| line.split_once('\t').unwrap()) {
        assert!((rank.parse::<f64>().unwrap() - ranks[page]).abs() < 1e-5, "{page}");
    }
    assert_eq!(crate::support::jobs_run(&sandbox.submit("pagerank.toml -o out")), ["format-ranks"]);
}
