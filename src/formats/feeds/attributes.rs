//! Tables of attributes: the node comes first, and each other column is an attribute.

use std::fmt;

use crate::error::Result;
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Cell, Delimiter, Fault, Origin, Purpose, Row, Rows, Sample, is_integer, is_missing, is_number,
    is_quantity, question, truth,
};
use crate::formats::schema::{
    Header, Values, find, is_attribute, is_id, is_numbered, is_title, items, likely_end,
    names_nodes,
};
use crate::graph::{
    Attributes, Change, Column, MOST_ATTRIBUTES, Side, TITLE, Value, check_attributes, check_name,
};
use crate::wording::{Message, Remedy, excerpt, message};

/// A float holds any whole number of so many digits.
const MOST_DIGITS: usize = 15;

/// The columns that a row names, with their values.
type Named = Vec<(usize, Value)>;

/// Reads a table of attributes as one [`Change::SetAttributes`] for each row.
///
/// It needs a header. The first column is the node, unless `source` names another. A column holds numbers,
/// or true and false, if all its cells do, and otherwise texts. [`ReadOptions::split`] makes lists of the
/// texts in a column that has that separator. A blank cell removes its attribute.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_attributes};
/// use simrank_store::{Batch, Options, Store, Value};
///
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let input = Input::from_reader("films.csv", "id,title,genres\n7,1984,Drama|Sci-Fi\n".as_bytes());
/// store.apply(Batch::from_iter(read_attributes(input, &ReadOptions::default().split("|"))?))?;
/// assert_eq!(store.snapshot().attributes("7")?["genres"], Value::from(["Drama", "Sci-Fi"]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_attributes(input: Input, options: &ReadOptions) -> Result<Vec<Change>> {
    let mut rows = Rows::open(input, options, Purpose::Titles, &is_header)?;
    let (top, origin) = (rows.top()?, rows.origin.clone());
    let header = Header::of(&top, &options.clone().header(true), &is_header, false);
    let Header { titles, first_line, rows: sample, .. } =
        header.map_err(|fault| origin.error(fault))?;
    let mut table = AttributeTable::of(origin, options);
    (table.is_json, table.is_text) = (rows.source.keep_kinds(), rows.source.lines().is_some());
    table.has_decimal_commas = top.delimiter.as_ref().is_some_and(|it| it.starts_with(';'));
    if top.titles.is_none() && (titles.len() < 2 || titles.iter().any(|it| is_quantity(it))) {
        let cause = "the table needs a header, which names the node's column and each attribute";
        return Err(table.origin.error((top.line(), cause.into())));
    }
    table.begin(titles.clone(), &sample)?;
    let mut row = Row::default();
    while rows.next(&mut row)? {
        if row.line >= first_line && !row.may_be_comment && Sample::of(&row).cells != titles {
            table.titles.extend(rows.source.keys().iter().skip(table.titles.len()).cloned());
            table.add_at(&row, row.line)?;
        }
    }
    table.finish()
}

fn is_header(row: &Sample) -> bool {
    row.filled().count() >= 2
        && !row.filled().any(is_quantity)
        && row.filled().any(|it| is_id(it) || names_nodes(it))
}

/// [`read_attributes`] for rows that are values already, as those of a data frame are. Their texts stay texts.
pub struct AttributeTable {
    origin: Origin,
    options: ReadOptions,
    values: Values,
    titles: Vec<String>,
    node_column: usize,
    /// A missing cell is then one that its row lacks, and its attribute stays.
    is_text: bool,
    /// Its texts are texts.
    is_json: bool,
    /// What goes before a bare id, if the nodes are users.
    side: &'static str,
    has_decimal_commas: bool,
    /// Each with its line and its node.
    rows: Vec<(u64, String, Named)>,
    first_rows: Vec<Sample>,
    count: u64,
}

impl AttributeTable {
    /// `name` is what messages call it.
    pub fn new(name: &str, titles: Vec<String>, options: &ReadOptions) -> Result<Self> {
        let mut table =
            Self::of(Origin { file: name.into(), has_rows: true, is_part: false }, options);
        table.begin(titles, &[]).map(|()| table)
    }

    fn of(origin: Origin, options: &ReadOptions) -> Self {
        let mut values = Values::default();
        values.begin(options);
        Self {
            origin,
            options: options.clone(),
            values,
            titles: Vec::new(),
            node_column: 0,
            is_text: false,
            is_json: false,
            side: "",
            has_decimal_commas: false,
            rows: Vec::new(),
            first_rows: Vec::new(),
            count: 0,
        }
    }

    fn begin(&mut self, titles: Vec<String>, sample: &[Sample]) -> Result<()> {
        let fault = |cause| self.origin.error((0, cause));
        // pandas leaves the title of its index empty.
        let has_index = matches!(&titles[..], [first, second, ..] if first.is_empty() && (is_id(second) || names_nodes(second)));
        if self.options.given.source.is_none()
            && titles
                .first()
                .is_some_and(|it| is_title(it, TITLE) || is_attribute(it) && !is_id(it))
            && let Some(ids) = titles.iter().position(|it| is_id(it))
        {
            let reading = |at: usize| {
                (format!("nodes in {}", excerpt(&titles[at])), vec![Remedy::Source(Some(at + 1))])
            };
            let rows =
                [&[Sample { line: 0, cells: titles.clone() }], &sample[..sample.len().min(3)]]
                    .concat();
            return Err(fault(question(
                "the first column does not look like the nodes",
                &rows,
                vec![reading(ids), reading(0)],
            )));
        }

        let named =
            self.options.given.source.as_ref().map(|it| find(Remedy::Source(None), it, &titles));
        self.node_column = named.transpose().map_err(fault)?.unwrap_or(has_index.into());
        if titles.len() > MOST_ATTRIBUTES + 1 {
            return Err(fault(
                format!("a store holds at most {MOST_ATTRIBUTES} different attributes").into(),
            ));
        } else if let Some(twice) = (0..titles.len())
            .find(|&at| !titles[at].is_empty() && titles[..at].contains(&titles[at]))
        {
            return Err(fault(
                format!("two columns have the title {}", excerpt(&titles[twice])).into(),
            ));
        }
        if let Some((like, title)) = self.options.like.as_ref().zip(titles.get(self.node_column)) {
            let is = |end: &Option<Column>| {
                end.as_ref().is_some_and(|it| it.to_string().eq_ignore_ascii_case(title))
            };
            let [left, right] = if like.reverse {
                [&like.target, &like.source]
            } else {
                [&like.source, &like.target]
            };
            let are_users = is(left) || !is(right) && likely_end(title) == Some(0);
            self.side = if like.bipartite && are_users { Side::Left.prefix() } else { "" };
        }
        self.values.reading.numbered[1] = is_numbered(sample, self.node_column);
        self.first_rows.push(Sample { line: 0, cells: titles.clone() });
        self.titles = titles;
        Ok(())
    }

    /// Adds the next row.
    pub fn add(&mut self, row: &Row) -> Result<()> {
        self.count += 1;
        self.add_at(row, self.count)
    }

    fn add_at(&mut self, row: &Row, line: u64) -> Result<()> {
        self.first_rows.extend((self.first_rows.len() < 4).then(|| Sample::of(row)));
        let parsed = self.parse(row).map_err(|cause| self.origin.error((line, cause)))?;
        self.rows.extend(parsed.map(|(node, values)| (line, node, values)));
        Ok(())
    }

    fn parse(&mut self, row: &Row) -> Result<Option<(String, Named)>, Message> {
        if row.width() > self.titles.len() {
            return Err(
                "the row has more fields than the header; quote any field that holds the separator"
                    .into(),
            );
        }
        if row.width() > 0
            && row.get(self.node_column).is_blank()
            && !self.values.reading.skip_missing_ids
        {
            return Err(message![
                "the node is missing; ",
                Remedy::SkipMissingIds,
                " passes over such rows"
            ]);
        }
        let buffer = &mut String::new();
        let id =
            (row.width() > 0).then(|| self.values.id(row.get(self.node_column), 1, row, buffer));
        let Some(node) = id.transpose()?.flatten() else { return Ok(None) };
        check_name(node)?;
        let is_named = |&at: &usize| {
            at != self.node_column
                && !self.titles[at].is_empty()
                && !(self.is_text && row.get(at) == Cell::Missing)
        };
        let value = |at| match row.list(at) {
            Some(cells) => {
                let texts = cells
                    .into_iter()
                    .filter(|it| !it.is_blank())
                    .map(|it| Ok(value_of(it)?.to_string()));
                texts.collect::<Result<_, String>>().map(Value::List)
            }
            None => value_of(row.get(at)),
        };
        let named = |at| {
            value(at)
                .map(|it| (at, it))
                .map_err(|it| format!("{} is {it}", excerpt(&self.titles[at])))
        };
        Ok(Some((
            [if Side::of(node).is_some() { "" } else { self.side }, node].concat(),
            (0..self.titles.len()).filter(is_named).map(named).collect::<Result<_, _>>()?,
        )))
    }

    /// One change for each row.
    pub fn finish(mut self) -> Result<Vec<Change>> {
        if !self.titles.iter().any(|it| it == TITLE) {
            self.titles
                .iter_mut()
                .filter(|it| is_title(it, TITLE))
                .take(1)
                .for_each(|title| *title = TITLE.into());
        }
        let (mut rows, mut columns) = (std::mem::take(&mut self.rows), Vec::new());
        columns.resize_with(self.titles.len(), Vec::new);
        rows.iter_mut().flat_map(|row| &mut row.2).for_each(|(at, value)| columns[*at].push(value));
        for (title, mut column) in self.titles.iter().zip(columns).filter(|it| it.0 != TITLE) {
            self.settle(title, &mut column).map_err(|fault| self.origin.error(fault))?;
        }
        let change = |(line, node, values): (_, _, Named)| {
            let attributes = Attributes::from_iter(
                values.into_iter().map(|(at, it)| (self.titles[at].clone(), it)),
            );
            check_attributes(&attributes)
                .map_err(|cause| self.origin.error((line, cause.into())))?;
            Ok(Change::SetAttributes { node, attributes })
        };
        rows.into_iter().map(change).collect()
    }

    /// Gives the texts of one column the kind that they all fit.
    fn settle(&self, title: &str, column: &mut [&mut Value]) -> Result<(), Fault> {
        let texts = || {
            column.iter().filter_map(|it| {
                if let Value::Text(text) = &**it { Some(text.as_str()) } else { None }
            })
        };
        let mut known = texts().filter(|it| !is_missing(it));
        let is_untyped = !self.origin.has_rows && !self.is_json;
        if is_untyped {
            self.check_plain(title, &Vec::from_iter(known.clone()))?;
        }
        let split = self.options.given.split.as_ref();
        let separator = split.and_then(|_| Delimiter::of_lists(&self.options.reading()));
        let is_common = |mark: &&str| {
            4 * texts().filter(|it| it.contains(mark) && !it.contains(&format!("{mark} "))).count()
                > column.len()
        };
        let read: &dyn Fn(&str) -> Value =
            if is_untyped && known.clone().all(|it| self.number(it).is_some()) {
                &|text| self.number(text).map_or(Value::Missing, Value::Number)
            } else if is_untyped && known.all(|it| truth(it).is_some()) {
                &|text| truth(text).map_or(Value::Missing, Value::Bool)
            } else if let Some(separator) =
                separator.as_ref().filter(|it| texts().any(|text| it.cut(text).1.is_some()))
            {
                &|text| {
                    let texts =
                        items(Cell::Text(text), separator).into_iter().filter(|it| !it.is_blank());
                    Value::List(texts.map(|it| it.to_string()).collect())
                }
            } else if let Some(mark) =
                ["|", ";"].into_iter().find(is_common).filter(|_| split.is_none() && !self.is_json)
            {
                let readings = [("lists", mark), ("single texts", "none")];
                let readings = readings
                    .map(|(what, split)| (what.into(), vec![Remedy::Split(Some(split.into()))]));
                let doubt = format!("many cells of {} are like lists", excerpt(title));
                return Err((0, question(&doubt, &self.first_rows, readings.into())));
            } else {
                return Ok(());
            };
        for value in column {
            if let Value::Text(text) = &**value {
                **value = read(text);
            }
        }
        Ok(())
    }

    /// Fails if most of these texts are numbers, and some would make the whole column text or be misread.
    fn check_plain(&self, title: &str, texts: &[&str]) -> Result<(), Fault> {
        let has_commas = self.has_decimal_commas && texts.iter().any(|it| it.contains(','));
        let is_dressed = |text: &&&str| match self.number(text) {
            Some(_) => has_commas && text.contains('.'),
            None => is_formatted_number(text),
        };
        let numbers = texts.iter().filter(|it| is_dressed(it) || self.number(it).is_some());
        match texts.iter().find(is_dressed).filter(|_| 2 * numbers.count() > texts.len()) {
            Some(text) => Err((0, format!(
                "{} in {} is not a plain number such as 1234.5; save the column without currency signs and thousands separators",
                excerpt(text), excerpt(title)
            ).into())),
            None => Ok(()),
        }
    }

    /// Not for a code such as `007`, or a long one, whose digits would change.
    fn number(&self, text: &str) -> Option<f64> {
        let whole = text.trim_start_matches('-').split(['.', ',']).next()?;
        let is_plain =
            whole.len() <= MOST_DIGITS && (whole == "0" || !whole.starts_with(['0', '+']));
        let text = if self.has_decimal_commas && is_number(text) {
            text.replace(',', ".")
        } else {
            text.into()
        };
        text.parse().ok().filter(|it: &f64| is_plain && it.is_finite())
    }
}

/// As a spreadsheet shows one: `$19.99`, `1,299.50` or `19,99`.
fn is_formatted_number(text: &str) -> bool {
    let bare = text.trim_matches(|it: char| "$€£¥".contains(it) || it.is_whitespace());
    let groups = Vec::from_iter(
        bare.trim_start_matches('-').split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']),
    );
    let is_grouped = match groups[..] {
        [first, last] => first.len() <= 3 && last.len() == 3 || bare.contains(','),
        [first, ref middle @ .., _] => first.len() <= 3 && middle.iter().all(|it| it.len() == 3),
        _ => false,
    };
    groups.iter().all(|it| is_integer(it)) && (bare != text || is_grouped && !bare.starts_with('0'))
}

fn value_of(cell: Cell) -> Result<Value, String> {
    Ok(match cell {
        _ if cell.is_blank() => Value::Missing,
        Cell::Integer(number) => Value::from_integer(number),
        Cell::Number(number) | Cell::Rounded(number) => Value::Number(number),
        Cell::Bool(truth) => Value::Bool(truth),
        Cell::Unfit(what) => return Err(format!("{what}, and no attribute")),
        other => Value::from_text(&other.to_string()),
    })
}

impl fmt::Debug for AttributeTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AttributeTable").field("name", &self.origin.file).finish_non_exhaustive()
    }
}
