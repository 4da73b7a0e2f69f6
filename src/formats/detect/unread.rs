//! The evidence for shapes that are not read here, and would pass for an edge list.

use std::collections::HashSet;

use super::ballot::CERTAIN;
use crate::formats::text::{Line, Row, as_integer, column, is_attributes, is_integer, is_number};
use crate::graph::InputFormat;
use crate::wording::{Message, Remedy, message};

/// For each shape: whether the rows have it, its points, and its name with what to do.
pub(super) fn unread(comments: &[&Line], rows: &[Row], ending: &str) -> [(bool, f64, Message); 8] {
    let heads: HashSet<_> = column(rows, 0).collect();
    let all_heads =
        |test: &dyn Fn(&str) -> bool| !heads.is_empty() && heads.iter().all(|it| test(it));
    let is_tuples = all_heads(&|head| head.starts_with(['(', '[']) && !head.contains([')', ']']));
    let is_problem =
        |row: &Row| row.cell(0) == "p" && !is_number(row.cell(1)) && is_integer(row.cell(2));
    let is_dimacs = all_heads(&|head| head.len() == 1 && "cpeandv".contains(head))
        && rows
            .iter()
            .find(|row| row.cell(0) != "c")
            .is_some_and(|row| is_problem(row) && row.width() >= 4);
    let marked = Vec::from_iter(comments.iter().filter_map(|(_, text)| text.strip_prefix("# ")));
    let is_lgl =
        rows.iter().all(|row| row.width() == 1 || row.width() == 2 && is_number(row.cell(1)))
            && marked.iter().all(|name| !name.trim().contains(' '))
            && (ending == "lgl"
                || marked.len() > 1 && marked.iter().any(|name| heads.contains(name.trim())));
    let is_tgf = comments.iter().filter(|(_, text)| text.trim() == "#").take(8).any(|(line, _)| {
        let (nodes, edges) = rows.split_at(rows.partition_point(|row| row.line < *line));
        let ids: HashSet<_> = column(nodes, 0).collect();
        let are_listed = column(edges, 0).chain(column(edges, 1)).all(|id| ids.contains(id));
        let has_labels = !column(nodes, 1).any(|label| ids.contains(label));
        !edges.is_empty() && ids.len() == nodes.len() && are_listed && has_labels
    });
    let is_transposed = matches!(rows, [sources, targets] if sources.width() >= 5
        && sources.width() == targets.width()
        && sources.cells.iter().chain(&targets.cells).all(|cell| is_integer(&as_integer(cell))));
    let is_multiline = column(rows, 1).any(|cell| is_attributes(cell) || cell.starts_with("{'"));
    let opens_block = |row: &Row| row.width() == 1 && row.cell(0).ends_with(':');
    let is_blocks =
        rows.first().is_some_and(opens_block) && !all_heads(&|head| head.ends_with(':'));
    let has_slashes = heads.iter().any(|head| *head == "//" || head.starts_with("// "));
    [
        (is_tuples, CERTAIN, "tuples (remove the brackets, or quote the names)".into()),
        (
            is_dimacs,
            CERTAIN,
            message![
                "DIMACS (keep the lines that start with e or a, and give ",
                Remedy::Source(Some(2)),
                " ",
                Remedy::Target(Some(3)),
                ")"
            ],
        ),
        (is_lgl, CERTAIN, "LGL (save it as NCOL or GraphML)".into()),
        (
            is_tgf || ending == "tgf",
            CERTAIN,
            "TGF (keep the lines after the #, or save it as GraphML)".into(),
        ),
        (is_transposed, 1.0, "one edge a column (transpose it)".into()),
        (is_multiline, CERTAIN, "a multi-line adjacency list (save it with write_edgelist)".into()),
        (is_blocks, CERTAIN, "blocks under an id (repeat that id in each row of its block)".into()),
        (has_slashes, CERTAIN, "text with // comments (start them with # instead)".into()),
    ]
}

pub(super) fn packed_lists() -> Message {
    message![
        "lists of neighbours in one field (make each a field, and give ",
        InputFormat::AdjacencyList.remedy(),
        ")"
    ]
}

/// Whether each node has one row, with all its neighbours in column 2.
pub(super) fn has_packed_lists(rows: &[Row]) -> bool {
    let heads: HashSet<_> = column(rows, 0).collect();
    let is_bracketed = |cell: &str| cell.starts_with('[') && cell.ends_with(']');
    let length = |cell: &str| {
        let ids = cell.split([',', ';', '|', ' ']).filter(|id| !id.is_empty());
        let are_nodes = ids.clone().all(|id| is_integer(id) || heads.contains(id));
        if are_nodes || is_bracketed(cell) { ids.count().max(1) } else { 1 }
    };
    let lengths: HashSet<_> = column(rows, 1).map(length).collect();
    let longest = lengths.iter().copied().max().unwrap_or(0);
    // Up to three numbers in every row could be a name, as a telephone number is.
    let is_list = lengths.len() > 1 || longest > 3 || column(rows, 1).all(is_bracketed);
    longest > 1 && is_list && heads.len() == rows.len() && heads.iter().all(|it| length(it) == 1)
}
