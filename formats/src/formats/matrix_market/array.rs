//! Dense arrays. Values go by column, one on each line. A symmetric array has only the lower
//! triangle, and a skew-symmetric one lacks the diagonal too.

use crate::error::Result;
use crate::syntax::document::{Item, Visitor, check_declared_nodes};
use crate::syntax::lines::TextReader;

pub fn parse(mut text: TextReader, visit: Visitor) -> Result<()> {
    let banner = text.take_until(|byte| byte == b'\n' || byte == b'\r')?.to_lowercase();
    let is_general = banner.contains("general");
    let is_skew = banner.contains("skew");
    let [height, width] = text.next_numbers()?[..] else {
        return Err(text.fault("this line should give the numbers of rows and columns"));
    };
    check_declared_nodes(height.max(width), text.stored_bytes)
        .map_err(|cause| text.fault(cause))?;

    let is_square = height == width;
    let id = |side: &str, number: u64| format!("{}{number}", if is_square { "" } else { side });
    for row in 1..=height {
        visit(Item::Node(id("r", row), Vec::new()), 1)?;
    }
    if !is_square {
        for column in 1..=width {
            visit(Item::Node(id("c", column), Vec::new()), 1)?;
        }
    } else if is_general {
        visit(Item::Directed, 1)?;
    }

    for column in 1..=width {
        let first_row = if is_general { 1 } else { column + u64::from(is_skew) };
        for row in first_row..=height {
            let line = text.next_uncommented_line()?.unwrap_or_default();
            let word = line.split_whitespace().next().unwrap_or_default();
            let Ok(value) = word.parse::<f64>() else {
                return Err(text.fault("a number should come here; is the file complete?"));
            };
            if value != 0.0 {
                visit(Item::edge([id("r", row), id("c", column)], Some(word)), text.token_line)?;
            }
        }
    }
    Ok(())
}
