//! Reads whole graphs: one reader for each format, and the choice among them.

mod adjacency_list;
mod declared;
mod edge_list;
mod gexf;
mod gml;
mod graphml;
mod held;
mod json;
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
use super::text::{Counted, Lines};
use crate::error::{Error, Result};
use crate::graph::{EdgeList, InputFormat};
use crate::interrupt::Interrupt;
use crate::wording::{Remedy, message};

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
    let (name, files) = (input.name().to_owned(), input.parts.len());
    let (mut graph, mut options) = (Builder::new(options), options.clone());
    let mut first = None;
    for part in input.parts {
        check_partition(&part, &options)?;
        graph.begin_file((files > 1).then(|| part.name.clone()));
        let file = part.name.clone();
        let read = read_file(part, &options, &mut graph);
        let (format, description) = Interrupt::check().and(read)?;
        let checked = graph.sieve.weights.check();
        checked.map_err(|(line, cause)| Error::input(&file, Some(line), cause))?;
        // Spark writes empty parts too, which show nothing.
        if options.first_part.is_none() {
            (graph.reading.format, first) =
                (Some(format), Some((description, graph.reading.clone())));
            let shows_layout = graph.rows() > 0 || graph.reading.width > 0;
            options.first_part = shows_layout.then(|| graph.reading.clone());
        }
    }
    graph.sieve.check_times(&name)?;
    if let Some(skipped) = graph.sieve.notes().next().filter(|_| graph.list().node_count() == 0) {
        let cause = message!["nothing is left, so the columns are probably wrong; ", skipped];
        return Err(Error::input(&name, None, cause));
    }
    let (description, reading) = first.unwrap_or_default();
    graph.reading = reading;
    let several = if files > 1 { format!(" ({files} files in all)") } else { String::new() };
    Ok(graph.finish(&format!("{name}{several}: {description}")))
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
    use InputFormat::{Gexf, Gml, GraphMl, Json, Parquet};
    let (Part { name, source }, has_delimiter) = (part, options.given_delimiter()?.is_some());
    let (bytes, file) = source.unpack(&name)?;
    if options.format.map_or(bytes.is_parquet(), |given| given == Parquet) {
        return Ok((Parquet, parquet::read(&name, bytes, file, options, graph)?));
    }
    let (head, text) = options.text(&name, bytes)?.peek();
    let marked = match options.format {
        None if !has_delimiter => {
            marked_format(&head).map_err(|(line, cause)| Error::input(&name, Some(line), cause))?
        }
        given => given,
    };
    let (format, read): (_, fn(Counted, &ReadOptions, &mut Builder) -> _) = match marked {
        Some(GraphMl) => (GraphMl, graphml::read),
        Some(Gexf) => (Gexf, gexf::read),
        Some(Gml) => (Gml, gml::read),
        Some(Json) => (Json, json::read),
        _ => return read_lines(Lines::new(name, text, graph.reading.hashtags), options, graph),
    };
    let text = text.declared_as(xml_encoding(&head).unwrap_or_default());
    Ok((
        format,
        format!("{}{}", format.described(), read(Counted::new(name, text), options, graph)?),
    ))
}

fn read_lines(
    lines: Lines,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<(InputFormat, String)> {
    use InputFormat::{AdjacencyList, Edges, Matrix, MatrixMarket, Metis, Pajek, Sif};
    let lines = &mut lines.encoded_like(options.earlier_encoding()).guessing_encoding();
    let top = &Top::read(lines, options)?;
    let format = top.format(lines.file(), options).map_err(|fault| lines.fault(fault))?;
    let weighs = if format == Edges { Ok(false) } else { options.third_field_weighs() };
    graph.values_weigh = weighs.map_err(|cause| lines.error_at(None, cause))?;
    let description = match format {
        AdjacencyList | Sif if options.weight_column.is_some() => {
            let cause = message![
                format.described(),
                " has no weights; to read the file as a table, give ",
                Remedy::Source(None),
                " and ",
                Remedy::Target(None),
                " too"
            ];
            return Err(lines.error_at(None, cause));
        }
        AdjacencyList => adjacency_list::read(lines, top, options, graph)?,
        Sif => sif::read(lines, top, options, graph)?,
        Matrix => matrix::read(lines, top, options, graph)?,
        MatrixMarket => matrix_market::read(lines, top, graph)?,
        Metis => metis::read(lines, graph)?,
        Pajek => pajek::read(lines, graph)?,
        _ if top.preamble.dynamic => konect::read(lines, top, options, graph)?,
        _ => edge_list::read(lines, top, options, graph)?,
    };
    lines.encoding_note().into_iter().for_each(|note| graph.note(note));
    let weighs = graph.values_weigh && !matches!(format, AdjacencyList | Sif);
    Ok((format, description + if weighs { ", values as weights" } else { "" }))
}

#[cfg(not(feature = "parquet"))]
mod parquet {
    use super::{Builder, Error, ReadOptions, Result};
    use crate::formats::text::Unpacked;

    pub fn read(
        name: &str,
        _: Unpacked,
        _: Option<std::fs::File>,
        _: &ReadOptions,
        _: &mut Builder,
    ) -> Result<String> {
        let cause = "reading Parquet needs the `parquet` feature of simrank-store";
        Err(Error::input(name, None, cause))
    }
}
