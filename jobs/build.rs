//! Lists each family's `add_pipelines`, so that a new family needs only its `mod` line. A macro could
//! make both from one table, but rustfmt would then not find the modules.

use std::path::Path;

const DECLARATIONS: &str = "src/pipelines/mod.rs";

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed={DECLARATIONS}");
    let declarations = std::fs::read_to_string(DECLARATIONS)?;
    let functions: Vec<String> = declarations
        .lines()
        .filter_map(declared_module)
        .map(|family| format!("{family}::add_pipelines"))
        .collect();
    let directory = std::env::var_os("OUT_DIR").expect("cargo sets it");
    std::fs::write(
        Path::new(&directory).join("families.rs"),
        format!("&[{}]", functions.join(", ")),
    )
}

fn declared_module(line: &str) -> Option<&str> {
    let (code, _) = line.split_once(';')?;
    match code.split_whitespace().collect::<Vec<_>>()[..] {
        ["mod", name] => Some(name),
        [visibility, "mod", name] if visibility.starts_with("pub") => Some(name),
        _ => None,
    }
}
