//! A sequence of changes, stored compactly.

use super::{Names, NodeId, check_weight};

/// One change. Nodes are numbered by the list's own [`Names`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    /// Sets an edge's weight, or removes the edge.
    Edge {
        source: NodeId,
        target: NodeId,
        weight: Option<f64>,
    },
    Node {
        node: NodeId,
        present: bool,
    },
    Watch {
        node: NodeId,
        watched: bool,
    },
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
    pub fn edge(&mut self, source: &str, target: &str, weight: Option<f64>) {
        self.push(|names| {
            weight.map(check_weight).transpose()?;
            Ok(Step::Edge { source: names.intern(source)?, target: names.intern(target)?, weight })
        });
    }

    pub fn node(&mut self, name: &str, present: bool) {
        self.push(|names| Ok(Step::Node { node: names.intern(name)?, present }));
    }

    pub fn watch(&mut self, name: &str, watched: bool) {
        self.push(|names| Ok(Step::Watch { node: names.intern(name)?, watched }));
    }

    fn push(&mut self, step: impl FnOnce(&mut Names) -> Result<Step, String>) {
        match step(&mut self.names) {
            Ok(step) => self.steps.push(step),
            Err(cause) => _ = self.fault.get_or_insert((self.len, cause)),
        }
        self.len += 1;
    }
}
