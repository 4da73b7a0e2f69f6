//! What a request does to attributes and to hidden items.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::nodes::NodeState;
use crate::error::{Error, Result};
use crate::graph::{Attributes, Catalogue, MOST_ATTRIBUTES, NodeId, Step, Value};
use crate::storage::{View, Write};
use crate::update::Request;

#[derive(Default)]
pub(super) struct AttributeChanges {
    /// By the request's numbers for its nodes, until they have ids.
    nodes: BTreeMap<NodeId, Attributes>,
    catalogue: Catalogue,
    hidden: BTreeMap<[String; 2], bool>,
    /// A new attribute, and an old one with the same letters.
    pub twin: Option<[String; 2]>,
}

impl AttributeChanges {
    /// It tells `nodes` which of them are left with attributes.
    pub fn of(request: &Request, nodes: &mut [NodeState], view: &View) -> Result<Self> {
        let (list, mut changes) = (&*request.changes, Self::default());
        let stored = |node: NodeId| {
            nodes[node as usize].id.map_or(Ok(Attributes::new()), |id| view.attributes(id))
        };
        let has_removals =
            !request.is_replay && nodes.iter().any(|state| state.removed_at.is_some());
        if has_removals || !list.attributes.is_empty() {
            changes.catalogue = view.catalogue()?;
        }
        let has_hidden = has_removals && view.hidden().next().is_some();
        for node in (0..).zip(&*nodes).filter_map(|(node, state)| state.removed_at.and(Some(node)))
        {
            if !changes.catalogue.0.is_empty() {
                changes.catalogue.count(&stored(node)?, -1);
                changes.nodes.insert(node, Attributes::new());
            }
            if has_hidden {
                changes.hidden.extend(
                    view.hidden_with(list.names.get(node))?.into_iter().map(|it| (it, false)),
                );
            }
        }
        for (index, &step) in list.steps.iter().enumerate() {
            let stays = |node: NodeId| nodes[node as usize].removed_at < Some(index);
            match step {
                Step::Attributes { node, at } if stays(node) => {
                    let own = match changes.nodes.entry(node) {
                        Entry::Occupied(own) => own.into_mut(),
                        Entry::Vacant(place) => place.insert(stored(node)?),
                    };
                    let known = &changes.catalogue.0;
                    for new in list.attributes[at].keys().filter(|&it| !known.contains_key(it)) {
                        let old = known.keys().find(|old| old.eq_ignore_ascii_case(new));
                        changes.twin = changes.twin.or(old.map(|old| [new.clone(), old.clone()]));
                    }
                    changes.catalogue.count(own, -1);
                    own.extend(list.attributes[at].clone());
                    own.retain(|_, value| *value != Value::Missing);
                    changes.catalogue.count(own, 1);
                    // What the queue has taken must not fail later.
                    if changes.catalogue.0.len() > MOST_ATTRIBUTES && request.last_ticket.is_none()
                    {
                        let cause =
                            format!("a store holds at most {MOST_ATTRIBUTES} different attributes");
                        return Err(Error::bad_change(request.change_at(index), cause));
                    }
                }
                Step::Hide { source, target, hidden } if stays(source) && stays(target) => {
                    changes
                        .hidden
                        .insert([source, target].map(|it| list.names.get(it).into()), hidden);
                }
                _ => {}
            }
        }
        for (&node, own) in &changes.nodes {
            nodes[node as usize].has_attributes = Some(!own.is_empty());
        }
        Ok(changes)
    }

    /// Goes over to ids, and leaves out what stays as it is.
    pub fn net(self, nodes: &[NodeState], view: &View) -> Result<Self> {
        let mut net = Self { catalogue: self.catalogue, ..Self::default() };
        for (node, own) in self.nodes {
            if let Some(id) = nodes[node as usize].id
                && view.attributes(id)? != own
            {
                net.nodes.insert(id, own);
            }
        }
        for (ends, hidden) in self.hidden {
            if view.is_hidden([&ends[0], &ends[1]])? != hidden {
                net.hidden.insert(ends, hidden);
            }
        }
        Ok(net)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.hidden.is_empty()
    }

    pub fn ids(&self) -> Vec<NodeId> {
        self.nodes.keys().copied().collect()
    }

    pub fn write(&self, write: &mut Write) -> Result<()> {
        self.nodes.iter().try_for_each(|(&id, own)| write.set_attributes(id, own))?;
        self.hidden.iter().try_for_each(|([a, b], &hidden)| write.set_hidden([a, b], hidden))?;
        if self.nodes.is_empty() { Ok(()) } else { write.set_catalogue(&self.catalogue) }
    }
}
