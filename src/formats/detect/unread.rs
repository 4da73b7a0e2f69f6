//! Shapes that are not read here, and would pass for an edge list.

use std::collections::HashSet;

use crate::formats::text::{Line, Row, as_integer, column, is_attributes, is_integer, is_number};
use crate::wording::{Message, Remedy, message};

/// The name of the shape that the rows have, with what to do.
pub(super) fn unread(comments: &[&Line], rows: &[Row], ending: &str) -> Option<Message> {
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
    let is_multiline = column(rows, 1).any(|cell| is_attributes(cell) || cell.starts_with("{'"));
    let opens_block = |row: &Row| row.width() == 1 && row.cell(0).ends_with(':');
    let is_blocks =
        rows.first().is_some_and(opens_block) && !all_heads(&|head| head.ends_with(':'));
    let has_slashes = heads.iter().any(|head| *head == "//" || head.starts_with("// "));
    let dimacs = message![
        "DIMACS (keep the lines that start with e or a, and give ",
        Remedy::Source(Some(2)),
        " ",
        Remedy::Target(Some(3)),
        ")"
    ];
    let shapes = [
        (is_tuples, "tuples (remove the brackets, or quote the names)".into()),
        (is_dimacs, dimacs),
        (is_lgl, "LGL (save it as NCOL or GraphML)".into()),
        (
            is_tgf || ending == "tgf",
            "TGF (keep the lines after the #, or save it as GraphML)".into(),
        ),
        (is_multiline, "a multi-line adjacency list (save it with write_edgelist)".into()),
        (is_blocks, "blocks under an id (repeat that id in each row of its block)".into()),
        (has_slashes, "text with // comments (start them with # instead)".into()),
    ];
    shapes.into_iter().find_map(|(is_like, advice)| is_like.then_some(advice))
}

/// The same for two long rows of whole numbers.
pub(super) fn transposed(rows: &[Row]) -> Option<Message> {
    let [sources, targets] = rows else { return None };
    let are_whole = rows.iter().flat_map(|row| &row.cells).all(|it| is_integer(&as_integer(it)));
    (sources.width() >= 5 && sources.width() == targets.width() && are_whole)
        .then(|| "one edge a column (transpose it)".into())
}
