//! A graph whose file declares nodes and edges with attributes, as GraphML, GEXF and GML do.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::held::Held;
use crate::formats::graph::builder::Builder;
use crate::formats::graph::by_number::ByNumber;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Cell, is_integer};
use crate::formats::schema::{Sink, TIME_TITLES, unweighted};
use crate::graph::{Column, Names, NodeId, Side, Time, check_name};
use crate::wording::{Message, Remedy, counted, excerpt, message};

/// A note lists no more attributes than this.
const MOST_LISTED: usize = 8;

pub(super) type Attributes = Vec<(String, String)>;

/// The first value with this name, in any letter case.
pub(super) fn find<'a>(attributes: &'a Attributes, name: &str) -> Option<&'a str> {
    attributes
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value.as_str())
}

/// Whether edges are undirected, from a kind such as `mutual` or from the value of `directed`.
pub(super) fn direction(text: Option<&str>) -> Result<Option<bool>, String> {
    let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
        "directed" | "true" | "1" => Ok(false),
        "undirected" | "mutual" | "false" | "0" => Ok(true),
        _ => Err(format!("{} says neither directed nor undirected", excerpt(text))),
    };
    text.map(parse).transpose()
}

/// A node or an edge that is still being read. Nodes can hold others.
struct Item {
    attributes: Attributes,
    /// With those of the items around it.
    held: Held,
    undirected: Option<bool>,
    line: u64,
}

struct Edge {
    ends: [NodeId; 2],
    weight: f64,
    undirected: Option<bool>,
}

/// Edges refer to ids, and get their names at the end, when every label is known.
#[derive(Default)]
pub(super) struct Declared {
    /// The attribute that weighs the edges.
    pub weight: Option<String>,
    pub is_export: bool,
    /// An option has named it.
    needs_weights: bool,
    /// The first of these that an edge has holds the times.
    time: Vec<String>,
    node_names: Option<String>,
    /// For an edge that does not say.
    pub undirected: bool,
    /// For an edge that lacks an attribute, by its name in lower case.
    defaults: HashMap<String, String>,
    /// The attributes that the file declares, and their defaults.
    pub declarations: Held,
    has_graph: bool,
    open: Vec<Item>,
    ids: Names,
    by_number: ByNumber,
    /// For each declared id, its `label` and its `name`.
    labels: Vec<Option<[Option<Box<str>>; 2]>>,
    /// Why the first `label` and the first `name` that cannot name a node cannot. Those are kept empty.
    unfit_labels: [Option<String>; 2],
    edges: Vec<Edge>,
    times: Vec<Time>,
    has_weights: bool,
    edge_attributes: BTreeSet<String>,
}

impl Declared {
    pub fn new(options: &ReadOptions, graph: &mut Builder) -> Result<Self, Message> {
        if options.picks_endpoints() || options.bipartite == Some(true) {
            return Err(message![
                "this format declares its nodes and endpoints, so ",
                Remedy::Source(None),
                ", ",
                Remedy::Target(None),
                " and ",
                Remedy::Bipartite,
                " do not apply; ",
                Remedy::Reverse,
                " and ",
                Remedy::Undirected,
                " do"
            ]);
        }
        let like = options.like.as_ref();
        if like.is_some_and(|like| like.bipartite) {
            graph.read_as(&options.for_export());
        }
        let earlier =
            like.filter(|like| like.source.is_none()).and_then(|like| like.weight.as_ref());
        // Other formats have their weights in column 3.
        let title = |column: &Column| column.title.clone().unwrap_or("weight".into());
        let reading = &graph.reading;
        let usual = TIME_TITLES.into_iter().filter(|_| !reading.no_times).map(String::from);
        Ok(Self {
            weight: (!reading.no_weights)
                .then(|| reading.weight.as_ref().or(earlier).map_or("weight".into(), title)),
            needs_weights: reading.weight.is_some(),
            time: reading.time.as_ref().map_or(usual.collect(), |time| vec![time.to_string()]),
            node_names: graph.reading.node_names.clone(),
            ..Self::default()
        })
    }

    pub fn begin_graph(&mut self) -> Result<(), String> {
        match std::mem::replace(&mut self.has_graph, true) {
            true => Err("a second graph starts here; keep one to a file".into()),
            false => Ok(()),
        }
    }

    pub fn set_default(&mut self, name: &str, value: &str) -> Result<(), String> {
        self.defaults.insert(name.to_ascii_lowercase(), value.into());
        self.declarations.add(name, value)
    }

    /// Starts a node or an edge.
    pub fn begin(
        &mut self,
        attributes: Attributes,
        undirected: Option<bool>,
        line: u64,
    ) -> Result<(), String> {
        let mut held = self.open.last().map(|outer| outer.held).unwrap_or_default();
        attributes.iter().try_for_each(|(name, value)| held.add(name, value))?;
        self.open.push(Item { attributes, held, undirected, line });
        Ok(())
    }

    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        if let Some(item) = self.open.last_mut() {
            item.held.add(name, value)?;
            item.attributes.push((name.into(), value.into()));
        }
        Ok(())
    }

    pub fn end_node(&mut self) -> Result<(), String> {
        let Some(Item { attributes, .. }) = self.open.pop() else { return Ok(()) };
        let id = find(&attributes, "id").ok_or("a node has no id")?;
        let node = self.intern(id)?;
        let keys = [self.node_names.as_deref().unwrap_or("label"), "name"];
        let labels = [0, 1].map(|kind| {
            let label = find(&attributes, keys[kind]).filter(|label| !label.is_empty())?;
            let Err(cause) = check_name(label) else { return Some(label.into()) };
            self.unfit_labels[kind].get_or_insert(cause);
            Some(Box::default())
        });
        match self.labels[node as usize].replace(labels) {
            Some(_) => Err(format!("the node {} is declared twice", excerpt(id))),
            None => Ok(()),
        }
    }

    pub fn end_edge(&mut self, graph: &mut Builder) -> Result<(), Message> {
        let Some(Item { attributes, undirected, line, .. }) = self.open.pop() else {
            return Ok(());
        };
        let end = |key| find(&attributes, key).ok_or_else(|| format!("an edge has no {key}"));
        let ends = [self.intern(end("source")?)?, self.intern(end("target")?)?];
        for (key, _) in &attributes {
            let is_data = !["id", "source", "target", "directed", "type"].contains(&key.as_str());
            if is_data
                && self.edge_attributes.len() < MOST_LISTED
                && !self.edge_attributes.contains(key)
            {
                self.edge_attributes.insert(key.clone());
            }
        }
        let value = |key: &str| {
            let default = || self.defaults.get(&key.to_ascii_lowercase()).map(String::as_str);
            find(&attributes, key).or_else(default).map(str::trim)
        };
        let text = self.weight.as_deref().and_then(value);
        self.has_weights |= text.is_some();
        let values = &mut graph.values;
        values.line = line;
        // As in networkx, an edge without the attribute weighs 1.
        let weight = text.map_or(Ok(Some(1.0)), |text| values.weight(Cell::Text(text)))?;
        let Some(weight) = weight else { return Ok(()) };
        if weight <= 0.0 && !values.passes(weight)? {
            return Ok(());
        }
        if self.edges.is_empty() && values.reading.time.is_none() && !self.is_export {
            self.time.retain(|key| value(key).is_some());
        }
        if self.is_export {
            self.times.extend(values.exported_time(value("time").unwrap_or(""))?);
        } else if let Some(key) = self.time.first() {
            self.times.extend(values.time(Ok(Cell::Text(value(key).unwrap_or(""))))?);
        }
        self.edges.push(Edge { ends, weight, undirected });
        Ok(())
    }

    fn intern(&mut self, id: &str) -> Result<NodeId, String> {
        let node = self.by_number.intern(&mut self.ids, "", id)?;
        self.labels.resize(self.ids.len(), None);
        Ok(node)
    }

    /// Returns the end of a description.
    pub fn finish(self, graph: &mut Builder) -> Result<String, Message> {
        if !self.has_graph {
            return Err("the file has no graph".into());
        }
        let listed = Vec::from_iter(self.edge_attributes.iter().map(|key| excerpt(key))).join(", ");
        match &self.weight {
            Some(key) if self.needs_weights && !self.has_weights && !self.edges.is_empty() => {
                let others = if listed.is_empty() { "none".into() } else { listed };
                return Err(message![
                    format!("no edge has the attribute {key:?} that "),
                    Remedy::WeightColumn(None),
                    format!(" asks for; they have {others}")
                ]);
            }
            _ if !self.has_weights && !listed.is_empty() => {
                graph.note(message![format!("ignored the edges' {listed}"), unweighted()])
            }
            _ => {}
        }
        let undeclared = self.labels.iter().filter(|labels| labels.is_none()).count() as u64;
        if undeclared > 0 {
            graph.note(format!("added {} that only edges name", counted(undeclared, "node")));
        }
        let (names, named_by) = self.names(graph)?;
        let nodes = names
            .into_iter()
            .map(|name| graph.node(Side::Left, name))
            .collect::<Result<Vec<_>, _>>()?;
        if self.edges.is_empty() && self.undirected {
            graph.declared_undirected = true;
        }
        for (at, edge) in self.edges.iter().enumerate() {
            let (ends, time) =
                (edge.ends.map(|id| nodes[id as usize]), self.times.get(at).copied());
            graph.event(ends, (edge.weight, time), edge.undirected.unwrap_or(self.undirected));
        }
        let from = |what, key: Option<&String>| {
            key.map(|key| format!(", {what} from {key:?}")).unwrap_or_default()
        };
        Ok(format!(
            ", nodes named by {named_by}{}{}",
            from("weights", self.weight.as_ref().filter(|_| self.has_weights)),
            from(
                "times",
                self.time.first().filter(|_| self.times.iter().any(|&it| it > Time::LONG_AGO))
            )
        ))
    }

    /// Each node's name, and the attribute that they come from.
    fn names(&self, graph: &mut Builder) -> Result<(Vec<&str>, &str), Message> {
        let label = |node: usize, kind: usize| self.labels[node].as_ref()?[kind].as_deref();
        let has_any = |kind| (0..self.ids.len()).any(|node| label(node, kind).is_some());
        // igraph and Cytoscape number the ids, and keep the real ones under `name`.
        let are_numbered = self.ids.iter().all(|id| is_integer(id.strip_prefix('n').unwrap_or(id)));
        let (kind, key) = match self.node_names.as_deref() {
            Some(key) if !has_any(0) && self.ids.len() > 0 => {
                return Err(message![
                    format!("no node has the attribute {key:?} that "),
                    Remedy::NodeNames(None),
                    " asks for"
                ]);
            }
            Some(key) => (0, key),
            None if has_any(0) => (0, "label"),
            None if has_any(1) && are_numbered => (1, "name"),
            None => return Ok((self.ids.iter().collect(), "id")),
        };
        let names = Vec::from_iter(
            self.ids.iter().enumerate().map(|(node, id)| label(node, kind).unwrap_or(id)),
        );
        let mut seen = HashSet::new();
        let repeated = names.iter().find(|&&name| !seen.insert(name));
        let repeated = repeated.map(|name| format!("two nodes have the {key} {}", excerpt(name)));
        let Some(cause) = self.unfit_labels[kind].clone().or(repeated) else {
            return Ok((names, key));
        };
        if self.node_names.is_some() {
            return Err(message![cause, "; give ", Remedy::NodeNames(Some("id".into()))]);
        }
        graph.note(format!("nodes are named by their ids, because {cause}"));
        Ok((self.ids.iter().collect(), "id"))
    }
}
