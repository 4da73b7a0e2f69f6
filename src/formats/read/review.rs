//! The checks and notes that need the whole list to have been read.

use super::declared::no_such_weights;
use crate::formats::builder::Builder;
use crate::formats::detect::{
    Layout, Preamble, Weight, is_thing, roles, skipped_titles, stem, unsplit_lists,
};
use crate::formats::options::ReadOptions;
use crate::formats::row_filter::Tally;
use crate::formats::text::{
    Fault, Fields, Row, column, comment_or_row, counted, is_integer, is_quantity, is_tag, number,
};
use crate::graph::{EdgeList, Side, looks_like_time};
use crate::wording::{Message, Remedy, message};

pub(super) struct Review<'a> {
    layout: &'a Layout,
    /// Rows of data, kept or not.
    pub rows: u64,
    pub widest: usize,
    pub has_weights: bool,
    pub continued: Tally,
    pub headers: Tally,
    /// Comments that would be edges if a name could start with `#` or `%`.
    edge_like: Tally,
    first_edge_like: u64,
    /// One of them has such a name as its target too.
    tagged_target: bool,
}

impl<'a> Review<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let (continued, headers, edge_like) = Default::default();
        Self {
            layout,
            rows: 0,
            widest: 0,
            has_weights: false,
            continued,
            headers,
            edge_like,
            first_edge_like: 0,
            tagged_target: false,
        }
    }

    pub fn comment(&mut self, line: u64, text: &str, fields: &mut Fields) {
        let Layout { exported, commented_header, first_line, width, .. } = *self.layout;
        let could_be_row =
            !exported && Some(line) != commented_header && line >= first_line && is_tag(text);
        if could_be_row && fields.split(text).is_ok() && (2..=width).contains(&fields.width()) {
            self.edge_like.add(|| {
                self.first_edge_like = line;
                format!("line {line}")
            });
            self.tagged_target |= is_tag(fields.get(1));
        }
    }

    pub fn conclude(
        &self,
        preamble: &Preamble,
        options: &ReadOptions,
        graph: &mut Builder,
    ) -> Result<(), Fault> {
        let layout = self.layout;
        let is_marked = |name: &str| is_tag(Side::id_in(name));
        // In a graph of hashtags, taking `#` for a comment would drop edges unseen.
        if self.edge_like.count > 0
            && (self.tagged_target || graph.list().names.iter().any(is_marked))
        {
            return Err((self.first_edge_like, comment_or_row()));
        }
        let is_guess =
            layout.first_line == 0 && options.header.is_none() && preamble.dialect.is_none();
        let is_guess = is_guess && layout.columns.titles.is_empty() && graph.is_first_file();
        let assumed_edge = layout.rows.first().filter(|_| is_guess);
        assumed_edge.map_or(Ok(()), |row| check_size_line(row, layout, graph))?;
        if let (Some(Weight::Attribute(key)), false) = (&layout.columns.weight, self.has_weights) {
            let line = layout.rows.first().map_or(1, |row| row.line);
            return Err((line, no_such_weights(key)));
        }
        check_declared_edges(preamble, self.rows)?;
        fill_declared_nodes(preamble, graph)?;
        let notes = [
            layout.skipped.map(skipped_titles),
            layout.columns.ignored(self.widest),
            layout
                .columns
                .items_first()
                .filter(|_| !options.picks_endpoints() && options.like.is_none()),
            unsplit_lists(&layout.rows, layout.columns.ends)
                .filter(|_| graph.split.is_none() && !layout.exported),
            self.headers.note("repeated the header and had no effect"),
            self.continued.note("ran on over several lines inside quotes"),
            self.edge_like.note(message![
                "counted as comments; give ",
                Remedy::Hashtags,
                " if they are edges"
            ]),
            shared_ids(layout, graph).filter(|_| preamble.dialect.is_none()),
            assumed_edge.and_then(|row| detached_first_row(row, graph.list())),
        ];
        notes.into_iter().flatten().for_each(|note| graph.note(note));
        Ok(())
    }
}

/// Refuses a first row that states the node and edge counts of the rows below it.
fn check_size_line(row: &Row, layout: &Layout, graph: &Builder) -> Result<(), Fault> {
    let numbers: Option<Vec<u64>> = row.cells.iter().map(|cell| cell.parse().ok()).collect();
    let numbers = numbers.unwrap_or_default();
    let ([nodes @ .., edges], below) = (&numbers[..], graph.rows().saturating_sub(1)) else {
        return Ok(());
    };
    let stands_out = row.cells.len() > layout.width;
    if *edges != below || !(1..=2).contains(&nodes.len()) || (below < 3 && !stands_out) {
        return Ok(());
    }
    let list = graph.list();
    let id = |&node| list.names.get(node).rsplit(':').next().and_then(|id| id.parse::<u64>().ok());
    let size = nodes.iter().copied().max().unwrap_or(0);
    if list.ends.iter().skip(1).flatten().all(|node| id(node).is_some_and(|id| id <= size)) {
        let cause = message![
            "this row could be an edge or the graph's size, ",
            "since it matches the number of rows below; give ",
            Remedy::Header(true),
            " to skip it, or ",
            Remedy::Header(false),
            " to keep it"
        ];
        return Err((row.line, cause));
    }
    Ok(())
}

/// Refuses a file that has not the number of rows that it declares.
pub(super) fn check_declared_edges(preamble: &Preamble, rows: u64) -> Result<(), Fault> {
    // SNAP counts an undirected edge once even where it lists both directions.
    let differs = |&(_, stated): &(u64, u64)| stated != rows && stated.checked_mul(2) != Some(rows);
    let Some((line, stated)) = preamble.edges.filter(differs) else { return Ok(()) };
    let cause = format!(
        "this line declares {} and the file has {rows}, so it may be cut off; \
         if it is whole, correct or delete the line",
        counted(stated, "edge")
    );
    Err((line, cause.into()))
}

/// Adds the nodes that KONECT's size line declares, if the rows number theirs that way.
pub(super) fn fill_declared_nodes(preamble: &Preamble, graph: &mut Builder) -> Result<(), Fault> {
    let Some((line, sizes)) = preamble.sizes else { return Ok(()) };
    let in_range = |name: &str| {
        let (id, size) =
            (Side::id_in(name), sizes[usize::from(Side::of(name) == Some(Side::Right))]);
        !id.starts_with('0') && id.parse().is_ok_and(|id: u64| id <= size)
    };
    if graph.list().names.iter().all(in_range) {
        graph.fill(sizes).map_err(|cause| (line, cause.into()))?;
    }
    Ok(())
}

/// Warns when columns such as `userId` and `movieId`, or untitled ratings, use the same numbers.
fn shared_ids(Layout { columns, rows, .. }: &Layout, graph: &Builder) -> Option<Message> {
    let all =
        |at, test: fn(f64) -> bool| column(rows, at).all(|cell| number(cell).is_some_and(test));
    let differ = match columns.ends.map(|at| columns.titles.get(at)) {
        [Some(left), Some(right)] => is_thing(left) && is_thing(right) && stem(left) != stem(right),
        _ => {
            let has_ratings = all(2, |stars| stars <= 10.0) && !all(2, |stars| stars.abs() <= 1.0);
            let has_times = column(rows, 3).next().is_some() && all(3, looks_like_time);
            has_ratings && (has_times || rows.iter().any(|row| row.cell(0) == row.cell(1)))
        }
    };
    if graph.is_bipartite() || !graph.is_first_file() || !differ || roles(&columns.titles).is_some()
    {
        return None;
    }
    let [left, right] = columns.ends.map(|at| columns.label(at));
    let list = graph.list();
    let mut is_source = vec![false; list.node_count()];
    list.ends.iter().for_each(|&[source, _]| is_source[source as usize] = true);
    let targets = list.ends.iter().map(|&[_, target]| target);
    let mut shared =
        targets.filter(|&node| is_source[node as usize]).map(|node| list.names.get(node));
    let id = shared.find(|name| is_integer(name))?;
    Some(message![
        format!("{id} in {left} and {id} in {right} were read as one node; "),
        "if they are different things, such as users and items, give ",
        Remedy::Bipartite
    ])
}

/// Warns of a header in words unknown here, which shows as a first edge that touches no other.
fn detached_first_row(row: &Row, list: &EdgeList) -> Option<Message> {
    let (first, others) = list.ends.split_first()?;
    // In a sparser graph such edges are common.
    let is_dense = others.len() >= 4 && list.node_count() <= others.len() + 3;
    let could_be_titles =
        !row.cells.iter().any(|cell| is_quantity(cell)) || row.cells[..] == ["0", "1"];
    (is_dense && could_be_titles && !others.iter().flatten().any(|node| first.contains(node))).then(
        || {
            message![
                format!("line {} was read as an edge, ", row.line),
                "though its names occur nowhere else; if it names the columns, give ",
                Remedy::Header(true)
            ]
        },
    )
}
