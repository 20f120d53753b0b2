//! Cuts GML into brackets, words and strings.

use std::io::BufRead;

use quick_xml::escape::{resolve_html5_entity, unescape_with};

use crate::error::Result;
use crate::syntax::lines::TextReader;

pub enum Token {
    Open,
    Close,
    /// A key or a number.
    Word(String),
    /// What stood between quotes.
    Text(String),
}

pub fn next_token(text: &mut TextReader) -> Result<Option<Token>> {
    loop {
        text.start_token();
        let Some(byte) = text.peek()? else { return Ok(None) };
        match byte {
            _ if byte.is_ascii_whitespace() => text.consume(1),
            b'#' => _ = text.take_until(|byte| byte == b'\n' || byte == b'\r')?,
            b'[' | b']' => {
                text.consume(1);
                return Ok(Some(if byte == b'[' { Token::Open } else { Token::Close }));
            }
            b'"' => return Ok(Some(Token::Text(take_string(text)?))),
            _ => {
                let ends_word = |byte: u8| byte.is_ascii_whitespace() || b"[]".contains(&byte);
                return Ok(Some(Token::Word(text.take_until(ends_word)?)));
            }
        }
    }
}

fn take_string(text: &mut TextReader) -> Result<String> {
    text.consume(1);
    let string = text.take_until(|byte| byte == b'"')?;
    if text.peek()?.is_none() {
        return Err(text.fault("a quote opens here and is never closed"));
    }
    text.consume(1);
    Ok(without_entities(&string))
}

/// GML writes other characters as HTML does. An ampersand that starts no entity stands for itself.
fn without_entities(string: &str) -> String {
    let mut parts = string.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        if let Some((name, rest)) = part.split_once(';')
            && let Ok(character) = unescape_with(&format!("&{name};"), resolve_html5_entity)
        {
            plain += &character;
            plain += rest;
        } else {
            plain.push('&');
            plain += part;
        }
    }
    plain
}
