//! Walks two sorted lists side by side.

use super::NodeId;

/// A value that belongs to one node.
pub(crate) trait OfNode {
    type Value;

    fn split(self) -> (NodeId, Self::Value);
}

impl<T> OfNode for (NodeId, T) {
    type Value = T;

    fn split(self) -> Self {
        self
    }
}

/// Gives each id of two lists that are sorted by id once, with its value on either side.
pub(crate) fn join<A: OfNode, B: OfNode>(
    left: impl IntoIterator<Item = A>,
    right: impl IntoIterator<Item = B>,
) -> impl Iterator<Item = (NodeId, Option<A::Value>, Option<B::Value>)> {
    let mut left = left.into_iter().map(A::split).peekable();
    let mut right = right.into_iter().map(B::split).peekable();
    std::iter::from_fn(move || {
        let id = match (left.peek(), right.peek()) {
            (Some(&(a, _)), Some(&(b, _))) => a.min(b),
            (Some(&(id, _)), None) | (None, Some(&(id, _))) => id,
            (None, None) => return None,
        };
        let a = left.next_if(|&(a, _)| a == id).map(|(_, value)| value);
        let b = right.next_if(|&(b, _)| b == id).map(|(_, value)| value);
        Some((id, a, b))
    })
}

/// Tells whether each id that it is asked about is in this list. Both must be in order.
pub(crate) fn among(mut ids: &[NodeId]) -> impl FnMut(NodeId) -> bool {
    move |id| {
        while ids.first().is_some_and(|&first| first < id) {
            ids = &ids[1..];
        }
        ids.first() == Some(&id)
    }
}
