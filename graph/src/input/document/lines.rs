//! Formats in which a value's position names its edge: METIS, and Matrix Market's dense arrays.

use mr_mapreduce::Result;

use super::source::Source;
use super::{Item, Visitor, check_declared_nodes};
use crate::input::text::quoted;

/// The first line that is not blank, as whole numbers.
fn header(source: &mut Source) -> Result<Vec<u64>> {
    while let Some(line) = source.next_line()? {
        if !line.trim().is_empty() {
            return Ok(line
                .split_whitespace()
                .map(|word| word.parse().ok())
                .collect::<Option<_>>()
                .unwrap_or_default());
        }
    }
    Ok(Vec::new())
}

fn edge(ends: [String; 2], weight: Option<&str>) -> Item {
    Item::Edge(
        ends,
        weight.map(|weight| ("weight".to_owned(), weight.to_owned())).into_iter().collect(),
    )
}

/// Line i lists the neighbours of node i, so each edge is there twice.
pub fn parse_metis(mut source: Source, visit: Visitor) -> Result<()> {
    const OR_ELSE: &str = "if this is an edge list, set `input.format = \"edges\"`";
    let [nodes, edges, ref options @ ..] = header(&mut source)?[..] else {
        return Err(source
            .fault(format!("a METIS file starts with its numbers of nodes and edges; {OR_ELSE}")));
    };
    check_declared_nodes(nodes, source.stored_bytes).map_err(|cause| source.fault(cause))?;
    let flags = options.first().copied().unwrap_or(0);
    let node_values = (flags / 100 % 10)
        .saturating_add((flags / 10 % 10).saturating_mul(options.get(1).copied().unwrap_or(1)));
    let (mut node, mut entries, mut imbalance) = (0, 0u64, 0u64);
    // The empty lines of lone nodes may be missing at the end, but only once all edges have come.
    while let Some(line) = source
        .next_line()?
        .or_else(|| (node < nodes && entries.div_ceil(2) == edges).then(String::new))
    {
        node += 1;
        let words: Vec<&str> = line.split_whitespace().skip(node_values as usize).collect();
        match node <= nodes {
            true => visit(Item::Node(node.to_string(), Vec::new()), source.token_line)?,
            false if words.is_empty() => {}
            false => {
                return Err(
                    source.fault(format!("the header declares only {nodes} nodes; {OR_ELSE}"))
                );
            }
        }
        for entry in words.chunks(if flags % 10 == 1 { 2 } else { 1 }) {
            let other = entry[0].parse::<u64>().ok().filter(|other| (1..=nodes).contains(other));
            let other = other.ok_or_else(|| {
                source.fault(format!(
                    "{} is not a node from 1 to {nodes}; {OR_ELSE}",
                    quoted(entry[0].as_bytes())
                ))
            })?;
            entries += 1;
            // The two listings of an edge cancel out.
            imbalance ^= if node == other {
                0
            } else {
                mr_mapreduce::hash_partition(&(node.min(other), node.max(other), 0), usize::MAX)
                    as u64
            };
            if node <= other {
                visit(
                    edge([node, other].map(|end| end.to_string()), entry.get(1).copied()),
                    source.token_line,
                )?;
            }
        }
    }
    if entries.div_ceil(2) != edges || imbalance != 0 {
        return Err(source.fault(format!(
            "the file does not list each of its {edges} edges from both ends; is it complete?"
        )));
    }
    Ok(())
}

/// Values go by column. A symmetric array has only the lower triangle, and a skew-symmetric one
/// lacks the diagonal too.
pub fn parse_array(mut source: Source, visit: Visitor) -> Result<()> {
    let banner = source.take_until(|byte| byte == b'\n' || byte == b'\r')?.to_lowercase();
    let [height, width] = header(&mut source)?[..] else {
        return Err(source.fault("this line should give the numbers of rows and columns"));
    };
    check_declared_nodes(height.max(width), source.stored_bytes)
        .map_err(|cause| source.fault(cause))?;
    let name =
        |side: &str, number: u64| format!("{}{number}", if height == width { "" } else { side });
    let sides = (1..=height)
        .map(|row| name("r", row))
        .chain((1..=width).filter(|_| height != width).map(|column| name("c", column)));
    sides.into_iter().try_for_each(|id| visit(Item::Node(id, Vec::new()), 1))?;
    if banner.contains("general") && height == width {
        visit(Item::Directed, 1)?;
    }
    for column in 1..=width {
        let first_row = if banner.contains("general") {
            1
        } else {
            column + u64::from(banner.contains("skew"))
        };
        for row in first_row..=height {
            let line = source.next_line()?.unwrap_or_default();
            let value = line.split_whitespace().next().filter(|value| value.parse::<f64>().is_ok());
            let value = value
                .ok_or_else(|| source.fault("a number should come here; is the file complete?"))?;
            if value.parse() != Ok(0.0) {
                visit(edge([name("r", row), name("c", column)], Some(value)), source.token_line)?;
            }
        }
    }
    Ok(())
}
