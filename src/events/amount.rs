//! Sums of weights, in exact decimal arithmetic.
//!
//! A weight stands for the shortest decimal that reads back as it, which is what its owner wrote.
//! So 0.1 + 0.2 - 0.3 is 0, and so is any sum that is taken away again in any order.

use std::ops::{AddAssign, SubAssign};

use bigdecimal::{BigDecimal, Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

/// Whole numbers up to this are exact as `f64`.
const LARGEST_WHOLE: i64 = 1 << 53;
/// Sums of finite weights have fewer digits than this, on either side of the point.
const MOST_DIGITS: usize = 400;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Amount(BigDecimal);

impl Amount {
    /// The weight must be finite.
    pub fn of(weight: f64) -> Self {
        match weight as i64 {
            whole if whole as f64 == weight && whole.unsigned_abs() <= LARGEST_WHOLE as u64 => {
                Self(whole.into())
            }
            _ => Self(format!("{weight:e}").parse().unwrap_or_default()),
        }
    }

    /// The nearest weight to the sum of two of any sign, and whether it stands for just that sum.
    pub fn sum_of(a: f64, b: f64) -> (f64, bool) {
        // Halves and quarters print as they are.
        if [a, b].iter().all(|it| (it * 4.0).fract() == 0.0 && it.abs() < 1e12) {
            return (a + b, true);
        }
        let sum = Self(Self::of(a).0 + Self::of(b).0);
        let nearest: f64 = sum.0.to_scientific_notation().parse().unwrap_or(f64::INFINITY);
        (nearest, nearest.is_finite() && Self::of(nearest) == sum)
    }

    pub fn is_positive(&self) -> bool {
        self.0.is_positive()
    }

    pub fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    /// The nearest weight to a positive amount: never 0, and infinite if it is too large.
    pub fn weight(&self) -> f64 {
        let whole = (self.0.fractional_digit_count() == 0).then(|| self.0.to_i64()).flatten();
        let nearest = match whole {
            Some(whole) => whole as f64,
            None => self.0.to_scientific_notation().parse().unwrap_or(f64::INFINITY),
        };
        nearest.max(f64::from_bits(1))
    }
}

impl AddAssign<&Self> for Amount {
    fn add_assign(&mut self, other: &Self) {
        self.0 += &other.0;
    }
}

impl SubAssign<&Self> for Amount {
    fn sub_assign(&mut self, other: &Self) {
        self.0 -= &other.0;
    }
}

impl From<Amount> for String {
    fn from(amount: Amount) -> Self {
        let (digits, places) = amount.0.normalized().into_bigint_and_exponent();
        if places == 0 { digits.to_string() } else { format!("{digits}e{}", -places) }
    }
}

impl TryFrom<String> for Amount {
    type Error = &'static str;

    /// A damaged exponent must not make a number that fills the memory.
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let amount =
            (text.len() <= 2 * MOST_DIGITS).then(|| text.parse::<BigDecimal>().ok()).flatten();
        let is_sane = |amount: &BigDecimal| {
            amount.is_positive()
                && amount.fractional_digit_count().unsigned_abs() <= MOST_DIGITS as u64
        };
        amount.filter(is_sane).map(Self).ok_or("not an amount")
    }
}

/// The events of one edge at one moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub count: u64,
    pub amount: Amount,
}

impl Tally {
    pub fn add(&mut self, count: u64, amount: &Amount) {
        self.count = self.count.saturating_add(count);
        self.amount += amount;
    }
}
