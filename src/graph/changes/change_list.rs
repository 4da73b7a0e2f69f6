//! A sequence of changes, stored compactly.

use std::borrow::Cow;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::graph::{
    Attributes, Change, Names, NodeId, Side, Time, check_attributes, check_crosses, check_id,
    check_weight, full_name, has_side,
};

/// One change. Nodes are numbered by the list's own [`Names`].
// The queue stores these, so the order of variants and fields is part of the format.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Step {
    Edge(EdgeChange),
    /// Moves the clock on.
    Advance(Time),
    Node {
        node: NodeId,
        present: bool,
    },
    Watch {
        node: NodeId,
        watched: bool,
    },
    Attributes {
        node: NodeId,
        /// Their place in the list's own.
        at: usize,
    },
    Hide {
        source: NodeId,
        target: NodeId,
        hidden: bool,
    },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct EdgeChange {
    pub source: NodeId,
    pub target: NodeId,
    pub op: Op,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Op {
    /// Sets the weight. Without one, only a new edge gets a weight, which is 1.
    Set(Option<f64>),
    /// Removes the edge, and any events that it has.
    Remove,
    /// With a time it is an event. A store of events gives its clock to one that has none.
    Add(f64, Option<Time>),
    Subtract(f64),
}

impl Step {
    /// That of an event, or the one that the clock is moved to.
    pub fn time(self) -> Option<Time> {
        match self {
            Self::Advance(time) => Some(time),
            Self::Edge(EdgeChange { op: Op::Add(_, time), .. }) => time,
            _ => None,
        }
    }
}

impl EdgeChange {
    /// The change in each direction that the edge runs.
    pub fn arcs(self, undirected: bool) -> impl Iterator<Item = Self> {
        let back = Self { source: self.target, target: self.source, ..self };
        [self].into_iter().chain((undirected && self.source != self.target).then_some(back))
    }
}

impl Op {
    pub fn adds_edge(self) -> bool {
        matches!(self, Self::Set(_) | Self::Add(..))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeList {
    pub names: Names,
    pub steps: Vec<Step>,
    pub attributes: Vec<Attributes>,
    /// Changes offered, bad ones included.
    pub len: usize,
    /// The position of the first bad change, and what is wrong with it.
    pub fault: Option<(usize, String)>,
}

impl ChangeList {
    pub fn edge(&mut self, source: &str, target: &str, op: Op) {
        self.push(|names| {
            if let Op::Set(Some(weight)) | Op::Add(weight, _) | Op::Subtract(weight) = op {
                check_weight(weight)?;
            }
            let (source, target) = (names.intern(source)?, names.intern(target)?);
            Ok(Step::Edge(EdgeChange { source, target, op }))
        });
    }

    pub fn advance(&mut self, time: Time) {
        self.push(|_| Ok(Step::Advance(time)));
    }

    pub fn node(&mut self, name: &str, present: bool) {
        self.push(|names| Ok(Step::Node { node: names.intern(name)?, present }));
    }

    pub fn watch(&mut self, name: &str, watched: bool) {
        self.push(|names| Ok(Step::Watch { node: names.intern(name)?, watched }));
    }

    pub fn set_attributes(&mut self, name: &str, attributes: Attributes) {
        let at = self.attributes.len();
        self.push(|names| {
            check_attributes(&attributes)?;
            Ok(Step::Attributes { node: names.intern(name)?, at })
        });
        self.attributes.push(attributes);
    }

    pub fn hide(&mut self, source: &str, target: &str, hidden: bool) {
        self.push(|names| {
            Ok(Step::Hide { source: names.intern(source)?, target: names.intern(target)?, hidden })
        });
    }

    /// Adds steps that number these names and attributes, and checks them as if they were new.
    pub fn extend(&mut self, names: &[impl AsRef<str>], steps: &[Step], attributes: &[Attributes]) {
        let name = |node: NodeId| names.get(node as usize).map_or("", AsRef::as_ref);
        for &step in steps {
            match step {
                Step::Edge(edge) => self.edge(name(edge.source), name(edge.target), edge.op),
                Step::Advance(time) => self.advance(time),
                Step::Node { node, present } => self.node(name(node), present),
                Step::Watch { node, watched } => self.watch(name(node), watched),
                Step::Attributes { node, at } => {
                    self.set_attributes(name(node), attributes.get(at).cloned().unwrap_or_default())
                }
                Step::Hide { source, target, hidden } => {
                    self.hide(name(source), name(target), hidden)
                }
            }
        }
    }

    /// Fails at the first bad change.
    pub fn check(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), |(index, cause)| Err(Error::bad_change(index, cause)))
    }

    /// For a bipartite graph: the same changes, with every name [in full](full_name). A node that an
    /// earlier change has added counts as one of the graph's.
    pub fn with_sides(&self, is_node: impl Fn(&str) -> Result<bool>) -> Result<Cow<'_, Self>> {
        // A list with a fault is refused anyway, and keeps its place.
        let list = match self.fault.is_some() || self.names.iter().all(has_side) {
            true => Cow::Borrowed(self),
            false => Cow::Owned(self.in_full(is_node)?),
        };
        for (index, &step) in list.steps.iter().enumerate().filter(|_| list.fault.is_none()) {
            let checked = match step {
                Step::Edge(EdgeChange { source, target, op }) if op.adds_edge() => {
                    check_crosses([source, target].map(|node| list.names.get(node)))
                }
                Step::Hide { source, target, .. } => {
                    check_crosses([source, target].map(|node| list.names.get(node)))
                }
                Step::Node { node, present: true } | Step::Attributes { node, .. } => {
                    check_id(list.names.get(node))
                }
                _ => Ok(()),
            };
            checked.map_err(|cause| Error::bad_change(index, cause))?;
        }
        Ok(list)
    }

    fn in_full(&self, is_node: impl Fn(&str) -> Result<bool>) -> Result<Self> {
        let (mut list, mut added) = (Self::default(), HashSet::default());
        for (index, &step) in self.steps.iter().enumerate() {
            let is_node = |name: &str| Ok(added.contains(name) || is_node(name)?);
            let full = |node, plain| {
                full_name(self.names.get(node), plain, is_node).map_err(|it| it.at_change(index))
            };
            let ends = |source, target| -> Result<_> {
                let sides = Side::of_ends(self.names.get(source), self.names.get(target));
                Ok([full(source, Some(sides[0]))?, full(target, Some(sides[1]))?])
            };
            match step {
                Step::Edge(EdgeChange { source, target, op }) => {
                    let ends = ends(source, target)?;
                    list.edge(&ends[0], &ends[1], op);
                    added.extend(ends.into_iter().filter(|_| op.adds_edge()));
                }
                Step::Advance(time) => list.advance(time),
                // What is destroyed must not depend on what the graph happens to hold.
                Step::Node { node, present: false } => {
                    list.node(&full(node, Some(Side::Left))?, false)
                }
                Step::Node { node, present: true } => {
                    let name = full(node, None)?;
                    if !has_side(&name) && !is_node(&name)? {
                        return Err(Error::AmbiguousNode(name.into()).at_change(index));
                    }
                    list.node(&name, true);
                    added.insert(name);
                }
                Step::Watch { node, watched } => list.watch(&full(node, None)?, watched),
                Step::Attributes { node, at } => {
                    let name = full(node, Some(Side::Right))?;
                    list.set_attributes(&name, self.attributes[at].clone());
                    added.insert(name);
                }
                Step::Hide { source, target, hidden } => {
                    let [source, target] = ends(source, target)?;
                    list.hide(&source, &target, hidden);
                }
            }
        }
        Ok(list)
    }

    /// Whether it has changes, and none that could add a node, an edge or weight.
    pub fn only_takes_away(&self) -> bool {
        let takes_away = |step: &Step| match *step {
            Step::Edge(edge) => !edge.op.adds_edge(),
            Step::Advance(_) => true,
            Step::Attributes { .. } | Step::Hide { .. } => false,
            Step::Node { present: adds, .. } | Step::Watch { watched: adds, .. } => !adds,
        };
        !self.steps.is_empty() && self.steps.iter().all(takes_away)
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        let name = |node| self.names.get(node).to_owned();
        self.steps.iter().map(move |&step| match step {
            Step::Edge(EdgeChange { source, target, op }) => {
                let (source, target) = (name(source), name(target));
                match op {
                    Op::Set(weight) => Change::AddEdge { source, target, weight },
                    Op::Remove => Change::RemoveEdge { source, target },
                    Op::Add(amount, None) => Change::AddAmount { source, target, amount },
                    Op::Add(amount, Some(time)) => Change::Record { source, target, amount, time },
                    Op::Subtract(amount) => Change::SubtractAmount { source, target, amount },
                }
            }
            Step::Advance(time) => Change::Advance(time),
            Step::Node { node, present: true } => Change::AddNode(name(node)),
            Step::Node { node, present: false } => Change::RemoveNode(name(node)),
            Step::Watch { node, watched: true } => Change::Watch(name(node)),
            Step::Watch { node, watched: false } => Change::Unwatch(name(node)),
            Step::Attributes { node, at } => {
                Change::SetAttributes { node: name(node), attributes: self.attributes[at].clone() }
            }
            Step::Hide { source, target, hidden } => {
                let (source, target) = (name(source), name(target));
                if hidden {
                    Change::Hide { source, target }
                } else {
                    Change::Unhide { source, target }
                }
            }
        })
    }

    /// The source and target of each step that hides or unhides.
    pub fn hidden(&self) -> impl Iterator<Item = [&str; 2]> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Hide { source, target, .. } => {
                Some([source, target].map(|it| self.names.get(it)))
            }
            _ => None,
        })
    }

    pub fn edits_watch_list(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Watch { .. }))
    }

    /// Whether a change adds a node by itself and without a side, so that the graph must tell which.
    pub fn has_lone_id(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(*step, Step::Node { node, present: true } if !has_side(self.names.get(node))))
    }

    fn push(&mut self, step: impl FnOnce(&mut Names) -> Result<Step, String>) {
        match step(&mut self.names) {
            Ok(step) => self.steps.push(step),
            Err(cause) => _ = self.fault.get_or_insert((self.len, cause)),
        }
        self.len += 1;
    }
}
