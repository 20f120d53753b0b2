//! GML (M. Himsolt, 1996): keys with numbers, strings or bracketed lists as their values.

use std::io::BufRead;

use mr_mapreduce::Result;

use super::source::Source;
use super::{Attributes, Item, MAX_DEPTH, Visitor};
use crate::input::text::quoted;

enum Token {
    Open,
    Close,
    Word(String),
    Text(String),
}

fn next_token(source: &mut Source) -> Result<Option<Token>> {
    loop {
        source.start_token();
        let Some(byte) = source.peek()? else { return Ok(None) };
        if byte.is_ascii_whitespace() || b"[]\"#".contains(&byte) {
            source.consume(1);
        }
        return Ok(Some(match byte {
            _ if byte.is_ascii_whitespace() => continue,
            b'#' => {
                source.take_until(|byte| byte == b'\n' || byte == b'\r')?;
                continue;
            }
            b'[' => Token::Open,
            b']' => Token::Close,
            b'"' => {
                let text = source.take_until(|byte| byte == b'"')?;
                source
                    .peek()?
                    .ok_or_else(|| source.fault("a quote opens here and is never closed"))?;
                source.consume(1);
                Token::Text(without_entities(text))
            }
            _ => Token::Word(
                source.take_until(|byte| byte.is_ascii_whitespace() || b"[]".contains(&byte))?,
            ),
        }));
    }
}

/// GML writes other characters as HTML does. An ampersand that starts no entity stands for itself.
fn without_entities(text: String) -> String {
    let mut parts = text.split('&');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |mut plain, part| {
        let decode = |(name, rest): (&str, &str)| {
            let reference = format!("&{name};");
            Some(
                quick_xml::escape::unescape_with(
                    &reference,
                    quick_xml::escape::resolve_html5_entity,
                )
                .ok()?
                .into_owned()
                    + rest,
            )
        };
        plain += &part.split_once(';').and_then(decode).unwrap_or_else(|| format!("&{part}"));
        plain
    })
}

pub fn parse(mut source: Source, visit: Visitor) -> Result<()> {
    let (mut path, mut attributes, mut item_line, mut graphs) =
        (Vec::<String>::new(), Attributes::new(), 0, 0);
    while let Some(token) = next_token(&mut source)? {
        let key = match token {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
            Token::Close => {
                let closed = path.pop().ok_or_else(|| source.fault("this `]` closes nothing"))?;
                if path == ["graph"] {
                    let mut take = |key: &str| {
                        attributes
                            .iter()
                            .position(|(name, _)| name == key)
                            .map(|at| attributes.remove(at).1)
                            .unwrap_or_default()
                    };
                    match &*closed {
                        "node" => visit(
                            Item::Node(take("id"), std::mem::take(&mut attributes)),
                            item_line,
                        )?,
                        "edge" => visit(
                            Item::Edge(
                                [take("source"), take("target")],
                                std::mem::take(&mut attributes),
                            ),
                            item_line,
                        )?,
                        _ => attributes.clear(),
                    }
                }
                continue;
            }
            Token::Word(other) | Token::Text(other) => {
                return Err(source
                    .fault(format!("a key should come here, not {}", quoted(other.as_bytes()))));
            }
            Token::Open => return Err(source.fault("a key should come before this `[`")),
        };
        if path.len() == 1 {
            item_line = source.token_line;
        }
        match next_token(&mut source)? {
            Some(Token::Open) if path.len() == MAX_DEPTH => {
                return Err(
                    source.fault(format!("lists are nested deeper than the limit of {MAX_DEPTH}"))
                );
            }
            Some(Token::Open) => {
                graphs += usize::from(path.is_empty() && key.eq_ignore_ascii_case("graph"));
                path.push(key.to_lowercase());
            }
            Some(Token::Word(value) | Token::Text(value)) => match &path[..] {
                [graph] if graph == "graph" && key == "directed" && value == "1" => {
                    visit(Item::Directed, source.token_line)?
                }
                [graph, _] if graph == "graph" => attributes.push((key, value)),
                _ => {}
            },
            _ => {
                return Err(
                    source.fault(format!("the key {} has no value", quoted(key.as_bytes())))
                );
            }
        }
        if graphs > 1 {
            return Err(source.fault("a second graph starts here; put each in a file of its own"));
        }
    }
    match path.last() {
        Some(open) => Err(source
            .fault(format!("the file ends inside {}; is it complete?", quoted(open.as_bytes())))),
        None if graphs == 0 => Err(source.fault("there is no `graph [ … ]`, so this is not GML")),
        None => Ok(()),
    }
}
