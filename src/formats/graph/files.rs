//! Reads the files of a whole graph, each by its format.

use super::builder::Builder;
use super::documents::{gexf, gml, graphml, json};
use super::edges::EdgeRows;
use super::lists::Lists;
use super::marks::{by_extension, marked_format, xml_encoding};
use super::matrix::Matrix;
use super::numbered::{matrix_market, metis, pajek};
use super::shape::Shape;
use super::summary::Summary;
use crate::error::Result;
use crate::formats::bytes::{Counted, Input, Lines, Part, Text};
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Fault, Origin, Purpose, Row, Rows, Top};
use crate::formats::schema::{MAX_TITLE_ROWS, is_edge_header, names_nodes, twins};
use crate::graph::{Column, EdgeList, InputFormat};
use crate::interrupt::Interrupt;
use crate::wording::{Message, Remedy, message};

/// Reads a whole graph, in any [`InputFormat`].
///
/// The input is streamed, so memory goes to the graph and not to the text. Show the summary and
/// its notes to the user: they say which columns were taken and what was left out.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_edges};
///
/// let input = Input::from_reader("votes.txt", "1 2\n1 3\n1 2\n".as_bytes());
/// let (_edges, summary) = read_edges(input, &ReadOptions::default())?;
/// assert_eq!((summary.nodes, summary.edges, summary.repeats), (3, 2, 1));
/// # Ok::<(), simrank_store::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the file is malformed or ambiguous,
/// [`Error::Invalid`](crate::Error::Invalid) for an unknown encoding or an unusable delimiter, and
/// [`Error::Io`](crate::Error::Io) if reading fails.
pub fn read_edges(input: Input, options: &ReadOptions) -> Result<(EdgeList, Summary)> {
    options.check()?;
    let (name, files) = (input.name().to_owned(), input.parts.len());
    let (mut graph, mut options, mut layout) =
        (Builder::new(options), options.clone(), String::new());
    for part in input.parts {
        let origin = Origin { file: part.name.clone(), has_rows: false, is_part: files > 1 };
        check_partition(&part, &options).map_err(|cause| origin.error((0, cause)))?;
        let (format, description) =
            Interrupt::check().and(read_file(part, origin, &options, &mut graph))?;
        graph.values.check().map_err(|fault| graph.values.origin.error(fault))?;
        // Spark writes empty parts too, which show nothing.
        if options.first_part.is_none() {
            (graph.reading.format, layout) = (Some(format), description);
            options.first_part =
                (graph.rows > 0 || graph.reading.width > 0).then(|| graph.reading.clone());
        }
    }
    Interrupt::check()?;
    graph.reading = options.first_part.unwrap_or(graph.reading);
    let several = if files > 1 { format!(" ({files} files in all)") } else { String::new() };
    graph.finish(&name, &format!("{name}{several}: {layout}"))
}

/// Refuses to choose the endpoints if one of them may be in the folders' names instead.
fn check_partition(part: &Part, options: &ReadOptions) -> Result<(), Message> {
    part.partition_keys().find(|key| names_nodes(key) && !options.picks_endpoints()).map_or(
        Ok(()),
        |key| {
            let fault = format!("the folders are split by {key:?}, which is then no column; ");
            let columns = message![Remedy::Source(None), " and ", Remedy::Target(None)];
            Err(message![
                fault,
                "write the table without that split, or give ",
                columns,
                " if it is no endpoint"
            ])
        },
    )
}

/// Returns the file's format, and a description of how it was read.
fn read_file(
    part: Part,
    mut origin: Origin,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<(InputFormat, String)> {
    use InputFormat::{
        AdjacencyList, Baskets, Edges, Gexf, Gml, GraphMl, Json, JsonLines, Matrix, MatrixMarket,
        Metis, Pajek, Parquet, Sif, Xlsx,
    };
    let (bytes, given) = (part.unpack()?, &options.given);
    origin.has_rows = bytes.binary_format() == Some(Parquet);
    graph.begin_file(origin.clone(), options);
    let refused = |fault| origin.error(fault);
    // What no option and no mark says, the extension does, and else an earlier file.
    let earlier = options
        .earlier()
        .and_then(|it| it.format)
        .filter(|it| matches!(it, AdjacencyList | Baskets | Sif | Matrix | Metis));
    let is_table = options.picks_endpoints() || given.time.is_some() || given.split.is_some();
    let hinted = match given.format {
        None if !is_table => by_extension(&origin.file).map_err(refused)?.or(earlier),
        _ => None,
    };
    let (mut rows, known) = if let Some(binary) = bytes.binary_format() {
        let rows = Rows::of_binary(bytes, binary, options, &|row| is_edge_header(row, options))?;
        (
            rows,
            given
                .format
                .filter(|it| !it.is_table())
                .or((binary == Parquet).then_some(Parquet))
                .or(given.format.map(|_| Edges)),
        )
    } else {
        let mut text = Text::open(bytes, given.encoding.as_deref())?;
        let head = text.head();
        let marked = match given.format {
            None if given.delimiter.is_none() => marked_format(&head).map_err(refused)?,
            given => given,
        };
        let format = marked.or(hinted).unwrap_or(Edges);
        let described = |end: String| (format, format!("{}{end}", format.described()));
        let document =
            |text: Text| Counted::new(text.declared_as(xml_encoding(&head).unwrap_or_default()));
        if matches!(format, MatrixMarket | Metis | Pajek | Json) {
            graph.values_weigh =
                values_weigh(options, false).map_err(|cause| refused((0, cause)))?;
        }
        let weights = if graph.values_weigh { ", values as weights" } else { "" }.to_owned();
        match format {
            GraphMl => return graphml::read(document(text), options, graph).map(described),
            Gexf => return gexf::read(document(text), options, graph).map(described),
            Gml => return gml::read(document(text), options, graph).map(described),
            Json => return json::read(document(text), options, graph).map(described),
            MatrixMarket => {
                return matrix_market::read(&mut Lines::new(text), graph)
                    .map(|()| described(weights));
            }
            Metis => return metis::read(&mut Lines::new(text), graph).map(|()| described(weights)),
            Pajek => return pajek::read(&mut Lines::new(text), graph).map(|()| described(weights)),
            Parquet | Xlsx => {
                return Err(refused((0, format!("the file is not {}", format.described()).into())));
            }
            _ => {}
        }
        let purpose = if format == Baskets { Purpose::Baskets } else { Purpose::Edges };
        let mut options = options.clone();
        // SIF's own rule: if there is a tab, names may hold spaces.
        if format == Sif && head.lines().any(|line| line.trim().contains('\t')) {
            options.given.delimiter.get_or_insert("tab".into());
        }
        options.given.format = Some(if format == JsonLines { JsonLines } else { Edges });
        (Rows::of_text(text, &options, purpose)?, marked)
    };
    let top = rows.top()?;
    let has_header = top.titles.is_some()
        || top.rows.iter().take(MAX_TITLE_ROWS).any(|row| is_edge_header(row, options))
        || hinted == Some(Sif) && top.rows.first().is_some_and(|row| twins(&row.cells).is_some());
    let hinted = hinted.or((top.preamble.is_adjacency_list && !is_table).then_some(AdjacencyList));
    let format =
        known.or(hinted.filter(|_| !has_header && top.preamble.dialect.is_none())).unwrap_or(Edges);
    let mut shape = shape(format, &top, options, graph).map_err(refused)?;
    feed(&mut rows, &mut *shape, graph)?;
    Ok((format, shape.finish(graph).map_err(refused)?))
}

/// The reader for a table's rows.
pub(super) fn shape(
    format: InputFormat,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<Box<dyn Shape>, Fault> {
    Ok(match format {
        InputFormat::AdjacencyList | InputFormat::Baskets | InputFormat::Sif => {
            Box::new(Lists::new(format, top, options, graph)?)
        }
        InputFormat::Matrix => {
            graph.values_weigh = values_weigh(options, true).map_err(|cause| (0, cause))?;
            Box::new(Matrix::new(top, options, graph)?)
        }
        _ if format.is_table() => Box::new(EdgeRows::new(top, options, graph)?),
        _ => return Err((0, format!("a table cannot be read as {}", format.described()).into())),
    })
}

/// Passes all rows on.
pub(super) fn feed(rows: &mut Rows, shape: &mut dyn Shape, graph: &mut Builder) -> Result<()> {
    let columns = shape.columns();
    columns.as_ref().map_or(Ok(()), |columns| rows.source.select(columns))?;
    let (mut row, mut next) = (&mut Row::default(), &mut Row::default());
    let mut has_row = rows.next(row);
    // One row ahead, so that its nodes are in the cache when its turn comes.
    while has_row? {
        has_row = rows.next(next);
        if let Some([source, target, ..]) = columns.as_deref() {
            graph.expect([next.get(*source), next.get(*target)]);
        }
        shape.add(row, graph).map_err(|cause| rows.origin.error((row.line, cause)))?;
        (row, next) = (next, row);
    }
    Ok(())
}

/// For a format with a fixed layout: whether its values are to be the weights.
fn values_weigh(options: &ReadOptions, is_matrix: bool) -> Result<bool, Message> {
    let given = &options.given;
    let is_first = |column: &Option<Column>| {
        column.as_ref().is_none_or(|it| is_matrix && it.number == Some(1))
    };
    if !is_first(&given.source)
        || !is_first(&given.target)
        || given.time.is_some()
        || given.split.is_some()
    {
        return Err(message![
            "this format has no columns to choose, and no times or lists; ",
            Remedy::Reverse,
            " swaps its ends"
        ]);
    }
    match given.weight.as_ref().map(|it| it.to_string().to_lowercase()).as_deref() {
        None => Ok(options.weighted.unwrap_or(
            options.like.as_ref().is_some_and(|it| it.weight.is_some() && it.width == 0),
        )),
        Some("3" | "weight" | "value") => Ok(true),
        Some(_) => Err(message!["this format has its weights in ", Remedy::WeightColumn(Some(3))]),
    }
}
