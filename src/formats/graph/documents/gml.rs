//! GML: keys, each with a number, a quoted text or a list of more keys in brackets.

use std::io::BufRead;

use quick_xml::escape::unescape;

use super::declared::{Declared, direction};
use super::held::check_opening;
use crate::error::Result;
use crate::formats::bytes::Counted;
use crate::formats::graph::builder::Builder;
use crate::formats::options::ReadOptions;
use crate::wording::{Message, Remedy, excerpt, message};

enum Token {
    Open,
    Close,
    Word(String),
    Quoted(String),
}

/// Returns the end of a description.
pub(crate) fn read(
    mut text: Counted,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let mut declared = Declared::new(options, graph).map_err(|cause| text.error(cause))?;
    declared.undirected = true;
    let mut parser = Parser { declared, path: Vec::new(), key: None };
    while let Some(token) = next(&mut text)? {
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

fn next(text: &mut Counted) -> Result<Option<Token>> {
    loop {
        text.begin_token();
        let Some(&first) = text.bytes_ahead()?.first() else { return Ok(None) };
        if !matches!(first, b'[' | b']' | b'"' | b'#') && !first.is_ascii_whitespace() {
            let word =
                take_until(text, |byte| byte.is_ascii_whitespace() || b"[]\"".contains(&byte))?;
            return Ok(Some(Token::Word(word)));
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

fn take_until(text: &mut Counted, stops: impl Fn(u8) -> bool) -> Result<String> {
    let mut taken = Vec::new();
    loop {
        let bytes = text.bytes_ahead()?;
        let (stop, len) = (bytes.iter().position(|&byte| stops(byte)), bytes.len());
        taken.extend_from_slice(&bytes[..stop.unwrap_or(len)]);
        text.consume(stop.unwrap_or(len));
        if stop.is_some() || len == 0 {
            let fault = || message!["the text is not UTF-8; give its ", Remedy::Encoding];
            return String::from_utf8(taken).map_err(|_| text.error(fault()));
        }
    }
}
