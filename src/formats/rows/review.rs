//! The checks and notes that need the whole list to have been read.

use super::layout::Layout;
use crate::formats::builder::Builder;
use crate::formats::columns::Weight;
use crate::formats::fields::Fields;
use crate::formats::header::Fault;
use crate::formats::lines::is_tag;
use crate::formats::preamble::Preamble;
use crate::formats::words::{is_integer, is_quantity, is_thing, roles, stem};
use crate::formats::{SIDES, counted};
use crate::graph::EdgeList;

/// How often something happened, and on which line first.
#[derive(Default)]
pub(super) struct Tally {
    count: u64,
    first: u64,
}

impl Tally {
    pub fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first = line;
        }
        self.count += 1;
    }

    fn note(&self, what: &str) -> Option<String> {
        let Self { count, first } = *self;
        (count > 0).then(|| format!("{}, first on line {first}, {what}", counted(count, "row")))
    }
}

#[derive(Default)]
pub(super) struct Review {
    pub widest: usize,
    pub has_attribute: bool,
    pub continued: Tally,
    pub headers: Tally,
    /// Comments that would be edges if a name could start with `#` or `%`.
    edge_like: Tally,
    /// One of them has such a name as its target too.
    tagged_target: bool,
}

impl Review {
    pub fn comment(&mut self, line: u64, text: &str, layout: &Layout, fields: &mut Fields) {
        let is_titles = layout.first_line == 0 && !layout.columns.titles.is_empty();
        if layout.exported || is_titles || line < layout.first_line || !is_tag(text) {
            return;
        }
        if fields.split(text).is_ok() && (2..=layout.width).contains(&fields.width()) {
            self.edge_like.add(line);
            self.tagged_target |= is_tag(fields.get(1));
        }
    }

    pub fn conclude(
        &self,
        layout: &Layout,
        preamble: &Preamble,
        graph: &mut Builder,
    ) -> Result<(), Fault> {
        self.check_comments(graph.list())?;
        check_size_line(layout, graph)?;
        if let Some(Weight::Attribute(key)) = &layout.columns.weight
            && !self.has_attribute
        {
            let line = preamble.comments.last().map_or(1, |(line, _)| line + 1);
            return Err((
                line,
                format!("no edge has the attribute {key:?} that --weight-column asks for"),
            ));
        }
        let rows = graph.rows();
        // SNAP counts an undirected edge once even where it lists both directions.
        match preamble
            .edges
            .filter(|&declared| declared != rows && declared.checked_mul(2) != Some(rows))
        {
            Some(declared) => graph.notes.push(format!(
                "the file declares {} but has {rows}; it may be cut off or edited",
                counted(declared, "edge")
            )),
            None => fill_declared_nodes(preamble, graph)?,
        }
        let notes = [
            layout.skipped.map(|(first, header)| {
                format!("the text from line {first} to the header on line {header} was skipped")
            }),
            self.ignored_columns(layout),
            self.headers.note("repeated the header and had no effect"),
            self.continued.note("ran on over several lines inside quotes"),
            self.edge_like.note("counted as comments; quote a name that starts with # or %"),
            shared_ids(layout, graph),
            detached_first_row(layout, graph.list()),
        ];
        graph.notes.extend(notes.into_iter().flatten());
        Ok(())
    }

    /// In a graph of hashtags, taking `#` for a comment would drop edges unseen.
    fn check_comments(&self, list: &EdgeList) -> Result<(), Fault> {
        let is_marked =
            |name: &str| name.strip_prefix(SIDES[1]).unwrap_or(name).starts_with(['#', '%']);
        if self.edge_like.count > 0 && (self.tagged_target || list.names.iter().any(is_marked)) {
            let cause = "this could be a comment or an edge, since names in the file start with # \
                         or %; quote the name, or put a space after the comment's mark";
            return Err((self.edge_like.first, cause.into()));
        }
        Ok(())
    }

    fn ignored_columns(&self, layout: &Layout) -> Option<String> {
        let columns = &layout.columns;
        let mut ignored = (0..self.widest).filter(|&at| !columns.uses(at));
        let labels: Vec<String> = ignored.by_ref().take(8).map(|at| columns.label(at)).collect();
        let more = if ignored.next().is_some() { " and more" } else { "" };
        let hint = if columns.weight.is_some() {
            ""
        } else {
            "; every edge weighs 1 unless --weight-column picks the weights"
        };
        (!labels.is_empty()).then(|| format!("ignored {}{more}{hint}", labels.join(", ")))
    }
}

/// Refuses a first row that states the node and edge counts of the rows below it.
fn check_size_line(layout: &Layout, graph: &Builder) -> Result<(), Fault> {
    let Some(row) = &layout.assumed_edge else { return Ok(()) };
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
        let cause = "this row could be an edge or the graph's size, since it matches the number of \
                     rows below; give --header to skip it, or --no-header to keep it";
        return Err((row.line, cause.into()));
    }
    Ok(())
}

/// Adds the nodes that KONECT's size line declares, if the rows number theirs that way.
fn fill_declared_nodes(preamble: &Preamble, graph: &mut Builder) -> Result<(), Fault> {
    let Some((line, sizes)) = preamble.sizes else { return Ok(()) };
    let in_range = |name: &str| {
        let (id, size) = match name.strip_prefix(SIDES[1]) {
            Some(id) => (id, sizes[1]),
            None => (name.strip_prefix(SIDES[0]).unwrap_or(name), sizes[0]),
        };
        !id.starts_with('0') && id.parse().is_ok_and(|id: u64| id <= size)
    };
    if graph.list().names.iter().all(in_range) {
        graph.fill(sizes).map_err(|cause| (line, cause))?;
    }
    Ok(())
}

/// Warns when columns such as `userId` and `movieId` use the same numbers.
fn shared_ids(layout: &Layout, graph: &Builder) -> Option<String> {
    let columns = &layout.columns;
    let [left, right] =
        [columns.titles.get(columns.ends[0])?, columns.titles.get(columns.ends[1])?];
    let differ = is_thing(left) && is_thing(right) && stem(left) != stem(right);
    if graph.bipartite || !differ || roles(&columns.titles).is_some() {
        return None;
    }
    let list = graph.list();
    let mut is_source = vec![false; list.node_count()];
    list.ends.iter().for_each(|&[source, _]| is_source[source as usize] = true);
    let targets = list.ends.iter().map(|&[_, target]| target);
    let mut shared =
        targets.filter(|&node| is_source[node as usize]).map(|node| list.names.get(node));
    let id = shared.find(|name| is_integer(name))?;
    Some(format!(
        "{left} {id} and {right} {id} were read as one node; if they are different things, give \
         --bipartite"
    ))
}

/// Warns of a header in words unknown here, which shows as a first edge that touches no other.
fn detached_first_row(layout: &Layout, list: &EdgeList) -> Option<String> {
    let row = layout.assumed_edge.as_ref()?;
    let (first, others) = list.ends.split_first()?;
    // In a sparser graph such edges are common.
    let is_dense = others.len() >= 4 && list.node_count() <= others.len() + 3;
    let is_text = !row.cells.iter().any(|cell| is_quantity(cell));
    (is_dense && is_text && !others.iter().flatten().any(|node| first.contains(node))).then(|| {
        format!(
            "line {} was read as an edge, though its names occur nowhere else; if it names the \
             columns, give --header",
            row.line
        )
    })
}
