//! GML: keys, each with a number, a quoted text or a list of more keys in brackets.

use std::io::{self, BufRead};

use encoding_rs::WINDOWS_1252;
use quick_xml::escape::unescape;

use super::declared::{Declared, direction};
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Counted, check_opening, excerpt};
use crate::wording::Message;

enum Token {
    Open,
    Close,
    Word(String),
    Quoted(String),
}

/// Returns the end of a description.
pub(super) fn read(
    mut text: Counted,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let mut declared = Declared::new(options, graph).map_err(|cause| text.error(cause))?;
    declared.undirected = true;
    let mut parser = Parser { declared, path: Vec::new(), key: None };
    while let Some(token) = next(&mut text).map_err(|cause| text.io_error(cause))? {
        parser.take(token, text.line, graph).map_err(|cause| text.error(cause))?;
    }
    let finished = match parser.path.is_empty() && parser.key.is_none() {
        true => parser.declared.finish(graph),
        false => Err("the file ends before the graph's last ]; it may be cut off".into()),
    };
    finished.map_err(|cause| text.error(cause))
}

struct Parser {
    declared: Declared,
    /// The keys of the open lists.
    path: Vec<String>,
    /// The key that waits for its value.
    key: Option<String>,
}

impl Parser {
    fn take(&mut self, token: Token, line: u64, graph: &mut Builder) -> Result<(), Message> {
        let in_graph = self.path.first().is_some_and(|key| key == "graph");
        let item =
            self.path.get(1).filter(|_| in_graph && self.path.len() == 2).map(String::as_str);
        match (self.key.take(), token) {
            (None, Token::Word(key))
                if key.starts_with(|first: char| first.is_alphabetic() || first == '_') =>
            {
                self.key = Some(key.to_ascii_lowercase());
            }
            (Some(key), Token::Open) => {
                check_opening(&key, self.path.len())?;
                match (key.as_str(), self.path.len()) {
                    ("graph", 0) => self.declared.begin_graph()?,
                    ("node" | "edge", 1) if in_graph => {
                        self.declared.begin(Vec::new(), None, line)?
                    }
                    _ => {}
                }
                self.path.push(key);
            }
            (Some(key), Token::Word(value) | Token::Quoted(value)) => match item {
                Some("node" | "edge") => self.declared.set(&key, &value)?,
                _ if in_graph && self.path.len() == 1 && key == "directed" => {
                    self.declared.undirected = direction(Some(&value))? == Some(true);
                }
                _ => {}
            },
            (None, Token::Close) if !self.path.is_empty() => {
                match item {
                    Some("node") => self.declared.end_node()?,
                    Some("edge") => self.declared.end_edge(graph)?,
                    _ => {}
                }
                self.path.pop();
            }
            (Some(key), Token::Close) => {
                return Err(format!("the key {} has no value", excerpt(&key)).into());
            }
            (None, Token::Word(found) | Token::Quoted(found)) => {
                return Err(format!("{} stands where a key should", excerpt(&found)).into());
            }
            (None, Token::Open | Token::Close) => {
                return Err("a bracket stands where a key should".into());
            }
        }
        Ok(())
    }
}

fn next(text: &mut Counted) -> io::Result<Option<Token>> {
    loop {
        text.begin_token();
        let Some(&first) = text.fill_buf()?.first() else { return Ok(None) };
        if !matches!(first, b'[' | b']' | b'"' | b'#') && !first.is_ascii_whitespace() {
            let word =
                take_until(text, |byte| byte.is_ascii_whitespace() || b"[]\"".contains(&byte))?;
            match word.trim_start_matches('\u{feff}') {
                "" => continue,
                word => return Ok(Some(Token::Word(word.into()))),
            }
        }
        text.consume(1);
        match first {
            b'[' => return Ok(Some(Token::Open)),
            b']' => return Ok(Some(Token::Close)),
            b'#' => _ = take_until(text, |byte| byte == b'\n' || byte == b'\r')?,
            b'"' => {
                let raw = take_until(text, |byte| byte == b'"')?;
                text.consume(1);
                // Many writers leave an ampersand as it is.
                return Ok(Some(Token::Quoted(unescape(&raw).map_or(raw.clone(), Into::into))));
            }
            _ => {}
        }
    }
}

/// The standard's encoding is Latin-1, and most writers' is UTF-8.
fn take_until(text: &mut Counted, stops: impl Fn(u8) -> bool) -> io::Result<String> {
    let mut taken = Vec::new();
    loop {
        let bytes = text.fill_buf()?;
        let (stop, len) = (bytes.iter().position(|&byte| stops(byte)), bytes.len());
        taken.extend_from_slice(&bytes[..stop.unwrap_or(len)]);
        text.consume(stop.unwrap_or(len));
        if stop.is_some() || len == 0 {
            return Ok(String::from_utf8(taken).unwrap_or_else(|error| {
                WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into()
            }));
        }
    }
}
