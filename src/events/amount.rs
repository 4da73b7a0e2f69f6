//! Sums of weights, in exact decimal arithmetic.
//!
//! A weight stands for the shortest decimal that reads back as it, which is what its owner wrote.
//! So 0.1 + 0.2 - 0.3 is 0, and so is any sum that is taken away again in any order.

use std::ops::{AddAssign, SubAssign};

use bigdecimal::{BigDecimal, Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

/// Sums of finite weights have fewer digits than this, on either side of the point.
const MOST_DIGITS: usize = 400;
const PLACES: u32 = 6;
const ONE: i64 = 10i64.pow(PLACES);
/// A float keeps fifteen digits, so such an amount and its weight stand for each other.
const SHORT: i64 = 10i64.pow(15);

/// It is short whenever it can be.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) enum Amount {
    /// In millionths.
    Short(i64),
    Long(Box<BigDecimal>),
}

impl Default for Amount {
    fn default() -> Self {
        Self::Short(0)
    }
}

impl Amount {
    /// The weight must be finite.
    pub fn of(weight: f64) -> Self {
        match Self::short((weight * ONE as f64 + 0.5f64.copysign(weight)) as i64) {
            Some(short) if short.nearest() == weight => short,
            _ => format!("{weight:e}").parse::<BigDecimal>().unwrap_or_default().into(),
        }
    }

    /// The nearest weight to the sum of two of any sign, and whether it stands for just that sum.
    pub fn sum_of(a: f64, b: f64) -> (f64, bool) {
        let mut sum = Self::of(a);
        sum += &Self::of(b);
        let nearest = sum.nearest();
        (nearest, nearest.is_finite() && Self::of(nearest) == sum)
    }

    pub fn is_positive(&self) -> bool {
        match self {
            Self::Short(short) => *short > 0,
            Self::Long(long) => long.is_positive(),
        }
    }

    pub fn is_negative(&self) -> bool {
        !self.is_positive() && *self != Self::default()
    }

    /// The nearest weight to a positive amount: never 0, and infinite if it is too large.
    pub fn weight(&self) -> f64 {
        self.nearest().max(f64::from_bits(1))
    }

    fn short(millionths: i64) -> Option<Self> {
        (millionths.unsigned_abs() < SHORT as u64).then_some(Self::Short(millionths))
    }

    fn nearest(&self) -> f64 {
        match self {
            Self::Short(short) => *short as f64 / ONE as f64,
            Self::Long(long) => long.to_scientific_notation().parse().unwrap_or(f64::INFINITY),
        }
    }

    fn long(&self) -> BigDecimal {
        match self {
            Self::Short(short) => BigDecimal::new((*short).into(), PLACES.into()),
            Self::Long(long) => (**long).clone(),
        }
    }

    fn add_times(&mut self, sign: i64, other: &Self) {
        let short = match (&*self, other) {
            (Self::Short(own), Self::Short(other)) => Self::short(own + sign * other),
            _ => None,
        };
        *self =
            short.unwrap_or_else(|| (self.long() + other.long() * BigDecimal::from(sign)).into());
    }
}

impl From<BigDecimal> for Amount {
    fn from(long: BigDecimal) -> Self {
        let millionths = Some(&long * BigDecimal::from(ONE)).filter(BigDecimal::is_integer);
        let short = millionths.and_then(|it| Self::short(it.to_i64()?));
        short.unwrap_or_else(|| Self::Long(long.into()))
    }
}

impl AddAssign<&Self> for Amount {
    fn add_assign(&mut self, other: &Self) {
        self.add_times(1, other);
    }
}

impl SubAssign<&Self> for Amount {
    fn sub_assign(&mut self, other: &Self) {
        self.add_times(-1, other);
    }
}

impl From<Amount> for String {
    fn from(amount: Amount) -> Self {
        if let Amount::Short(short) = amount
            && short % ONE == 0
        {
            return (short / ONE).to_string();
        }
        let (digits, places) = amount.long().normalized().into_bigint_and_exponent();
        if places == 0 { digits.to_string() } else { format!("{digits}e{}", -places) }
    }
}

impl TryFrom<String> for Amount {
    type Error = &'static str;

    /// A damaged exponent must not make a number that fills the memory.
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let amount = match text.parse::<f64>() {
            // No more digits than a float keeps.
            Ok(weight) if text.len() <= 15 && weight.is_normal() => Some(Self::of(weight)),
            _ if text.len() > 2 * MOST_DIGITS => None,
            _ => text.parse::<BigDecimal>().ok().and_then(|long| {
                let places = long.fractional_digit_count().unsigned_abs();
                (places <= MOST_DIGITS as u64).then(|| long.into())
            }),
        };
        amount.filter(Self::is_positive).ok_or("not an amount")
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

    /// As many amounts as there are events, with the same sum.
    pub fn split(self) -> impl Iterator<Item = f64> {
        let Self { count, amount: mut rest } = self;
        // A power of ten has few digits, so the rest stays exact.
        let share = 10f64.powi((rest.weight() / count as f64).log10().floor() as i32);
        (0..count).rev().map(move |others| match others {
            0 => rest.weight(),
            _ => {
                rest -= &Amount::of(share);
                share
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_amounts_add_up_as_decimals_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (mut sum, mut truth) = (Amount::default(), BigDecimal::default());
            for _ in 0..3 {
                let most = 10u64.pow(random.u32(1..16));
                let digits = random.u64(1..most);
                let text = format!("{digits}e{}", random.i32(-9..3));
                sum += &Amount::of(text.parse().unwrap());
                truth += text.parse::<BigDecimal>().unwrap();
            }
            assert_eq!(String::from(sum.clone()).parse::<BigDecimal>().unwrap(), truth);
            assert_eq!(Amount::try_from(truth.to_string()).unwrap(), sum);
            assert_eq!(sum.weight(), truth.to_string().parse::<f64>().unwrap());
            sum -= &truth.into();
            assert!(!sum.is_positive() && !sum.is_negative());
        }
    }
}
