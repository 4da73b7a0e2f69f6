//! The header of a pivot table: a title for the rows' ids, and then the name of each target.

use super::titles::{is_attribute, is_bare, is_thing};
use crate::formats::text::excerpt;
use crate::graph::InputFormat;
use crate::wording::{Message, Remedy, message};

/// A few targets may have names that are usual titles, such as `book`.
pub(super) fn is_pivot(titles: &[String]) -> bool {
    let [corner, names @ ..] = titles else { return false };
    let is_title = |name: &&String| is_bare(name) && (is_thing(name) || is_attribute(name));
    (is_thing(corner) && is_bare(corner) || corner.to_lowercase().ends_with("id"))
        && names.len() >= 3
        && 4 * names.iter().filter(is_title).count() < names.len()
}

/// What to ask in place of offering pairs of columns, none of which would be right.
pub(super) fn question(titles: &[String]) -> Option<Message> {
    is_pivot(titles).then(|| {
        message![
            format!("this could be a matrix with a row for each {} (give ", excerpt(&titles[0])),
            InputFormat::Matrix.remedy(),
            "); if it has one edge a row, name the columns with ",
            Remedy::Source(None),
            " and ",
            Remedy::Target(None)
        ]
    })
}
