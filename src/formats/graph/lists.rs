//! Rows of any length: adjacency lists, baskets and SIF.

use std::ops::Range;

use super::builder::Builder;
use super::shape::Shape;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Cell, Delimiter, Fault, Row, Sample, Top, column, truth};
use crate::formats::schema::{
    Header, MAX_TITLE_ROWS, Sink, check_unsplit, comment_or_row, find, is_id, items,
    numbered_titles,
};
use crate::graph::InputFormat;
use crate::wording::{Message, Remedy, message};

pub(super) struct Lists {
    format: InputFormat,
    first_line: u64,
    /// Baskets without one are numbered.
    source: Option<usize>,
    targets: Range<usize>,
    /// Each source ends in one, as in `a: b c`.
    has_colons: bool,
    listing: Option<Delimiter>,
    description: String,
    buffers: [String; 2],
}

impl Lists {
    pub fn new(
        format: InputFormat,
        top: &Top,
        options: &ReadOptions,
        graph: &mut Builder,
    ) -> Result<Self, Fault> {
        let (given, refused) = (&options.given, |cause| (top.line(), cause));
        let is_baskets = format == InputFormat::Baskets;
        if given.weight.is_some()
            || given.time.is_some()
            || given.target.is_some()
            || given.source.is_some() && !is_baskets
        {
            let columns = message![Remedy::Source(None), " and ", Remedy::Target(None)];
            let advice = " has no weights, times or columns to choose; to read the file as a table, name no format, and give ";
            return Err(refused(message![format.described(), advice, columns]));
        }
        let Header { titles, first_line, rows, note } = header(top, options, is_baskets)?;
        let (mut source, mut targets) =
            (Some(0), 1 + usize::from(format == InputFormat::Sif)..usize::MAX);
        if is_baskets {
            graph.declare_bipartite().map_err(refused)?;
            let named = given
                .source
                .as_ref()
                .map(|it| find(Remedy::Source(None), it, &titles))
                .transpose()
                .map_err(refused)?;
            source =
                named.or(titles.first().is_some_and(|it| is_id(it) || it.is_empty()).then_some(0));
            targets =
                Some(numbered_titles(&titles)).filter(|it| !it.is_empty()).unwrap_or(0..usize::MAX);
            check_baskets(top, &rows, source.is_some(), options)?;
        } else if top.preamble.is_adjacency_list && !options.undirected {
            graph.note(message![
                "networkx lists each edge of an undirected graph once; if this is one, give ",
                Remedy::Undirected
            ]);
        }
        note.into_iter().for_each(|note| graph.note(note));
        let from = if source.is_some() { "each row's first id" } else { "a number from 1" };
        let description =
            format!("{} rows as {}, {from} -> the others", top.kind, format.described());
        let (has_colons, listing) =
            (column(&rows, 0).all(|it| it.ends_with(':')), Delimiter::of_lists(&options.reading()));
        Ok(Self {
            format,
            first_line,
            source,
            targets,
            has_colons,
            listing,
            description,
            buffers: Default::default(),
        })
    }
}

/// Names that recur below are items. Above baskets, a row without such is a header if its titles count
/// up or start with an id's, and a lone cell is a question.
fn header(top: &Top, options: &ReadOptions, is_baskets: bool) -> Result<Header, Fault> {
    let rows = &top.rows;
    let stands_apart = |at: usize| {
        !rows[at + 1..]
            .iter()
            .flat_map(Sample::filled)
            .any(|it| rows[at].filled().any(|own| own == it))
    };
    let is_lone = |&at: &usize| {
        is_baskets && rows[at].filled().count() == 1 && rows.len() > at + 1 && stands_apart(at)
    };
    let lone = (0..rows.len().min(MAX_TITLE_ROWS)).take_while(is_lone).count();
    let is_titles = |row: &Sample| {
        let series = numbered_titles(&row.cells);
        let stem = |cell: &str| cell.trim_end_matches(|it: char| it.is_ascii_digit()).to_owned();
        let is_unlike = |cell| stem(cell) != stem(row.cell(series.start));
        is_id(row.cell(0))
            || !series.is_empty()
                && rows[lone + 1..].iter().flat_map(|it| it.filled().skip(1)).all(is_unlike)
    };
    let is_titled = rows.len() > lone + 1 && is_titles(&rows[lone]) && stands_apart(lone);
    match options.header {
        _ if top.titles.is_some() || rows.is_empty() => Header::of(top, options, &|_| false, false),
        Some(true) | None if is_titled => Ok(Header::at(top, lone)),
        Some(true) => Ok(Header::at(top, lone.saturating_sub(1))),
        None if lone > 0 && options.like.is_none() => Err(Header::question(top, 0)),
        _ => Ok(Header { rows: rows.clone(), ..Header::default() }),
    }
}

/// Refuses rows whose cells are no single items.
fn check_baskets(
    top: &Top,
    rows: &[Sample],
    has_ids: bool,
    options: &ReadOptions,
) -> Result<(), Fault> {
    let (first, width) = (usize::from(has_ids), rows.iter().map(Sample::width).max().unwrap_or(0));
    let is_flag = |cell: &str| truth(cell).is_some() || ["0", "1"].contains(&cell);
    let is_wrapped = |row: &Sample| row.cell(0).starts_with('[') && !row.cell(0).ends_with(']');
    if rows.len() > 1
        && rows.iter().all(|row| row.width() == width && row.filled().skip(first).all(is_flag))
    {
        let advice = message![InputFormat::Matrix.remedy(), " and ", Remedy::Bipartite];
        return Err((top.line(), message!["the cells only say yes or no; give ", advice]));
    } else if rows.iter().any(is_wrapped) && rows.iter().all(|row| row.cell(0).starts_with('[')) {
        return Err((top.line(), "remove the brackets round each basket".into()));
    }
    let has_one_cell = width == first + 1 && options.reading().split.is_none();
    if has_one_cell { check_unsplit(top, rows, [0, first]) } else { Ok(()) }
}

impl Shape for Lists {
    fn add(&mut self, row: &Row, graph: &mut Builder) -> Result<(), Message> {
        let [first, second] = &mut self.buffers;
        graph.values.line = row.line;
        if row.may_be_comment && self.source.is_none() {
            return Err(comment_or_row(row));
        } else if row.may_be_comment || row.line < self.first_line {
            return Ok(());
        } else if self.format == InputFormat::Sif && row.width() == 2 {
            let advice = "to read the file as a table, give ";
            return Err(message![
                "the target is missing after the kind of interaction; ",
                advice,
                InputFormat::Edges.remedy()
            ]);
        }
        graph.baskets += 1;
        let source = match self.source.map(|at| row.get(at)) {
            Some(Cell::Text(id)) if self.has_colons => {
                Cell::Text(id.strip_suffix(':').unwrap_or(id))
            }
            source => source.unwrap_or(Cell::Integer(graph.baskets.into())),
        };
        let Some(source) = graph.values.id(source, 0, row, first)? else { return Ok(()) };
        let (mut is_alone, end) = (true, self.targets.end.min(row.width()));
        let mut link = |target: Cell| -> Result<(), Message> {
            if !target.is_blank()
                && let Some(target) = graph.values.id(target, 1, row, second)?
            {
                graph.add_edge([source, target], (1.0, None), false)?;
                is_alone = false;
            }
            Ok(())
        };
        for at in (self.targets.start..end).filter(|&at| Some(at) != self.source) {
            match row.list(at).or_else(|| Some(items(row.get(at), self.listing.as_ref()?))) {
                Some(list) => list.into_iter().try_for_each(&mut link)?,
                None => link(row.get(at))?,
            }
        }
        if is_alone { graph.add_node(source) } else { Ok(()) }
    }

    fn finish(&mut self, _: &mut Builder) -> Result<String, Fault> {
        Ok(std::mem::take(&mut self.description))
    }
}
