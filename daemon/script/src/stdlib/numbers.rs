//! Arithmetic, and the classes of numbers and booleans.

use std::cmp::Ordering;

use kiln_syntax::tree::Binary;
use rust_decimal::prelude::{FromPrimitive, ToPrimitive};
use rust_decimal::{Decimal, RoundingStrategy};

use super::{Standard, Text, math};
use crate::host::host;
use crate::{Callback, ClassBuilder, Error, Result, Value, operators, runtime};

pub(super) static CLASSES: &[&Standard] =
    &[&NUMBER, &INTEGER, &LONG, &SHORT, &BYTE, &DOUBLE, &FLOAT, &BIG_DECIMAL, &BIG_INTEGER, &BOOLEAN];

/// Each class, and the methods that convert a number or a string to it.
pub(super) const CONVERSIONS: [(&str, &str, &str); 8] = [
    ("java.lang.Integer", "toInteger", "intValue"),
    ("java.lang.Long", "toLong", "longValue"),
    ("java.lang.Short", "toShort", "shortValue"),
    ("java.lang.Byte", "toByte", "byteValue"),
    ("java.lang.Double", "toDouble", "doubleValue"),
    ("java.lang.Float", "toFloat", "floatValue"),
    ("java.math.BigDecimal", "toBigDecimal", "decimalValue"),
    ("java.math.BigInteger", "toBigInteger", "bigIntegerValue"),
];

/// Groovy keeps this many decimals of a quotient that does not terminate.
const QUOTIENT_SCALE: u32 = 10;

pub(crate) fn is_number_class(name: &str) -> bool {
    CONVERSIONS.iter().any(|(class, ..)| *class == name)
}

pub(super) fn decimal(value: &Value) -> Option<Decimal> {
    match value {
        Value::Int(number) => Some(Decimal::from(*number)),
        Value::Decimal(number) => Some(*number),
        Value::Float(number) => Decimal::from_f64(*number),
        _ => None,
    }
}

pub(crate) fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Float(_), _) | (_, Value::Float(_)) => Some(left.as_float()?.total_cmp(&right.as_float()?)),
        _ => Some(decimal(left)?.cmp(&decimal(right)?)),
    }
}

/// `None` unless both are numbers that the operator applies to.
pub(crate) fn arithmetic(operator: Binary, left: &Value, right: &Value) -> Result<Option<Value>> {
    let (Some(left_float), Some(right_float)) = (left.as_float(), right.as_float()) else { return Ok(None) };
    let is_float = matches!(left, Value::Float(_)) || matches!(right, Value::Float(_));
    if right_float == 0.0 && !is_float && matches!(operator, Binary::Divide | Binary::Remainder) {
        return Err(Error::of_class("java.lang.ArithmeticException", "Division by zero"));
    }
    match (left, right, operator) {
        (_, _, Binary::Power) => power(left, left_float, right_float).map(Some),
        (Value::Int(left), Value::Int(right), _) if operator != Binary::Divide => Ok(integral(operator, *left, *right)),
        _ if is_float => Ok(floating(operator, left_float, right_float)),
        _ => decimal(left).zip(decimal(right)).map_or(Ok(None), |(left, right)| exact(operator, left, right)),
    }
}

fn integral(operator: Binary, left: i64, right: i64) -> Option<Value> {
    Some(Value::Int(match operator {
        Binary::Plus => left.wrapping_add(right),
        Binary::Minus => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::Remainder => left.wrapping_rem(right),
        Binary::LeftShift => left.wrapping_shl(right as u32),
        Binary::RightShift => left.wrapping_shr(right as u32),
        Binary::UnsignedRightShift => unsigned(left).wrapping_shr(right as u32) as i64,
        Binary::BitOr => left | right,
        Binary::BitXor => left ^ right,
        Binary::BitAnd => left & right,
        _ => return None,
    }))
}

/// The bits of an `int` if the number fits one, else of a `long`.
pub(super) fn unsigned(number: i64) -> u64 {
    i32::try_from(number).map_or(number as u64, |small| u64::from(small as u32))
}

fn floating(operator: Binary, left: f64, right: f64) -> Option<Value> {
    Some(Value::Float(match operator {
        Binary::Plus => left + right,
        Binary::Minus => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        Binary::Remainder => left % right,
        _ => return None,
    }))
}

fn exact(operator: Binary, left: Decimal, right: Decimal) -> Result<Option<Value>> {
    // The crate drops the scale of a zero, which Java keeps.
    let scaled = |result: Option<Decimal>, scale: u32| {
        result.map(|mut result| {
            result.rescale(scale.max(result.scale()));
            result
        })
    };
    let widest = left.scale().max(right.scale());
    let result = match operator {
        Binary::Plus => scaled(left.checked_add(right), widest),
        Binary::Minus => scaled(left.checked_sub(right), widest),
        Binary::Multiply => scaled(left.checked_mul(right), left.scale() + right.scale()),
        Binary::Remainder => left.checked_rem(right),
        Binary::Divide => match left.checked_div(right).map(|quotient| quotient.normalize()) {
            Some(quotient) if quotient.mantissa().abs() >= 10_i128.pow(22) || quotient.scale() >= 24 => Some(
                quotient.round_dp_with_strategy(widest.max(QUOTIENT_SCALE), RoundingStrategy::MidpointAwayFromZero),
            ),
            quotient => scaled(quotient, left.scale().saturating_sub(right.scale())),
        },
        _ => return Ok(None),
    };
    result.map(|result| Some(result.into())).ok_or_else(too_large)
}

fn power(base: &Value, base_float: f64, exponent: f64) -> Result<Value> {
    let is_counting = exponent.fract() == 0.0 && (0.0..=1000.0).contains(&exponent);
    let Some(factor) = decimal(base).filter(|_| is_counting && !matches!(base, Value::Float(_))) else {
        let result = base_float.powf(exponent);
        return Ok(if result as i64 as f64 == result { Value::Int(result as i64) } else { Value::Float(result) });
    };
    let result =
        (0..exponent as u32).try_fold(Decimal::ONE, |product, _| product.checked_mul(factor)).ok_or_else(too_large)?;
    Ok(if matches!(base, Value::Int(_)) { whole(result) } else { result.into() })
}

/// The integral part, as an integer if it fits one.
pub(super) fn whole(number: Decimal) -> Value {
    number.to_i64().map_or(Value::Decimal(number.trunc()), Value::Int)
}

pub(super) fn too_large() -> Error {
    Error::unsupported("exact numbers of more than 28 digits", "Use a double, or keep the digits in a string.")
}

pub(crate) fn is_too_large(error: &Error) -> bool {
    error.is_unsupported() && error.message() == too_large().message()
}

pub(super) fn bad_number(text: &str) -> Error {
    Error::of_class("java.lang.NumberFormatException", format!("For input string: \"{text}\""))
}

pub(crate) fn parse_decimal(text: &str) -> Result<Decimal> {
    if text.contains(|character: char| !character.is_ascii_digit() && !"+-.eE".contains(character)) {
        return Err(bad_number(text));
    }
    let parsed = if text.contains(['e', 'E']) { Decimal::from_scientific(text) } else { text.parse() };
    parsed.map_err(|_| if text.parse::<f64>().is_ok() { too_large() } else { bad_number(text) })
}

/// Reads a number of the class with this qualified name.
pub(super) fn parse(text: &str, class: &str) -> Result<Value> {
    let parsed = match class {
        "java.lang.Double" | "java.lang.Float" => text.trim().parse().ok().map(Value::Float),
        "java.math.BigDecimal" => return parse_decimal(text).map(Value::Decimal),
        "java.math.BigInteger" if !text.contains(['.', 'e', 'E']) => return parse_decimal(text).map(whole),
        _ => text.parse().ok().filter(|number| narrow(*number, class) == *number).map(Value::Int),
    };
    parsed.ok_or_else(|| bad_number(text))
}

fn narrow(number: i64, class: &str) -> i64 {
    match class {
        "java.lang.Integer" => (number as i32).into(),
        "java.lang.Short" => (number as i16).into(),
        "java.lang.Byte" => (number as i8).into(),
        _ => number,
    }
}

/// Casts to a class of numbers; `None` if it is another class, or the value has no number in it.
pub(crate) fn convert(value: &Value, class: &str, parses_text: bool) -> Result<Option<Value>> {
    if !is_number_class(class) {
        return Ok(None);
    }
    Ok(match (value, class) {
        (Value::Str(text), _) if parses_text => Some(parse(text.trim(), class)?),
        (Value::Str(text), _) => text.parse::<char>().ok().map(|only| Value::from(u32::from(only))),
        (_, "java.lang.Double" | "java.lang.Float") => value.as_float().map(Value::Float),
        (_, "java.math.BigDecimal") => decimal(value).map(Value::Decimal),
        (_, "java.math.BigInteger") => decimal(value).map(whole),
        (Value::Float(number), _) => Some(narrow(*number as i64, class).into()),
        _ => decimal(value).map(|number| narrow(number.trunc().mantissa() as i64, class).into()),
    })
}

static NUMBER: Standard = Standard::new("java.lang.Number", |class| {
    class.implements("java.lang.Comparable").implements("java.io.Serializable");
    let operators = [
        (&["plus", "add"][..], Binary::Plus),
        (&["minus", "subtract"], Binary::Minus),
        (&["multiply"], Binary::Multiply),
        (&["div", "divide"], Binary::Divide),
        (&["mod", "remainder"], Binary::Remainder),
        (&["power", "pow"], Binary::Power),
        (&["compareTo"], Binary::Compare),
    ];
    for (names, operator) in operators {
        class.methods(names, move |this: Value, other: math::Number| operators::binary(operator, &this, &other.0));
    }
    class.method("plus", |this: Value, text: Text| Ok(this.text()? + &text));
    class.method("next", |this: Value| arithmetic(Binary::Plus, &this, &Value::Int(1)));
    class.method("previous", |this: Value| arithmetic(Binary::Minus, &this, &Value::Int(1)));
    class.methods(&["negative", "negate"], |this: Value| arithmetic(Binary::Multiply, &this, &Value::Int(-1)));
    class.method("positive", |this: Value| this);
    class.method("bitwiseNegate", |this: i64| !this);
    class.method("intdiv", |this: i64, divisor: i64| {
        this.checked_div(divisor).ok_or_else(|| Error::of_class("java.lang.ArithmeticException", "/ by zero"))
    });
    class.method("toString", |this: i64, radix: i64| math::in_radix(this.into(), radix));
    for (name, groovy_method, java_method) in CONVERSIONS {
        class.methods(&[groovy_method, java_method], move |this: Value| convert(&this, name, false));
    }
    class.method("times", |this: f64, code: Callback| {
        count(Value::Int(0), &(this as i64).into(), 1.into(), false, &code)
    });
    class.method("upto", |this: Value, end: Value, code: Callback| count(this, &end, 1.into(), true, &code));
    class.method("downto", |this: Value, end: Value, code: Callback| count(this, &end, (-1).into(), true, &code));
    class.method("step", |this: Value, end: Value, step: Value, code: Callback| count(this, &end, step, false, &code));
    math::declare_rounding(class);
});

fn count(mut current: Value, end: &Value, step: Value, includes_end: bool, code: &Callback) -> Result<()> {
    let direction = crate::compare::order(&step, &Value::Int(0))?;
    loop {
        runtime::step()?;
        let remaining = crate::compare::order(end, &current)?;
        if remaining != direction && !(includes_end && remaining.is_eq()) {
            return Ok(());
        }
        code.apply(&current)?;
        current = operators::binary(Binary::Plus, &current, &step)?;
    }
}

fn declare_number(class: &mut ClassBuilder, name: &'static str, parser: &str) {
    let make = move |value: Value| convert(&value, name, true)?.ok_or_else(|| bad_number(&value.describe()));
    class.extends(&NUMBER).constructor(make).function("valueOf", make);
    class.function(parser, move |text: Option<Text>| parse(text.as_deref().unwrap_or("null"), name));
    class.function("toString", |value: math::Number| value.0.text());
    class.function("compare", |left: Value, right: Value| operators::binary(Binary::Compare, &left, &right));
    class.function("sum", |left: Value, right: Value| arithmetic(Binary::Plus, &left, &right));
    math::declare_extremes(class);
}

fn declare_integral(class: &mut ClassBuilder, name: &'static str, parser: &str, largest: i64) {
    declare_number(class, name, parser);
    class.constant("MAX_VALUE", move || largest).constant("MIN_VALUE", move || -largest - 1);
    class.function(parser, math::parse_in_radix).function("valueOf", math::parse_in_radix);
    class.function("toString", |number: i64, radix: i64| math::in_radix(number.into(), radix));
    for (function, radix) in [("toHexString", 16), ("toOctalString", 8), ("toBinaryString", 2)] {
        class.function(function, move |number: i64| math::in_radix(unsigned(number).into(), radix));
    }
    class.function(&format!("get{}", crate::class::simple_name(name)), move |key: Text, otherwise: Option<Value>| {
        Ok(host()?.system_property(&key).and_then(|text| parse(&text, name).ok()).or(otherwise))
    });
}

pub(super) static INTEGER: Standard = Standard::new("java.lang.Integer", |class| {
    declare_integral(class, "java.lang.Integer", "parseInt", i32::MAX.into())
});
pub(super) static LONG: Standard =
    Standard::new("java.lang.Long", |class| declare_integral(class, "java.lang.Long", "parseLong", i64::MAX));
static SHORT: Standard =
    Standard::new("java.lang.Short", |class| declare_integral(class, "java.lang.Short", "parseShort", i16::MAX.into()));
static BYTE: Standard =
    Standard::new("java.lang.Byte", |class| declare_integral(class, "java.lang.Byte", "parseByte", i8::MAX.into()));
static FLOAT: Standard =
    Standard::new("java.lang.Float", |class| declare_number(class, "java.lang.Float", "parseFloat"));

pub(super) static DOUBLE: Standard = Standard::new("java.lang.Double", |class| {
    declare_number(class, "java.lang.Double", "parseDouble");
    class.constant("MAX_VALUE", || f64::MAX).constant("NaN", || f64::NAN);
    class.constant("POSITIVE_INFINITY", || f64::INFINITY).constant("NEGATIVE_INFINITY", || f64::NEG_INFINITY);
    class.method("isNaN", f64::is_nan).function("isNaN", f64::is_nan).method("isInfinite", f64::is_infinite);
});

pub(super) static BIG_DECIMAL: Standard = Standard::new("java.math.BigDecimal", |class| {
    declare_number(class, "java.math.BigDecimal", "valueOf");
    class.constant("ZERO", || Decimal::ZERO).constant("ONE", || Decimal::ONE).constant("TEN", || Decimal::TEN);
    class.method("scale", |this: Decimal| this.scale());
    class.method("stripTrailingZeros", |this: Decimal| this.normalize());
    class.method("toPlainString", |this: Decimal| this.to_string());
    math::declare_scaling(class);
});

static BIG_INTEGER: Standard = Standard::new("java.math.BigInteger", |class| {
    declare_number(class, "java.math.BigInteger", "valueOf");
    class.constant("ZERO", || 0).constant("ONE", || 1).constant("TEN", || 10);
    // The JVM either makes a larger number of it, or says what is wrong with the text.
    class.constructor(|text: Text, radix: i64| math::parse_in_radix(text, radix).map_err(|_| too_large()));
    class.constructor(math::Magnitude::create);
});

pub(super) static BOOLEAN: Standard = Standard::new("java.lang.Boolean", |class| {
    let parse = |value: Value| Ok(value.text()?.eq_ignore_ascii_case("true"));
    class.implements("java.lang.Comparable").implements("java.io.Serializable");
    class.constant("TRUE", || true).constant("FALSE", || false);
    class.constructor(parse).function("parseBoolean", parse).function("valueOf", parse);
    class.function("getBoolean", move |key: Text| parse(host()?.system_property(&key).into()));
    class.function("toString", |value: bool| value.to_string());
    class.methods(&["booleanValue", "toBoolean"], |this: bool| this);
    class.method("compareTo", |this: bool, other: bool| this.cmp(&other) as i64);
    class.method("and", |this: bool, other: Option<bool>| this && other == Some(true));
    class.method("or", |this: bool, other: Option<bool>| this || other == Some(true));
    class.method("xor", |this: bool, other: Option<bool>| this != (other == Some(true)));
});
