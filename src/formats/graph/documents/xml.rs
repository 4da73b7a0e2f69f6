//! Walks the elements of an XML file. It reads nothing else, and expands no declared entity.

use std::fmt::Display;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::declared::Attributes;
use super::held::{Held, check_opening};
use crate::error::Result;
use crate::formats::bytes::{Counted, MAX_TOKEN_BYTES, TOKEN_TOO_LONG};
use crate::wording::{Message, Remedy, excerpt, message, shortened};

/// Names are without their prefixes, unless those are of another namespace than the root's.
pub(super) struct Element<'a> {
    pub name: &'a str,
    pub parent: &'a str,
    pub line: u64,
}

pub(super) enum Step<'a> {
    Open(Attributes),
    /// With the text since the last tag.
    Close(&'a str),
}

/// Fails unless the file is one whole element called `root`.
pub(super) fn walk(
    text: &mut Counted,
    root: &str,
    mut visit: impl FnMut(Element, Step) -> Result<(), Message>,
) -> Result<()> {
    let mut reader = Reader::from_reader(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut walk) = (Vec::new(), Walk::default());
    loop {
        buffer.clear();
        reader.get_mut().begin_token();
        let (event, text) = (reader.read_event_into(&mut buffer), reader.get_ref());
        let outcome = match event {
            Ok(Event::Eof) if walk.has_root && walk.path.is_empty() => return Ok(()),
            Ok(Event::Eof) => {
                Err(format!("the file ends before </{root}>; it may be cut off").into())
            }
            Ok(event) => walk.take(event, root, text.line, &mut visit),
            Err(quick_xml::Error::Io(cause)) => {
                return Err(text.io_error(std::io::Error::new(cause.kind(), cause.to_string())));
            }
            Err(quick_xml::Error::Encoding(_)) => {
                Err(message!["the text is not valid UTF-8; give its ", Remedy::Encoding])
            }
            Err(cause) => Err(malformed(cause).into()),
        };
        outcome.map_err(|cause| text.error(cause))?;
    }
}

#[derive(Default)]
struct Walk {
    path: Vec<String>,
    text: String,
    has_root: bool,
    /// The prefixes that mean the root's namespace, each with its colon.
    own_prefixes: Vec<String>,
}

impl Walk {
    fn take(
        &mut self,
        event: Event,
        root: &str,
        line: u64,
        visit: &mut impl FnMut(Element, Step) -> Result<(), Message>,
    ) -> Result<(), Message> {
        match event {
            Event::Start(tag) => {
                let (whole, name) = (tag.name().into_inner(), tag.local_name().into_inner());
                let (prefix, attributes) = (&whole[..whole.len() - name.len()], attributes(&tag)?);
                if self.path.is_empty()
                    && (name != root || std::mem::replace(&mut self.has_root, true))
                {
                    return Err(format!(
                        "the file must be one <{root}> element, and has {}",
                        excerpt(name)
                    )
                    .into());
                }
                check_opening(whole, self.path.len())?;
                if self.path.is_empty() {
                    self.own_prefixes = synonyms(prefix, &attributes);
                }
                let is_own = prefix.is_empty() || self.own_prefixes.iter().any(|own| own == prefix);
                let name = if is_own { name } else { whole };
                let parent = self.path.last().map_or("", String::as_str);
                visit(Element { name, parent, line }, Step::Open(attributes))?;
                self.path.push(name.into());
                self.text.clear();
            }
            Event::End(_) => {
                let name = &self.path.pop().unwrap_or_default();
                let parent = self.path.last().map_or("", String::as_str);
                // Blanks round a value are its own, unless they lay it out over several lines.
                let text = if self.text.contains('\n') { self.text.trim() } else { &self.text };
                visit(Element { name, parent, line }, Step::Close(text))?;
                self.text.clear();
            }
            Event::Text(text) => self.text.push_str(&text),
            Event::CData(text) => self.text.push_str(&text),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(malformed)? {
                Some(letter) => self.text.push(letter),
                None => self.text.push_str(resolve_xml_entity(&name).ok_or_else(|| entity(&name))?),
            },
            _ => {}
        }
        // Comments and entities cut a value into pieces that are each within the limit.
        if self.text.len() > MAX_TOKEN_BYTES { Err(TOKEN_TOO_LONG.into()) } else { Ok(()) }
    }
}

/// This prefix, and the first few others that these attributes bind to its namespace.
fn synonyms(prefix: &str, attributes: &Attributes) -> Vec<String> {
    let bound = attributes.iter().filter_map(|(key, namespace)| match key.split_once(':') {
        Some(("xmlns", prefix)) => Some((format!("{prefix}:"), namespace)),
        _ => (key == "xmlns").then(|| (String::new(), namespace)),
    });
    let own = bound.clone().find(|(other, _)| other == prefix).map(|(_, namespace)| namespace);
    let others = bound.filter(|&(_, namespace)| Some(namespace) == own).take(8);
    others.map(|(other, _)| other).chain([prefix.to_owned()]).collect()
}

fn attributes(tag: &BytesStart) -> Result<Attributes, String> {
    let (mut all, mut held) = (Vec::new(), Held::default());
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        let value = attribute
            .normalized_value(XmlVersion::Implicit1_0)
            .map_err(|_| entity(&attribute.value))?;
        held.add(attribute.key.into_inner(), &value)?;
        all.push((attribute.key.into_inner().into(), value.into_owned()));
    }
    Ok(all)
}

fn entity(text: &str) -> String {
    format!(
        "{} has an entity that is not XML's own, and those are never expanded; write out its text",
        excerpt(text)
    )
}

fn malformed(cause: impl Display) -> String {
    format!("the XML is malformed: {}", shortened(cause))
}
