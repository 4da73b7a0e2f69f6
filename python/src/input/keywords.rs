//! Keyword arguments as the library's options. `_options.py` has checked their names.

use std::collections::BTreeMap;

use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::formats::{ReadOptions, Reading, parse_history, parse_span, parse_weights};
use simrank_store::{FarTimes, Filter, Options, Query};

use super::attributes::conditions;
use super::cells::names;
use crate::failure::Outcome;
use crate::runtime::jobs::Meter;

pub struct Keywords<'a, 'py>(pub &'a Bound<'py, PyDict>);

impl<'py> Keywords<'_, 'py> {
    pub fn any(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|value| !value.is_none()))
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let named =
            |error: PyErr| PyTypeError::new_err(format!("{name}: {}", error.value(self.0.py())));
        self.any(name)?
            .map(|value| value.extract::<T>().map_err(|error| named(error.into())))
            .transpose()
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name)?.unwrap_or(false))
    }

    /// Passes the keyword to `set`, if it was given.
    fn set<O, T: FromPyObjectOwned<'py>>(
        &self,
        options: O,
        name: &str,
        set: impl Fn(O, T) -> O,
    ) -> PyResult<O> {
        Ok(self.get(name)?.into_iter().fold(options, set))
    }

    pub fn far_times(&self) -> PyResult<FarTimes> {
        Ok(match (self.flag("force")?, self.flag("skip_far_times")?) {
            (true, _) => FarTimes::Accept,
            (_, true) => FarTimes::Skip,
            _ => FarTimes::Refuse,
        })
    }

    pub fn options(&self, meter: &Meter) -> Outcome<Options> {
        let meter = meter.clone();
        let mut options =
            Options::default().far_times(self.far_times()?).on_progress(move |at| meter.report(at));
        options = self.set(options, "damping", Options::damping)?;
        options = self.set(options, "tolerance", Options::tolerance)?;
        options = self.set(options, "undirected", Options::undirected)?;
        options = self.set(options, "bipartite", Options::bipartite)?;
        options = self.set(options, "prune", Options::prune)?;
        options = self.set(options, "read_only", Options::read_only)?;
        options = self.set(options, "threads", Options::threads)?;
        options = self.set(options, "disk_limit", Options::disk_limit)?;
        options = self.set(options, "queue_limit", Options::queue_limit)?;
        if let Some(measure) = self.get::<String>("measure")? {
            options = options.measure(measure.parse()?);
        }
        if let Some(ranking) = self.get::<String>("ranking")? {
            options = options.ranking(ranking.parse()?);
        }
        if let Some(span) = self.get::<String>("window")? {
            options = options.window(parse_span(&span)?);
        }
        if let Some(span) = self.get::<String>("half_life")? {
            options = options.half_life(parse_span(&span)?);
        }
        if let Some(kept) = self.get::<String>("history")? {
            options = options.history(parse_history(&kept)?);
        }
        if let Some(nodes) = self.any("watch")? {
            options = options.watch(names(&nodes)?);
        }
        Ok(options.on_demand(self.flag("on_demand")?))
    }

    /// The query with more filters, and any other choices that are given.
    pub fn narrow(&self, mut query: Query) -> Outcome<Query> {
        let listed = |keyword| self.any(keyword)?.as_ref().map(names).transpose();
        let filters = [
            self.get("prefix")?.map(Filter::Prefix),
            listed("among")?.map(Filter::among),
            listed("except_")?.map(Filter::except),
            self.flag("unlinked")?.then_some(Filter::Unlinked),
            self.get("min")?.map(Filter::Min),
            self.get("min_degree")?.map(Filter::MinDegree),
            self.get("min_shared")?.map(Filter::MinShared),
        ];
        query.filters.extend(filters.into_iter().flatten());
        query
            .filters
            .extend(self.any("where")?.as_ref().map(conditions).transpose()?.unwrap_or_default());
        let caps: BTreeMap<String, usize> = self.get("at_most")?.unwrap_or_default();
        query.filters.extend(caps.into_iter().map(|(name, most)| Filter::AtMost(name, most)));
        let [ranking, fill] = [self.get::<String>("ranking")?, self.get("fill")?];
        query.ranking = ranking.map(|it| it.parse()).transpose()?.or(query.ranking);
        query.fill = fill.map(|it| it.parse()).transpose()?.or(query.fill);
        query.offset = self.get("offset")?.unwrap_or(query.offset);
        query.include_own |= self.flag("include_own")?;
        query.skip_unknown |= self.flag("skip_unknown")?;
        Ok(query)
    }

    pub fn read_options(&self, like: Option<Reading>) -> Outcome<ReadOptions> {
        type Setter<T> = (&'static str, fn(ReadOptions, T) -> ReadOptions);
        let mut options = like.into_iter().fold(ReadOptions::default(), ReadOptions::like);
        let flags: [Setter<bool>; 13] = [
            ("reverse", ReadOptions::reverse),
            ("bipartite", ReadOptions::bipartite),
            ("directed", ReadOptions::directed),
            ("undirected", ReadOptions::undirected),
            ("weighted", ReadOptions::weighted),
            ("no_times", ReadOptions::no_times),
            ("events", ReadOptions::events),
            ("keep_missing_ids", ReadOptions::keep_missing_ids),
            ("header", ReadOptions::header),
            ("hashtags", ReadOptions::hashtags),
            ("integer_ids", ReadOptions::integer_ids),
            ("skip_bad_weights", ReadOptions::skip_bad_weights),
            ("skip_missing_ids", ReadOptions::skip_missing_ids),
        ];
        let texts: [Setter<String>; 10] = [
            ("source", |options, text| options.source(&text)),
            ("target", |options, text| options.target(&text)),
            ("weight_column", |options, text| options.weight_column(&text)),
            ("time_column", |options, text| options.time_column(&text)),
            ("time_format", |options, text| options.time_format(&text)),
            ("delimiter", |options, text| options.delimiter(&text)),
            ("encoding", |options, text| options.encoding(&text)),
            ("split", |options, text| options.split(&text)),
            ("sheet", |options, text| options.sheet(&text)),
            ("node_names", |options, text| options.node_names(&text)),
        ];
        for (name, set) in flags {
            options = self.set(options, name, set)?;
        }
        for (name, set) in texts {
            options = self.set(options, name, set)?;
        }
        options = self.set(options, "min_weight", ReadOptions::min_weight)?;
        options = match self.get::<String>("weights") {
            Ok(Some(text)) => options.weights(parse_weights(&text)?),
            _ => self.set(options, "weights", |it, all: Vec<(String, f64)>| it.weights(all))?,
        };
        if let Some(format) = self.get::<String>("input_format")? {
            options = options.input_format(format.parse()?);
        }
        let repeats = self.get::<String>("repeats")?.map(|name| name.parse()).transpose()?;
        Ok(repeats.into_iter().fold(options, ReadOptions::repeats))
    }
}
