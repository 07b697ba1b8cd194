//! `Math`, rounding, radixes and random numbers.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use rust_decimal::{Decimal, RoundingStrategy};

use super::charsets::{Bytes, hex};
use super::{Standard, Text, numbers};
use crate::host::volatile;
use crate::{ClassBuilder, Error, FromValue, Gc, Result, Value, compare, object};

pub(super) static CLASSES: &[&Standard] = &[&MATH, &ROUNDING_MODE, &RANDOM];

/// A parameter that takes any number as it is.
pub(super) struct Number(pub Value);

impl FromValue for Number {
    fn from_value(value: &Value) -> Result<Option<Number>> {
        Ok(value.as_float().map(|_| Number(value.clone())))
    }
}

static MATH: Standard = Standard::new("java.lang.Math", |class| {
    class.constant("PI", || std::f64::consts::PI).constant("E", || std::f64::consts::E);
    let names = ["floor", "ceil", "sqrt", "cbrt", "log", "log10", "exp", "sin", "cos", "tan", "rint"];
    let functions = [
        f64::floor,
        f64::ceil,
        f64::sqrt,
        f64::cbrt,
        f64::ln,
        f64::log10,
        f64::exp,
        f64::sin,
        f64::cos,
        f64::tan,
        f64::round_ties_even,
    ];
    for (name, function) in names.into_iter().zip(functions) {
        class.function(name, function);
    }
    class.function("pow", f64::powf).function("round", |number: f64| (number + 0.5).floor() as i64);
    class.function("abs", |number: i64| number.wrapping_abs()).function("abs", f64::abs);
    let floor_divide = |left: i64, right: i64| {
        let quotient =
            left.checked_div(right).ok_or_else(|| Error::of_class("java.lang.ArithmeticException", "/ by zero"))?;
        Ok(quotient - i64::from(left % right != 0 && (left < 0) != (right < 0)))
    };
    class.function("floorDiv", floor_divide);
    class.function("floorMod", move |left: i64, right: i64| {
        Ok(left.wrapping_sub(floor_divide(left, right)?.wrapping_mul(right)))
    });
    class.function("random", || Ok(Random::new(None)?.fraction()));
    declare_extremes(class);
});

pub(super) fn declare_extremes(class: &mut ClassBuilder) {
    class.function("max", |left: i64, right: i64| left.max(right)).function("max", f64::max);
    class.function("min", |left: i64, right: i64| left.min(right)).function("min", f64::min);
}

pub(super) fn declare_rounding(class: &mut ClassBuilder) {
    class
        .method("abs", |this: i64| this.wrapping_abs())
        .method("abs", |this: Decimal| this.abs())
        .method("abs", f64::abs);
    class.method("signum", |this: Value| compare::order(&this, &Value::Int(0)).map(|order| order as i64));
    class.method("round", |this: Decimal, places: Option<i64>| {
        rescale(this, places.unwrap_or(0), RoundingStrategy::MidpointAwayFromZero)
    });
    class.method("trunc", |this: Decimal, places: Option<i64>| {
        rescale(this, places.unwrap_or(0), RoundingStrategy::ToZero)
    });
    class.method("round", |this: f64| (this + 0.5).floor() as i64);
    class.method("round", |this: f64, places: f64| (this * 10_f64.powf(places) + 0.5).floor() / 10_f64.powf(places));
    class.method("trunc", |this: f64, places: Option<f64>| {
        let factor = 10_f64.powf(places.unwrap_or(0.0));
        (this * factor).trunc() / factor
    });
}

/// In the order of `RoundingMode`, whose ordinals are also the constants `BigDecimal.ROUND_*`.
const ROUNDINGS: [(&str, RoundingStrategy); 7] = [
    ("UP", RoundingStrategy::AwayFromZero),
    ("DOWN", RoundingStrategy::ToZero),
    ("CEILING", RoundingStrategy::ToPositiveInfinity),
    ("FLOOR", RoundingStrategy::ToNegativeInfinity),
    ("HALF_UP", RoundingStrategy::MidpointAwayFromZero),
    ("HALF_DOWN", RoundingStrategy::MidpointTowardZero),
    ("HALF_EVEN", RoundingStrategy::MidpointNearestEven),
];

static ROUNDING_MODE: Standard = Standard::new("java.math.RoundingMode", |class| {
    class.enumeration(&ROUNDINGS.map(|(name, _)| name));
});

pub(super) fn declare_scaling(class: &mut ClassBuilder) {
    for (name, _) in ROUNDINGS {
        class.constant(&format!("ROUND_{name}"), move || Value::enum_constant(&ROUNDING_MODE, name));
    }
    let strategy = |mode: Option<Value>| {
        let named = ROUNDINGS.iter().find(|(name, _)| mode.as_ref().and_then(Value::enum_name) == Some(name));
        named.map_or(RoundingStrategy::MidpointAwayFromZero, |(_, strategy)| *strategy)
    };
    class.method("setScale", move |this: Decimal, places: i64, mode: Option<Value>| {
        rescale(this, places, strategy(mode))
    });
    class.method("divide", move |this: Decimal, divisor: Number, places: i64, mode: Option<Value>| {
        let quotient = numbers::decimal(&divisor.0).and_then(|divisor| this.checked_div(divisor));
        let quotient = quotient.ok_or_else(|| Error::of_class("java.lang.ArithmeticException", "Division by zero"))?;
        Ok(rescale(quotient, places, strategy(mode)))
    });
}

pub(super) fn rescale(number: Decimal, places: i64, strategy: RoundingStrategy) -> Decimal {
    let places = places.clamp(0, 28) as u32;
    let mut rounded = number.round_dp_with_strategy(places, strategy);
    rounded.rescale(places);
    rounded
}

fn checked_radix(radix: i64) -> Result<u32> {
    let valid = (2..=36).contains(&radix).then_some(radix as u32);
    valid.ok_or_else(|| Error::of_class("java.lang.NumberFormatException", format!("{radix} is not a radix.")))
}

pub(super) fn parse_in_radix(text: Text, radix: i64) -> Result<i64> {
    i64::from_str_radix(&text, checked_radix(radix)?).map_err(|_| numbers::bad_number(&text))
}

pub(super) fn in_radix(number: i128, radix: i64) -> Result<String> {
    let radix = checked_radix(radix)?;
    let quotients =
        std::iter::successors(Some(number.unsigned_abs()), |rest| Some(rest / u128::from(radix)).filter(|it| *it > 0));
    let mut digits: Vec<_> =
        quotients.filter_map(|rest| char::from_digit((rest % u128::from(radix)) as u32, radix)).collect();
    digits.extend((number < 0).then_some('-'));
    Ok(digits.into_iter().rev().collect())
}

/// `new BigInteger(1, bytes)`, which builds use only to print a digest in hexadecimal.
pub(crate) struct Magnitude(pub String);
object!(Magnitude, MAGNITUDE);

static MAGNITUDE: Standard = Standard::new("java.math.BigInteger", |class| {
    class.method("toString", |this: Gc<Magnitude>, radix: Option<i64>| match radix {
        Some(16) => Ok(this.0.clone()),
        _ => Err(numbers::too_large()),
    });
});

impl Magnitude {
    pub(super) fn create(_sign: i64, bytes: Bytes) -> Value {
        Value::object(Magnitude(format!("{:0>1}", hex(&bytes.0).trim_start_matches('0'))))
    }
}

/// Unpredictable bits. The evaluation cannot be reused after it has seen some.
pub(super) fn random_bits() -> Result<u64> {
    volatile("a random number")?;
    Ok(RandomState::new().hash_one(0))
}

/// The generator that `java.util.Random` specifies, so that a seed gives the same numbers.
struct Random(Cell<u64>);
object!(Random, RANDOM);

impl Random {
    const MULTIPLIER: u64 = 0x5_DEEC_E66D;

    fn new(seed: Option<i64>) -> Result<Random> {
        Ok(Random(Cell::new(seed.map_or_else(random_bits, |seed| Ok(seed as u64))? ^ Random::MULTIPLIER)))
    }

    fn bits(&self, count: u32) -> i64 {
        self.0.set(self.0.get().wrapping_mul(Random::MULTIPLIER).wrapping_add(11) & ((1 << 48) - 1));
        i64::from((self.0.get() >> (48 - count)) as i32)
    }

    fn fraction(&self) -> f64 {
        ((self.bits(26) << 27) + self.bits(27)) as f64 / (1_u64 << 53) as f64
    }

    fn below(&self, bound: i64) -> Result<i64> {
        if !(1..=i64::from(i32::MAX)).contains(&bound) {
            return Err(Error::illegal_argument("bound must be positive"));
        }
        loop {
            let bits = self.bits(31);
            if bound.count_ones() == 1 {
                return Ok((bound * bits) >> 31);
            } else if bits - bits % bound + bound - 1 <= i32::MAX.into() {
                return Ok(bits % bound);
            }
        }
    }
}

static RANDOM: Standard = Standard::new("java.util.Random", |class| {
    class.constructor(|seed: Option<i64>| Random::new(seed).map(Value::object));
    class.method("nextInt", |this: Gc<Random>| this.bits(32));
    class.method("nextInt", |this: Gc<Random>, bound: i64| this.below(bound));
    class.method("nextLong", |this: Gc<Random>| (this.bits(32) << 32).wrapping_add(this.bits(32)));
    class.method("nextBoolean", |this: Gc<Random>| this.bits(1) != 0);
    class.method("nextDouble", |this: Gc<Random>| this.fraction());
});
