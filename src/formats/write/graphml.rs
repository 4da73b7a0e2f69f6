//! Streams edges as GraphML, for Gephi and Cytoscape.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};

use quick_xml::escape::escape;

/// Gephi shows `label`, and Cytoscape `name`. The description tells our own reader to use the weights.
const START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<desc>simrank edges</desc>
<key id="label" for="node" attr.name="label" attr.type="string"/>
<key id="name" for="node" attr.name="name" attr.type="string"/>
<key id="weight" for="edge" attr.name="weight" attr.type="double"/>
<key id="time" for="edge" attr.name="time" attr.type="string"/>"#;

/// The nodes that have been written. Each comes just before its first edge.
#[derive(Default)]
pub struct GraphMl(HashSet<String>);

impl GraphMl {
    pub fn start(out: &mut impl Write, undirected: bool) -> io::Result<Self> {
        let kind = if undirected { "undirected" } else { "directed" };
        writeln!(out, "{START}\n<graph edgedefault=\"{kind}\">").map(|()| Self::default())
    }

    pub fn node(&mut self, out: &mut impl Write, name: &str) -> io::Result<()> {
        if self.0.contains(name) {
            return Ok(());
        }
        if name.contains(['\u{fffe}', '\u{ffff}']) {
            return Err(io::Error::other(format!("XML cannot hold the name {name:?}")));
        }
        self.0.insert(name.into());
        let name = escape(name);
        writeln!(
            out,
            r#"<node id="{name}"><data key="label">{name}</data><data key="name">{name}</data></node>"#
        )
    }

    pub fn edge(
        &mut self,
        out: &mut impl Write,
        ends: [&str; 2],
        weight: impl Display,
        time: Option<String>,
    ) -> io::Result<()> {
        ends.iter().try_for_each(|name| self.node(out, name))?;
        let [source, target] = ends.map(escape);
        let time =
            time.map(|time| format!(r#"<data key="time">{time}</data>"#)).unwrap_or_default();
        writeln!(
            out,
            r#"<edge source="{source}" target="{target}"><data key="weight">{weight}</data>{time}</edge>"#
        )
    }

    pub fn finish(out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "</graph>\n</graphml>")
    }
}
