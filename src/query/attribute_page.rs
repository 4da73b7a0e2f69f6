//! The attributes of neighbouring nodes, by column.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::graph::{NodeId, Value};
use crate::storage::View;

/// Nodes whose attributes are read together. A change to one has the next list read them all again.
pub(super) const ATTRIBUTE_PAGE: NodeId = 32;

/// Each attribute's values, by id.
#[derive(Default)]
pub(super) struct AttributePage(pub BTreeMap<String, Vec<(NodeId, Value)>>);

impl AttributePage {
    pub fn load(view: &View, first: NodeId) -> Result<Self> {
        let mut page = Self::default();
        for node in view.attributes_of(first..first + ATTRIBUTE_PAGE) {
            let (id, attributes) = node?;
            attributes
                .into_iter()
                .for_each(|(name, value)| page.0.entry(name).or_default().push((id, value)));
        }
        Ok(page)
    }

    pub fn get(&self, id: NodeId, attribute: &str) -> &Value {
        let column = self.0.get(attribute).map_or(&[][..], Vec::as_slice);
        column.binary_search_by_key(&id, |it| it.0).map_or(&Value::Missing, |at| &column[at].1)
    }
}
