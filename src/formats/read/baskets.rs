//! Baskets: in each row, the items that were bought together.

use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::{Top, likeliest_split, words};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fault, Fields, Lines, MARKS, Row, excerpt, inside_brackets};
use crate::graph::{InputFormat, Side};
use crate::wording::{Remedy, message};

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let delimiter = delimiter(top, options).map_err(|fault| lines.fault(fault))?;
    let rows = top.sample.rows(&delimiter);
    check_unwrapped(top, &rows, options).map_err(|fault| lines.fault(fault))?;
    let asked = || check_no_header(&rows).map(|()| false);
    let mut is_header = options.header.map_or_else(asked, Ok).map_err(|it| lines.fault(it))?;
    graph.declare_bipartite().map_err(|cause| lines.error_at(None, cause))?;
    let (mut fields, earlier_lines) = (Fields::new(delimiter.clone()), graph.last_basket);
    while lines.advance_to_row()? {
        let line = lines.number();
        fields.split_record(lines)?;
        if fields.width() == 0 || std::mem::take(&mut is_header) {
            continue;
        }
        graph.last_basket = earlier_lines + line;
        let basket = graph.last_basket.to_string();
        let items = fields.iter().filter(|item| !item.is_empty());
        graph
            .fan_out(Side::Left, &basket, items, line, |graph, ends| graph.edge(ends, 1.0, false))
            .map_err(|cause| lines.error_at(Some(line), cause))?;
    }
    Ok(format!("{delimiter}-separated baskets, line number -> items"))
}

/// Many baskets hold one item, and many items a space, so blanks are taken only if nothing else occurs.
fn delimiter(top: &Top, options: &ReadOptions) -> Result<Delimiter, Fault> {
    let lines_with = |mark| top.sample.lines.iter().filter(|(_, it)| it.contains(mark)).count();
    let found = top.delimiter(options);
    let most = MARKS.into_iter().rev().max_by_key(|&mark| lines_with(mark));
    let Some(mark) = most.filter(|&mark| top.preamble.delimiter.is_none() && lines_with(mark) > 0)
    else {
        return found;
    };
    let likeliest = Delimiter::of(mark);
    match found? {
        found if found == likeliest || found.starts_with('\t') => Ok(found),
        found => {
            let [one, other] = [likeliest, found].map(|it| it.advice());
            Err((top.line(), message!["the items could be separated by ", one, ", or ", other]))
        }
    }
}

/// Refuses baskets that each stand in brackets, or in one pair of quotes.
fn check_unwrapped(top: &Top, rows: &[Row], options: &ReadOptions) -> Result<(), Fault> {
    let header = usize::from(options.header == Some(true));
    let lines = top.sample.lines.iter().skip(header).map(|(_, line)| line.trim());
    let rows = rows.get(header..).unwrap_or_default();
    // Some ids have brackets of their own.
    let is_bracketed = |text: &str| inside_brackets(text).is_some();
    let mut items = rows.iter().flat_map(|row| &row.cells).filter(|item| !item.is_empty());
    let are_bracketed = lines.clone().all(is_bracketed) && !items.all(|item| is_bracketed(item));
    let is_quoted = |line: &str| line.starts_with('"') && MARKS.iter().any(|it| line.contains(it));
    let are_quoted = rows.iter().all(|row| row.width() == 1) && lines.clone().any(is_quoted);
    match are_bracketed || are_quoted {
        true => Err((top.line(), "remove the brackets or quotes round each basket".into())),
        false => Ok(()),
    }
}

/// Refuses a first row such as `Item 1,Item 2`, `0,1,2` or `basket_id,items`, unless other rows are of that kind too.
fn check_no_header(rows: &[Row]) -> Result<(), Fault> {
    let Some((first, below)) = rows.split_first() else { return Ok(()) };
    fn numbered(cell: &str) -> Option<&str> {
        let stem = cell.trim_end_matches(|mark: char| mark.is_ascii_digit());
        (stem.len() < cell.len()).then_some(stem)
    }
    let stem = first.cells.last().and_then(|cell| numbered(cell));
    let is_alike = |cell: &String| numbered(cell) == stem;
    let is_counted = stem.is_some() && first.cells.iter().skip(1).all(is_alike);
    let recurs = |test: &dyn Fn(&String) -> bool| below.iter().flat_map(|it| &it.cells).any(test);
    let is_id = |cell: &str| words(cell).last().is_some_and(|last| last == "id");
    let has_ids = is_id(first.cell(0)) && !recurs(&|cell| is_id(cell));
    if below.is_empty() || !has_ids && (!is_counted || recurs(&is_alike)) {
        return Ok(());
    }
    // Below such a title, the first column names the baskets.
    let with_ids = match below.iter().all(|row| row.width() <= 2) && first.width() == 2 {
        true => message![InputFormat::Edges.remedy(), " ", likeliest_split(below)],
        false => message![InputFormat::AdjacencyList.remedy(), " ", Remedy::Header(true)],
    };
    let as_titles = match has_ids {
        true => message![with_ids, " ", Remedy::Bipartite],
        false => message![Remedy::Header(true)],
    };
    let row = format!("the row that starts with {}", excerpt(first.cell(0)));
    let as_basket = message!["), or a basket (give ", Remedy::Header(false), ")"];
    Err((first.line, message![row, " could be titles (give ", as_titles, as_basket]))
}
