//! A sequence of changes, stored compactly.

use serde::{Deserialize, Serialize};

use super::{Names, NodeId, SIDES, Time, check_weight, has_side};
use crate::error::Result;

/// One change. Nodes are numbered by the list's own [`Names`].
// The queue stores these, so the order of variants and fields is part of the format.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Step {
    Edge {
        source: NodeId,
        target: NodeId,
        step: EdgeStep,
    },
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
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum EdgeStep {
    /// Sets the weight, which is 1 if none was given.
    Set(Option<f64>),
    Remove,
    /// Without a time, it happens at the store's clock.
    Add(f64, Option<Time>),
    Subtract(f64),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeList {
    pub names: Names,
    pub steps: Vec<Step>,
    /// Changes offered, bad ones included.
    pub len: usize,
    /// The position of the first bad change, and what is wrong with it.
    pub fault: Option<(usize, String)>,
}

impl ChangeList {
    pub fn edge(&mut self, source: &str, target: &str, step: EdgeStep) {
        self.push(|names| {
            if let EdgeStep::Set(Some(weight))
            | EdgeStep::Add(weight, _)
            | EdgeStep::Subtract(weight) = step
            {
                check_weight(weight)?;
            }
            Ok(Step::Edge { source: names.intern(source)?, target: names.intern(target)?, step })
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

    /// Adds steps that number these names, and checks them as if they were new.
    pub fn extend(&mut self, names: &[String], steps: &[Step]) {
        let name = |node: NodeId| names.get(node as usize).map_or("", String::as_str);
        for &step in steps {
            match step {
                Step::Edge { source, target, step } => self.edge(name(source), name(target), step),
                Step::Advance(time) => self.advance(time),
                Step::Node { node, present } => self.node(name(node), present),
                Step::Watch { node, watched } => self.watch(name(node), watched),
            }
        }
    }

    /// Gives their sides to the ends of each edge, unless one has a side or is a node as it is.
    pub fn complete_sides(&mut self, is_node: impl Fn(&str) -> Result<bool>) -> Result<()> {
        let is_bare = self.names.iter().map(|name| Ok(!has_side(name) && !is_node(name)?));
        let mut is_bare = is_bare.collect::<Result<Vec<_>>>()?;
        // A list with a fault is refused anyway, and keeps its place.
        if self.fault.is_some() || !is_bare.contains(&true) {
            return Ok(());
        }
        let Self { names, steps, .. } = std::mem::take(self);
        for step in steps {
            match step {
                Step::Edge { source, target, step } => {
                    let are_bare = is_bare[source as usize] && is_bare[target as usize];
                    let [left, right] = if are_bare { SIDES } else { ["", ""] };
                    let [source, target] = [source, target].map(|node| names.get(node));
                    self.edge(&[left, source].concat(), &[right, target].concat(), step);
                }
                Step::Advance(time) => self.advance(time),
                Step::Node { node, present } => {
                    is_bare[node as usize] &= !present;
                    self.node(names.get(node), present);
                }
                Step::Watch { node, watched } => self.watch(names.get(node), watched),
            }
        }
        Ok(())
    }

    fn push(&mut self, step: impl FnOnce(&mut Names) -> Result<Step, String>) {
        match step(&mut self.names) {
            Ok(step) => self.steps.push(step),
            Err(cause) => _ = self.fault.get_or_insert((self.len, cause)),
        }
        self.len += 1;
    }
}
