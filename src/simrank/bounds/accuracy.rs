//! What a caller asks of a product with S, and how it can stop one.

use crate::simrank::Equation;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub equation: Equation,
    /// The most that any computed entry is off.
    pub error: f64,
    /// Entries computed to be no larger than this are left out of the result.
    pub cut: f64,
    /// How much further the entries that are kept may be off. Single precision needs some.
    pub leeway: f64,
    /// The graph's, if it has been worth finding.
    pub crowding: Option<Crowding>,
    /// The entries before the vector's lowest id may be left out: symmetry gives them otherwise.
    pub is_lower_half: bool,
}

impl Accuracy {
    /// Keeps every entry.
    pub const fn uncut(equation: Equation, error: f64) -> Self {
        Self { equation, error, cut: 0.0, leeway: 0.0, crowding: None, is_lower_half: false }
    }

    /// For ascending columns, of which only the entries from each one's own node on are wanted.
    pub fn lower_half(self) -> Self {
        Self { is_lower_half: true, ..self }
    }
}

/// At least `‖Qᵏ·S·1‖∞ / max D`, for k from [`Crowding::FIRST_LEVEL`] on. `crowding.rs` finds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crowding(pub(crate) f64);

impl Crowding {
    /// The first level that the bound is for. Earlier ones are narrow anyway, and their norms larger.
    pub(crate) const FIRST_LEVEL: usize = 3;

    /// The size up to which all entries of this level can be dropped for this error.
    pub(crate) fn floor(self, level: usize, error: f64) -> f64 {
        if level >= Self::FIRST_LEVEL { error / self.0 } else { 0.0 }
    }
}

/// What a product has taken so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub work: u64,
    pub bytes: usize,
}

/// Is asked after each level whether to go on.
pub(crate) type GoOn<'a> = &'a mut dyn FnMut(Load) -> bool;
