//! Reads whole graphs: one reader for each format, and the choice among them.

mod adjacency_list;
mod baskets;
mod declared;
mod edge_list;
mod gexf;
mod gml;
mod graphml;
mod json;
mod json_lines;
mod konect;
mod matrix;
mod matrix_market;
mod metis;
mod pajek;
#[cfg(feature = "parquet")]
mod parquet;
mod review;
mod sif;
mod xml;

use super::builder::Builder;
use super::detect::{Top, is_thing, lone_role, marked_format, xml_encoding};
use super::input::{Input, Part};
use super::options::ReadOptions;
use super::summary::Summary;
use super::text::{Counted, Lines, excerpt};
use crate::error::{Error, Result};
use crate::graph::{EdgeList, InputFormat};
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
    options.check_weights()?;
    let (name, files) = (input.name().to_owned(), input.parts.len());
    let (mut graph, mut options) = (Builder::new(options), options.clone());
    let mut first = None;
    for part in input.parts {
        check_partition(&part, &options)?;
        graph.begin_file((files > 1).then(|| part.name.clone()));
        let file = part.name.clone();
        let read = read_file(part, &options, &mut graph);
        let (format, description) = Interrupt::check().and(read)?;
        check_split(format, &options).map_err(|cause| Error::input(&file, None, cause))?;
        let checked = graph.filter.weights.check();
        checked.map_err(|(line, cause)| Error::input(&file, Some(line), cause))?;
        // Spark writes empty parts too, which show nothing.
        if options.first_part.is_none() {
            (graph.reading.format, first) =
                (Some(format), Some((description, graph.reading.clone())));
            let shows_layout = graph.rows() > 0 || graph.reading.width > 0;
            options.first_part = shows_layout.then(|| graph.reading.clone());
        }
    }
    graph.filter.check_times(&name)?;
    if graph.has_unweighted_rows() {
        options.check_unweighted().map_err(|cause| Error::input(&name, None, cause))?;
    }
    if let Some(skipped) = graph.filter.notes().next().filter(|_| graph.list().node_count() == 0) {
        let cause =
            message!["nothing is left, so the columns or options are probably wrong; ", skipped];
        return Err(Error::input(&name, None, cause));
    }
    let (description, reading) = first.unwrap_or_default();
    graph.reading = reading;
    let several = if files > 1 { format!(" ({files} files in all)") } else { String::new() };
    Ok(graph.finish(&format!("{name}{several}: {description}")))
}

fn check_split(format: InputFormat, options: &ReadOptions) -> Result<(), Message> {
    match options.split.is_none() || format.is_table() {
        true => Ok(()),
        false => Err(message![
            Remedy::Split(None),
            format!(" is for a table, and this is {}", format.described())
        ]),
    }
}

/// Refuses to guess the endpoints if one of them may be in the folders' names instead.
fn check_partition(part: &Part, options: &ReadOptions) -> Result<()> {
    let names_nodes = |key: &&str| is_thing(key) || lone_role(key).is_some();
    match part.partition_keys().find(names_nodes).filter(|_| !options.picks_endpoints()) {
        None => Ok(()),
        Some(key) => Err(Error::input(
            &part.name,
            None,
            message![
                format!("the folders are split by {key:?}, which is then no column; "),
                "write the table without that split, or give ",
                Remedy::Source(None),
                " and ",
                Remedy::Target(None),
                " if it is no endpoint"
            ],
        )),
    }
}

/// Returns the file's format, and a description of how it was read.
fn read_file(
    part: Part,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<(InputFormat, String)> {
    use InputFormat::{Gexf, Gml, GraphMl, Json, Parquet, Xlsx};
    let (Part { name, source }, has_delimiter) = (part, options.given_delimiter()?.is_some());
    let bytes = source.unpack(&name)?;
    if options.format.map_or(bytes.is_parquet(), |given| given == Parquet) {
        return Ok((Parquet, parquet::read(&name, bytes, options, graph)?));
    }
    let (head, text) = options.text(&name, bytes)?.peek();
    let marked = match options.format {
        None if !has_delimiter && text.sheet.is_none() => {
            marked_format(&head).map_err(|(line, cause)| Error::input(&name, Some(line), cause))?
        }
        given => given,
    };
    let (format, read): (_, fn(Counted, &ReadOptions, &mut Builder) -> _) = match marked {
        Some(GraphMl) => (GraphMl, graphml::read),
        Some(Gexf) => (Gexf, gexf::read),
        Some(Gml) => (Gml, gml::read),
        Some(Json) => (Json, json::read),
        _ => {
            let lines = Lines::new(name, text, graph.reading.hashtags);
            return read_lines(lines, marked.filter(|&format| format != Xlsx), options, graph);
        }
    };
    let text = text.declared_as(xml_encoding(&head).unwrap_or_default());
    Ok((
        format,
        format!("{}{}", format.described(), read(Counted::new(name, text), options, graph)?),
    ))
}

/// `known` is the format, if an option or the file's start has said it.
fn read_lines(
    lines: Lines,
    known: Option<InputFormat>,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<(InputFormat, String)> {
    use InputFormat::{AdjacencyList, Baskets, JsonLines, Matrix, MatrixMarket, Metis, Pajek, Sif};
    let lines = &mut lines.encoded_like(options.earlier_encoding()).guessing_encoding();
    let top = &Top::read(lines, options)?;
    let format = known.map_or_else(|| top.format(lines.file(), options), Ok);
    let format = format.map_err(|fault| lines.fault(fault))?;
    let weighs = if format.is_table() { Ok(false) } else { options.third_field_weighs() };
    graph.values_weigh = weighs.map_err(|cause| lines.error_at(None, cause))?;
    let description = match format {
        AdjacencyList | Baskets | Sif if options.weight_column.is_some() => {
            let cause = message![
                format.described(),
                " has no weights; to read the file as a table, name no format, and give ",
                Remedy::Source(None),
                " and ",
                Remedy::Target(None),
                " too"
            ];
            return Err(lines.error_at(None, cause));
        }
        AdjacencyList => adjacency_list::read(lines, top, options, graph)?,
        Baskets => baskets::read(lines, top, options, graph)?,
        JsonLines => json_lines::read(lines, top, options, graph)?,
        Sif => sif::read(lines, top, options, graph)?,
        Matrix => matrix::read(lines, top, options, graph)?,
        MatrixMarket => matrix_market::read(lines, top, graph)?,
        Metis => metis::read(lines, graph)?,
        Pajek => pajek::read(lines, graph)?,
        _ if top.preamble.dynamic => konect::read(lines, top, options, graph)?,
        _ => edge_list::read(lines, top, options, graph)?,
    };
    lines.encoding_note().into_iter().for_each(|note| graph.note(note));
    let weighs = graph.values_weigh && !matches!(format, AdjacencyList | Baskets | Sif);
    let description = description + if weighs { ", values as weights" } else { "" };
    let Some(sheet) = lines.sheet() else { return Ok((format, description)) };
    let layout = description.trim_start_matches("tab-separated ");
    Ok((format, format!("sheet {}, {layout}", excerpt(sheet))))
}

#[cfg(not(feature = "parquet"))]
mod parquet {
    use super::{Builder, Error, ReadOptions, Result};
    use crate::formats::text::Unpacked;

    pub fn read(name: &str, _: Unpacked, _: &ReadOptions, _: &mut Builder) -> Result<String> {
        let cause = "reading Parquet needs the `parquet` feature of simrank-store";
        Err(Error::input(name, None, cause))
    }
}
