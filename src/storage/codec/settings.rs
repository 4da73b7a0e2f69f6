//! A store's settings as bytes.
//!
//! Settings are stored by name, so a later release can add one without a new format. One that is
//! missing has its default, and one that has its default is left out. So a release refuses only the
//! stores that use a setting which it does not know.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::values::{decode, encode};
use crate::error::Result;
use crate::events::Ageing;
use crate::settings::{Counting, Settings};

/// Each setting's name, and its value in bincode.
pub(crate) type NamedSettings = BTreeMap<String, Vec<u8>>;

#[derive(Debug, PartialEq)]
pub(crate) enum Unreadable {
    Malformed,
    UnknownSetting(String),
}

trait Value {
    /// `None` for the default.
    fn bytes(&self) -> Option<Result<Vec<u8>>>;
    fn read(&mut self, bytes: &[u8]) -> Option<()>;
}

impl<T: Default + PartialEq + Serialize + DeserializeOwned> Value for T {
    fn bytes(&self) -> Option<Result<Vec<u8>>> {
        (*self != T::default()).then(|| encode(self))
    }

    fn read(&mut self, bytes: &[u8]) -> Option<()> {
        decode(bytes).map(|value| *self = value)
    }
}

impl Settings {
    /// The names are part of the format. A new setting needs only a line here.
    fn fields(&mut self) -> impl Iterator<Item = (&'static str, &mut dyn Value)> {
        let Self {
            measure,
            damping,
            tolerance,
            undirected,
            bipartite,
            watching,
            counting,
            ranking,
            votes,
        } = self;
        let Counting { repeats, ageing: Ageing { window, half_life }, prunes } = counting;
        [
            ("damping", damping as &mut dyn Value),
            ("tolerance", tolerance),
            ("undirected", undirected),
            ("bipartite", bipartite),
            ("watch", watching),
            ("repeats", repeats),
            ("window", window),
            ("half-life", half_life),
            ("prune", prunes),
            ("measure", measure),
            ("ranking", ranking),
            ("votes", votes),
        ]
        .into_iter()
    }

    pub fn named(mut self) -> Result<NamedSettings> {
        let set = self.fields().filter_map(|(name, value)| Some((name, value.bytes()?)));
        set.map(|(name, bytes)| Ok((name.into(), bytes?))).collect()
    }

    pub fn from_named(mut named: NamedSettings) -> Result<Self, Unreadable> {
        let mut settings = Self::default();
        for (name, value) in settings.fields() {
            if let Some(bytes) = named.remove(name) {
                value.read(&bytes).ok_or(Unreadable::Malformed)?;
            }
        }
        match named.pop_first() {
            Some((name, _)) => Err(Unreadable::UnknownSetting(name)),
            None => settings.check().map_err(|_| Unreadable::Malformed),
        }
    }
}
