//! How η, the most that an own score may be away from 1, is shared out.

use crate::graph::{Account, MOST_DIAGONAL};
use crate::simrank::Budget;

// Stored accounts were kept under these shares, so they belong to the format.
/// All pending error together moves an own score by at most this.
const PENDING: f64 = 0.05;
/// A node whose excess and doubt come to more than this is corrected. The last 1% is for rounding.
const ERROR: f64 = 0.94;
/// An account is stored in whole parts, of which η has at least this many.
const PARTS: f64 = (1u64 << 24) as f64;
/// D is stored in steps of this size.
const STEP: f64 = 1.0 / (1u64 << 46) as f64;

// These only trade one kind of work for another.
/// A walk finds an own score to within this.
const WALK: f64 = 0.4;
/// And to within this share of `1 - C`. Over D's least entry, what it misses of a row is then small.
const WALK_BY_DAMPING: f64 = 0.01;
/// A node with more doubt is walked before it is corrected.
const DOUBT: f64 = 0.6;
/// γ comes from scores that are off by at most this.
const COLUMN: f64 = 0.2;
/// ξ and η stop at products of this size.
const FLOOR: f64 = 0.0001;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// η
    own: f64,
    damping: f64,
}

impl Limits {
    pub fn new(budget: &Budget) -> Self {
        Self { own: budget.own_error, damping: budget.equation.damping }
    }

    /// What each number of a stored account is a whole multiple of. They are powers of two.
    pub fn units(self) -> Account {
        let part = (self.own / PARTS).log2().floor().exp2();
        Account { inherited: STEP, excess: part, doubt: part, pending: part }
    }

    /// Whether a commit can have left this account.
    pub fn allow(self, account: Account) -> bool {
        let slack = 3.0 * self.units().doubt;
        self.allowed(account.diagonal()) == account.diagonal()
            && account.doubt >= 0.0
            && account.error() <= self.error() + slack
            && (0.0..=self.pending() + slack).contains(&account.pending)
    }

    /// The nearest entry of D that can be stored. True ones lie from `1 - C` to 1, well inside the range.
    pub(super) fn allowed(self, diagonal: f64) -> f64 {
        let [least, most] = [(1.0 - self.damping) / 2.0, MOST_DIAGONAL].map(|end| end / STEP);
        (diagonal / STEP).round().max(least.ceil()).min(most.floor()) * STEP
    }

    /// As it is stored, which is no less careful.
    pub(super) fn rounded(self, account: Account) -> Account {
        let part = self.units().excess;
        let (excess, up) =
            ((account.excess / part).round() * part, |x: f64| (x / part).ceil() * part);
        let doubt = up(account.doubt + (account.excess - excess).abs());
        Account { excess, doubt, pending: up(account.pending), ..account }
    }

    pub(super) fn error(self) -> f64 {
        ERROR * self.own
    }

    pub(super) fn doubt(self) -> f64 {
        DOUBT * self.own
    }

    /// For one node.
    pub(super) fn pending(self) -> f64 {
        PENDING * self.own * (1.0 - self.damping) / 2.0
    }

    /// What all pending error can do to one score.
    pub(super) fn spread_pending(self) -> f64 {
        2.0 * (self.pending() + self.units().pending) / (1.0 - self.damping)
    }

    pub(super) fn walk(self) -> f64 {
        (WALK * self.own).min(WALK_BY_DAMPING * (1.0 - self.damping))
    }

    pub(super) fn column(self) -> f64 {
        COLUMN * self.own
    }

    pub(super) fn floor(self) -> f64 {
        FLOOR * self.own
    }

    /// Smaller corrections, even of all nodes together, move no own score by over a quarter of η.
    pub(super) fn least_correction(self) -> f64 {
        self.own * (1.0 - self.damping) / 4.0
    }
}
