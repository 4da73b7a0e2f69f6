//! Where an adjacency matrix has its names, and the evidence that rows are one.

use std::collections::HashSet;

use super::evidence::weigh;
use crate::formats::text::{Row, Sample, column, is_missing, is_number, number};

pub(crate) struct Grid {
    /// The columns' names, from the first row.
    pub titles: Option<Vec<String>>,
    /// Each row starts with its name.
    pub has_labels: bool,
    /// The fields of a row, its name included.
    pub width: usize,
}

impl Grid {
    pub fn of(sample: &Sample, rows: &[Row], header: Option<bool>) -> Self {
        let width = rows.iter().map(Row::width).max().unwrap_or(0);
        let Some((first, below)) = rows.split_first() else {
            return Self { titles: None, has_labels: false, width };
        };
        let is_text = |cell: &str| !cell.is_empty() && !is_number(cell);
        // pandas leaves the corner empty, and R leaves it out.
        let lacks_corner = first.cells.len() + 1 == width;
        let has_corner = lacks_corner || first.cell(0).is_empty();
        let from = |start: u64| first.cells.iter().zip(start..).all(|(it, n)| it.parse() == Ok(n));
        let is_numbered = (from(0) || from(1)) && (sample.is_cut || below.len() == width);
        let has_words = first.cells.iter().skip(1).any(|cell| is_text(cell));
        let has_titles = header.unwrap_or(has_corner || is_numbered || has_words);
        let titles_recur = below.len() + 1 >= width.min(3)
            && below
                .iter()
                .zip(first.cells.iter().skip(1))
                .all(|(row, title)| row.cell(0) == title);
        let names_corner = is_text(first.cell(0)) && titles_recur;
        let has_titles = has_titles || header.is_none() && names_corner;
        let has_labels = has_titles && (has_corner || names_corner)
            || column(&rows[usize::from(has_titles)..], 0).any(is_text);
        let skip = usize::from(has_labels && !lacks_corner);
        let titles =
            first.cells.iter().skip(skip).take(width.saturating_sub(usize::from(has_labels)));
        Self { titles: has_titles.then(|| titles.cloned().collect()), has_labels, width }
    }

    /// `None` if the rows cannot be a matrix.
    pub(super) fn evidence(&self, sample: &Sample, rows: &[Row]) -> Option<f64> {
        let (body, skip) =
            (&rows[usize::from(self.titles.is_some())..], usize::from(self.has_labels));
        let names_recur = self.names_recur(body);
        // Under such names a bad cell is damage, and the reader says where it is.
        let value = |cell: &String| match is_missing(cell) {
            true => Some(0.0),
            false => number(&cell.replace(',', ".")).or(names_recur.then_some(1.0)),
        };
        let of_row = |row: &Row| row.cells.get(skip..self.width)?.iter().map(value).collect();
        let values: Vec<Vec<f64>> = body.iter().map(of_row).collect::<Option<_>>()?;
        let size = values.first()?.len();
        let is_square = body.len() == size || sample.is_cut && body.len() < size;
        let names_agree = is_square
            && self.has_labels
            && self
                .titles
                .as_ref()
                .is_some_and(|titles| column(body, 0).zip(titles).all(|(a, b)| a == b));
        let all_values = values.iter().flatten();
        let zeros = all_values.clone().filter(|&&value| value == 0.0).count() as f64
            / (size * body.len()) as f64;
        let has_blanks = |at: usize| body.iter().any(|row| row.cell(at).is_empty());
        let is_symmetric = || (0..body.len()).all(|i| (0..i).all(|j| values[i][j] == values[j][i]));
        let points = weigh(&[
            (true, if is_square { -4.0 } else { -9.0 }),
            // A list with weights and times is as wide.
            (size == 3, -2.0),
            (size >= 5, 4.0),
            (names_agree || names_recur, 12.0),
            // A table of users by items. In a list, no endpoint is blank.
            (self.has_labels && (skip..self.width).all(has_blanks), 10.0),
            (zeros >= 1.0 / 3.0, 3.0),
            (zeros >= 2.0 / 3.0, 2.0),
            (all_values.clone().all(|&value| value == 0.0 || value == 1.0), 3.0),
            (is_square && (0..body.len()).all(|i| values[i][i] == 0.0), 3.0),
            (is_square && is_symmetric(), 3.0),
        ]);
        (size >= 3 || size == 2 && names_agree).then_some(points)
    }

    /// Whether most titles start a row too, in any order. Numbers do that by chance.
    fn names_recur(&self, body: &[Row]) -> bool {
        let titles = self.titles.as_deref().filter(|_| self.has_labels).unwrap_or_default();
        let labels = HashSet::<_>::from_iter(column(body, 0).filter(|label| !is_number(label)));
        let found = titles.iter().filter(|title| labels.contains(title.as_str())).count();
        found >= 3 && 2 * found > titles.len()
    }
}
