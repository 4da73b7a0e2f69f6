//! Tables with one edge a row, or a list of them.

use super::builder::Builder;
use super::numbered::sizes::fill;
use super::shape::Shape;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Fault, Preamble, Row, Sample, Top, is_quantity};
use crate::formats::schema::{Header, Kinds, Schema, kinds};
use crate::graph::{InputFormat, Side};
use crate::wording::{Message, counted};

pub(super) struct EdgeRows {
    schema: Schema,
    preamble: Preamble,
    description: String,
    /// What to ask if the first row, which was taken for an edge, proves unlike the others.
    question: Option<Fault>,
    rows: u64,
}

impl EdgeRows {
    pub fn new(top: &Top, options: &ReadOptions, graph: &mut Builder) -> Result<Self, Fault> {
        let (mut options, preamble) = (options.clone(), top.preamble.clone());
        if preamble.dynamic && options.given.weight.is_none() {
            // Its rows add an edge with +1 and remove it with -1.
            options = options.weight_column("3").skip_bad_weights(true);
            if top.rows.iter().all(|row| row.width() > 3) {
                options = options.time_column("4").time_format("s");
            }
            graph.values.begin(&options);
        }
        let schema = Schema::choose(top, &options, false)?;
        schema.begin(graph);
        let (columns, Header { titles, rows, note, first_line }) =
            (&schema.columns, &schema.header);
        let width =
            rows.first().filter(|_| titles.is_empty()).map_or(titles.len(), |row| row.cells.len());
        // Later events need their columns, so an export of events counts as a file like any other.
        if width > 0 && (!schema.is_export || columns.time.is_some()) {
            columns.remember(&mut graph.reading);
            graph.reading.delimiter = top.delimiter.as_ref().map(|it| it.as_option());
            (graph.reading.width, graph.reading.numbered) = (width, graph.values.reading.numbered);
            graph.reading.time_format = graph.values.time_format();
        }
        graph.declared_undirected = preamble.undirected
            || schema.is_undirected_export() && rows.iter().all(|it| it.cell(2) != "Directed");
        match kinds(titles, columns.ends) {
            _ if preamble.bipartite => graph.declare_bipartite().map_err(|cause| (0, cause))?,
            _ if !graph.are_kinds_open() || preamble.dialect.is_some() => {}
            Kinds::Two => graph.declare_bipartite().map_err(|cause| (0, cause))?,
            Kinds::One => {}
            open => graph.open_kinds = Some((open, top.first_rows())),
        }
        // Whoever names a column has seen the others.
        let is_told =
            options.picks_endpoints() || options.given.weight.is_some() || options.like.is_some();
        let widest = rows.iter().map(Sample::width).fold(titles.len(), usize::max);
        let ignored = columns
            .ignored(widest)
            .filter(|_| !is_told && !schema.is_export && options.weighted.is_none());
        [note.clone(), ignored].into_iter().flatten().for_each(|note| graph.note(note));
        let is_guess = *first_line == 0
            && titles.is_empty()
            && options.header.is_none()
            && preamble.dialect.is_none();
        let question =
            (is_guess && graph.rows == 0 && !rows.is_empty()).then(|| Header::question(top, 0));
        let dialect =
            if schema.is_export { "store export" } else { preamble.dialect.unwrap_or("edge list") };
        let layout = match (&top.titles, titles.is_empty()) {
            (Some(_), _) => String::new(),
            (None, true) => format!(" {dialect}, no header"),
            (None, false) => format!(" {dialect}, header"),
        };
        let description = format!("{}{layout}", top.kind);
        Ok(Self { schema, preamble, description, question, rows: 0 })
    }

    /// Whether the first row counts the nodes and the rows below it.
    fn starts_with_size(&self, first: &Sample, graph: &Builder) -> Option<bool> {
        let numbers = first.filled().map(|cell| cell.parse().ok()).collect::<Option<Vec<u64>>>()?;
        let [nodes @ .., edges] = &numbers[..] else { return None };
        let size = nodes.iter().copied().max().filter(|_| nodes.len() <= 2 && self.rows > 3)?;
        let fits = |name| Side::id_in(name).parse().is_ok_and(|id: u64| id <= size || id == *edges);
        Some(*edges == self.rows - 1 && graph.names.iter().all(fits))
    }

    /// Whether the first row's words occur nowhere else, though that is so for hardly any other row.
    fn starts_with_titles(&self, first: &Sample, graph: &Builder) -> bool {
        if first.filled().any(is_quantity) && first.cells != ["0", "1"] || self.rows < 5 {
            return false;
        }
        let (ends, mut degrees) = (&graph.settler.edges.ends, vec![0u8; graph.names.len()]);
        ends.as_flattened()
            .iter()
            .for_each(|&node| degrees[node as usize] = degrees[node as usize].saturating_add(1));
        let is_lone = |ends: &&[u32; 2]| ends.iter().all(|&node| degrees[node as usize] == 1);
        ends.first().is_some_and(|it| is_lone(&it))
            && 20 * (ends.iter().filter(is_lone).count() - 1) < ends.len()
    }
}

impl Shape for EdgeRows {
    fn columns(&self) -> Option<Vec<usize>> {
        Some(self.schema.columns.used())
    }

    fn add(&mut self, row: &Row, graph: &mut Builder) -> Result<(), Message> {
        self.rows += u64::from(self.schema.add(row, graph)?);
        Ok(())
    }

    fn finish(&mut self, graph: &mut Builder) -> Result<String, Fault> {
        if let (Some((line, mut question)), Some(first)) =
            (self.question.take(), self.schema.header.rows.first())
        {
            let is_size = self.starts_with_size(first, graph) == Some(true);
            if is_size && first.cell(0) == (self.rows - 1).to_string() {
                question = question
                    .new_line()
                    .then("  - METIS (give ")
                    .then(InputFormat::Metis.remedy())
                    .then(")");
            }
            if is_size || self.starts_with_titles(first, graph) {
                return Err((line, question));
            }
        }
        // SNAP counts an undirected edge once even where it lists both directions.
        let differs = |&(_, stated): &(u64, u64)| {
            stated != self.rows && stated.checked_mul(2) != Some(self.rows)
        };
        if let Some((line, stated)) = self.preamble.edges.filter(differs) {
            let (stated, rows) = (counted(stated, "edge"), self.rows);
            let advice = "so it may be cut off; if it is whole, correct or delete the line";
            return Err((
                line,
                format!("this line declares {stated} and the file has {rows}, {advice}").into(),
            ));
        }
        // KONECT's size line counts nodes without edges too, if the rows number theirs that way.
        if let Some((line, sizes)) = self.preamble.sizes {
            let in_range = |name: &str| {
                let (id, size) =
                    (Side::id_in(name), sizes[usize::from(Side::of(name) == Some(Side::Right))]);
                !id.starts_with('0') && id.parse().is_ok_and(|id: u64| id <= size)
            };
            if graph.names.iter().all(in_range) {
                fill(graph, sizes).map_err(|cause| (line, cause.into()))?;
            }
        }
        self.schema.columns.time.take_if(|_| graph.values.unread_times.is_some());
        Ok(format!("{}, {}", self.description, self.schema.columns.describe()))
    }
}
