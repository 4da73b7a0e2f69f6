//! The evidence for shapes that are not read here, and would pass for an edge list.

use std::collections::HashSet;

use super::ballot::CERTAIN;
use crate::formats::text::{Line, Row, as_integer, column, is_attributes, is_integer, is_number};

/// For each shape: whether the rows have it, its points, and its name with what to do.
pub(super) fn unread(
    comments: &[&Line],
    rows: &[Row],
    ending: &str,
) -> [(bool, f64, &'static str); 7] {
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
    let is_packed = |cell: &str| {
        cell.matches(',').count() > 1
            && cell.trim_matches(['[', ']']).split(',').all(|id| is_integer(id.trim()))
    };
    let has_packed_lists = column(rows, 1).any(is_packed)
        && !column(rows, 0).any(is_packed)
        && heads.len() == rows.len();
    [
        (is_tuples, CERTAIN, "tuples (remove the brackets, or quote the names)"),
        (
            is_dimacs,
            CERTAIN,
            "DIMACS (keep the lines that start with e or a, and give --source 2 --target 3)",
        ),
        (is_lgl, CERTAIN, "LGL (save it as NCOL or GraphML)"),
        (
            is_tgf || ending == "tgf",
            CERTAIN,
            "TGF (keep the lines after the #, or save it as GraphML)",
        ),
        (is_transposed, 1.0, "one edge a column (transpose it)"),
        (is_multiline, CERTAIN, "a multi-line adjacency list (save it with write_edgelist)"),
        (
            has_packed_lists,
            8.0,
            "lists of neighbours in one field (make each a field, and give --input-format adjacency-list)",
        ),
    ]
}
