//! Pivot tables: matrices whose corner holds a title for the rows' ids.

use std::collections::HashSet;

use super::grid::Grid;
use super::titles::{is_chooser, is_thing, words};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Row, Sample, column, excerpt, is_missing, is_number, number};
use crate::graph::InputFormat;
use crate::wording::{Message, message};

impl Grid {
    /// For rows that are known to be a matrix. Ids that are numbers would pass for values.
    pub fn of_matrix(sample: &Sample, rows: &[Row], options: &ReadOptions) -> Self {
        let grid = Self::of(sample, rows, options.header);
        match rows.first().filter(|_| has_ids(sample, rows, grid.width, options)) {
            Some(first) => {
                Self { titles: Some(first.cells[1..grid.width].to_vec()), has_labels: true, ..grid }
            }
            None => grid,
        }
    }
}

fn has_ids(sample: &Sample, rows: &[Row], width: usize, options: &ReadOptions) -> bool {
    let [first, below @ ..] = rows else { return false };
    let Some([corner, names @ ..]) = first.cells.get(..width) else { return false };
    let are_titles = options.header != Some(false)
        && !(is_number(corner) || is_missing(corner))
        && HashSet::<_>::from_iter(names).len() == names.len();
    if below.is_empty() || !are_titles {
        return false;
    }
    let is_numbered = names.iter().map(String::as_str).chain(column(below, 0)).all(is_number);
    let has_title = is_title_of_ids(corner);
    let is_certain = has_title && (is_numbered || options.bipartite);
    is_certain || (has_title || is_numbered) && !is_square(below, width, sample.is_cut)
}

/// In a square with its names on top, the first may be `user` too, and has values below it.
fn is_square(below: &[Row], width: usize, is_cut: bool) -> bool {
    let has_no_loops = below.iter().enumerate().all(|(at, row)| number(row.cell(at)) == Some(0.0));
    let are_values = HashSet::<_>::from_iter(column(below, 0)).len() < below.len()
        || column(below, 0).filter_map(number).any(|value| value.fract() != 0.0);
    match is_cut {
        true => below.len() <= width && are_values,
        false => below.len() == width && (are_values || has_no_loops),
    }
}

fn is_title_of_ids(title: &str) -> bool {
    match &Vec::from_iter(words(title).iter().map(String::as_str))[..] {
        // The last two are Excel's and pandas'.
        [.., "id"] | ["uid" | "index"] | ["row", "labels"] | ["unnamed", "0"] => true,
        [word] => is_chooser(word),
        _ => false,
    }
}

/// That reading as a question offers it, if it fits the rows.
pub(super) fn advice(sample: &Sample, rows: &[Row], options: &ReadOptions) -> Option<Message> {
    let (grid, (first, below)) = (Grid::of_matrix(sample, rows, options), rows.split_first()?);
    let [corner, second, _, _, ..] = &first.cells[..] else { return None };
    let mut values = below.iter().flat_map(|row| row.cells.iter().skip(1));
    let fits = grid.has_labels
        && grid.titles.is_some()
        && first.cells.len() == grid.width
        && !corner.is_empty()
        && !is_thing(second)
        && values.all(|value| is_number(value) || is_missing(value));
    let reading = format!("a matrix with a row for each {} (give ", excerpt(corner));
    fits.then(|| message![reading, InputFormat::Matrix.remedy(), ")"])
}
