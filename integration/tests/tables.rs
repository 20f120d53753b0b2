//! Edge tables as people and programs save them.

use std::io::Write;

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::in_process::Bench;

fn read(settings: Value, content: impl AsRef<[u8]>) -> Result<String, String> {
    let mut bench = Bench::new(1, 1 << 20);
    bench.input = settings;
    bench.try_run("cliques", json!({}), content).map_err(|error| error.to_string())
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn one_triangle_reads_alike_in_every_form() {
    let plain = "Source,Target\nAnn Lee,Zoë\nZoë,Bo\nBo,Ann Lee\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{plain}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let mut forms: Vec<Vec<u8>> = [
        "Ann Lee,Zoë\rZoë,Bo\rBo,Ann Lee",
        "Ann Lee\tZoë\t1,5\nZoë\tBo\t2\nBo\tAnn Lee\t3\n",
        "sep=;\r\n FROM ; To ;Weight\r\nAnn Lee;Zoë;1,5\r\n;;\r\n\r\nZoë;Bo;2,5\r\nBo;Ann \
         Lee;0,5\r\n",
        "Friends, as of May,,\n,,\nid,dst,src_id\n1,Ann Lee,Zoë\n2,Zoë,Bo\n3,Bo,Ann Lee\n",
        "My friends\nperson1|person2\nAnn Lee|Zoë\nZoë|Bo\nBo|Ann Lee\n",
        ",a,b\n0,Ann Lee,Zoë\n1,Zoë,Bo\n2,Bo,Ann Lee\n",
        "\"from\" \"to\"\n\"1\" \"Ann Lee\" \"Zoë\"\n\"2\" \"Zoë\" \"Bo\"\n\"3\" \"Bo\" \"Ann \
         Lee\"\n",
        "Ann Lee,Zoë,{'weight': 1, 'c': 'x;y'}\nZoë,Bo,{}\nBo,Ann Lee,{}\n",
        "source,target\nAnn Lee,Zoë\nsource,target\nZoë,Bo\nBo,Ann Lee\n",
        "who,whom,times\nAnn Lee,Zoë,1\nZoë,Bo,2\nBo,Ann Lee,3\n",
    ]
    .map(Vec::from)
    .into();
    forms.extend([
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ]);
    forms.push(plain.chars().map(|c| c as u8).collect());
    forms.push([gzip(&plain[..20]), gzip(&plain[20..])].concat());
    forms.push(zstd::encode_all(plain.as_bytes(), 1).unwrap());
    for form in forms {
        assert_eq!(
            read(json!({}), &form).as_deref(),
            Ok("Ann Lee\tBo\tZoë\n"),
            "{}",
            form.escape_ascii()
        );
    }
    for form in [
        "1 2\n2\t3\n 3   1 \n",
        "1 2 0,5\n2 3 1,5\n3 1 2,5\n",
        "1 2 {'a': 1, 'b': 2}\n2 3 {}\n3 1 {}\n",
        "user friend\n1 2\n2 3\n3 1\n",
        "# a, b\n1 2\n2 3\n3 1\n",
    ] {
        assert_eq!(read(json!({}), form).as_deref(), Ok("1\t2\t3\n"), "{form}");
    }
}

#[test]
fn settings_override_detection() {
    assert_eq!(
        read(json!({ "header": false }), "source,target\n1,2\n").unwrap(),
        "1\t2\nsource\ttarget\n"
    );
    assert_eq!(read(json!({ "source": "who", "since": "2024-01-01" }), "").unwrap(), "");
    assert_eq!(read(json!({}), b"Zo\xc3\xab\xe9 b\n").unwrap(), "Zoëé\tb\n");
    assert_eq!(read(json!({}), "a,b,x|y\nb,c,x|z\n").unwrap(), "a\tb\nb\tc\n");
    assert_eq!(read(json!({ "header": true }), "x,y\na,b\n").unwrap(), "a\tb\n");
    assert_eq!(
        read(json!({ "source": "Who", "target": 3 }), "n,who,whom\n1,a,b\n").unwrap(),
        "a\tb\n"
    );
    assert_eq!(read(json!({ "delimiter": ":" }), "a,b:c\n").unwrap(), "a,b\tc\n");
    assert_eq!(read(json!({ "encoding": "koi8-r" }), b"\xc1 \xc2\n").unwrap(), "а\tб\n");
    assert_eq!(read(json!({ "kind": 3, "kinds": ["RT"] }), "1 2 RT\n2 3 MT\n").unwrap(), "1\t2\n");
    assert_eq!(
        read(json!({ "malformed": "skip" }), "1,2\n3\n,4\n\"a\"b,c\n5,6\n").unwrap(),
        "1\t2\n5\t6\n"
    );
}

#[test]
fn faults_are_named_with_their_line() {
    for (settings, content, message) in [
        (json!({}), &b"a,b\nb,c\nNew York\n"[..], "input:3: the row `New York` has 1 field"),
        (json!({}), b"target,weight,date\na,1,2\n", "Set `input.source`"),
        (
            json!({ "since": "2024-01-01" }),
            b"from,to,date\na,b,45322\n",
            "input:2: `45322` is too small",
        ),
        (json!({}), b"date,sender,recipient\n2024-01-01,a,b\n", "Set `input.source`"),
        (json!({}), b"source_port,source_ip,dest_ip\n80,a,b\n", "Set `input.source`"),
        (json!({}), b",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "an adjacency matrix"),
        (json!({}), b"c x\np edge 2 1\ne 1 2\n", "a DIMACS file"),
        (
            json!({}),
            br#"{"source": {"0": 1, "1": 2}, "target": {"0": 2, "1": 3}}"#,
            "goes by column",
        ),
        (json!({}), b"a,b\nb,\n", "input:2: the target is empty"),
        (
            json!({ "malformed": "skip" }),
            b"a,b\nc,\"d\ne,f\n",
            "input:2: a quote opens in this row and is never closed",
        ),
        (json!({}), b"a,b\nsource,target\n", "input:2: this row looks like a header"),
        (json!({}), b"\x7fELF\x02\x01\0\0\0\0\0\0", "binary file"),
        (json!({}), &gzip("1 2\n2 3\n")[..20], "gzip data is truncated"),
        (json!({ "source": "form" }), b"from,to\n1,2\n", "the nearest is `from`"),
        (json!({ "encoding": "utf-8" }), b"a b\nc \xff\n", "input:2: `ÿ` is not valid UTF-8"),
        (
            json!({}),
            &[b"a b\n".to_vec(), vec![b'x'; 17 << 20]].concat(),
            "input:2: the row is longer than the limit",
        ),
    ] {
        let error = read(settings, content).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn doubtful_rows_get_a_warning_and_doubtful_layouts_a_refusal() {
    let sandbox = Sandbox::new();
    sandbox.write("tags", "source,target\n#rust,#go\n# a remark, no more\n1,2.0\n");
    sandbox
        .mr("submit jobs/cpm.toml -i tags")
        .fails(0, &["took 1 line starting with #", "`2.0` is not the node `2`"]);
    sandbox.write("parts/0", "time,source,target\n100,1,2\n");
    sandbox.write("parts/1", "101,2,3\n102,3,1\n");
    sandbox.mr("submit jobs/cpm.toml -i parts").fails(2, &["parts/1 has no header"]);
    assert_eq!(
        sandbox.submit("jobs/cpm.toml -i parts --set input.source=2 --set input.target=3")["summary"]
            ["result"]["communities"],
        1
    );
    sandbox.write("headed", "x,y\n1,2\n2,3\n3,1\n");
    sandbox.write("batch", "- 1 2\n");
    let line = "jobs/cpm.toml -i headed --set input.header=true --events batch";
    assert_eq!(sandbox.submit(line)["summary"]["result"]["communities"], 0);
    sandbox.write("batch", "source,target,op\n1,2,-\n");
    assert_eq!(sandbox.submit(line)["summary"]["result"]["communities"], 0);
}

#[test]
fn an_input_may_be_a_glob_a_list_or_in_the_store() {
    let sandbox = Sandbox::new();
    sandbox.write("in [1]/a.csv", "from,to\n1,2\n");
    sandbox.write("in [1]/b.csv", gzip("2 3\n3 1\n"));
    sandbox.write("in [1]/notes.txt", "nothing");
    sandbox.spawn(sandbox.mr_command("dfs put").args(["in [1]", "/in"])).finish().ok();
    for inputs in
        [&["in [1]/*.csv"][..], &["dfs:///in/?.csv"], &["in [1]/a.csv", "dfs:///in/b.csv"]]
    {
        let mut command = sandbox.mr_command("submit jobs/cpm.toml --no-cache");
        let outcome = sandbox
            .spawn(command.args(inputs.iter().flat_map(|input| ["-i", input])))
            .finish()
            .ok();
        assert!(
            outcome
                .stderr
                .contains("a.csv: comma-separated, header on line 1, edges from `from` to `to`")
        );
        assert_eq!(sandbox.read("out/cpm/communities.txt"), "1\t2\t3\n");
    }
}
