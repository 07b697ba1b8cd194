//! `String.format`, in the English locale.

use rust_decimal::RoundingStrategy;

use super::{checked_size, math, numbers, strings};
use crate::{Error, Rest, Result, Value};

/// `printf` and `sprintf` also take their values as one list.
pub(super) fn groovy_format(pattern: &str, values: Rest) -> Result<String> {
    match &values.0[..] {
        [Value::List(list)] if !list.is_set() => format(pattern, &list.to_vec()),
        values => format(pattern, values),
    }
}

/// What stands between `%` and the conversion.
struct Specifier<'a> {
    position: Option<usize>,
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
}

fn malformed(pattern: &str, problem: &str) -> Error {
    Error::of_class("java.util.IllegalFormatException", format!("The format '{pattern}' {problem}."))
}

pub(super) fn format(pattern: &str, values: &[Value]) -> Result<String> {
    let (mut output, mut rest) = (String::new(), pattern);
    let (mut next, mut previous) = (0, 0);
    while let Some((literal, after)) = rest.split_once('%') {
        output.push_str(literal);
        let end = after.find(|character: char| character.is_ascii_alphabetic() || character == '%');
        let (details, after) =
            after.split_at(end.ok_or_else(|| malformed(pattern, "ends in the middle of a conversion"))?);
        let specifier = Specifier::parse(details).ok_or_else(|| malformed(pattern, "has a malformed conversion"))?;
        let conversion = char::from(after.as_bytes()[0]);
        rest = &after[1..];
        if matches!(conversion, '%' | 'n') {
            output.push(if conversion == 'n' { '\n' } else { '%' });
            continue;
        }
        if !specifier.flags.contains('<') {
            previous = specifier.position.unwrap_or(next);
            next += usize::from(specifier.position.is_none());
        }
        let value = values.get(previous).ok_or_else(|| malformed(pattern, "needs more arguments"))?;
        let text = specifier.convert(conversion.to_ascii_lowercase(), value)?;
        let text =
            text.ok_or_else(|| malformed(pattern, &format!("cannot show {} as %{conversion}", value.describe())))?;
        output.push_str(&specifier.pad(if conversion.is_ascii_uppercase() { text.to_uppercase() } else { text }));
    }
    Ok(output + rest)
}

impl Specifier<'_> {
    fn parse(details: &str) -> Option<Specifier<'_>> {
        let size = |digits: &str| checked_size(digits.parse::<u16>().ok()?.into()).ok();
        let (position, rest) = match details.split_once('$') {
            Some((position, rest)) => (Some(size(position)?.checked_sub(1)?), rest),
            None => (None, details),
        };
        let (flags, rest) = rest.split_at(rest.find(|flag| !"-#+ 0,(<".contains(flag)).unwrap_or(rest.len()));
        let (width, precision) = match rest.split_once('.') {
            Some((width, precision)) => (width, Some(size(precision)?)),
            None => (rest, None),
        };
        Some(Specifier { position, flags, width: if width.is_empty() { 0 } else { size(width)? }, precision })
    }

    fn convert(&self, conversion: char, value: &Value) -> Result<Option<String>> {
        let places = self.precision.unwrap_or(6);
        Ok(match (conversion, value) {
            ('b', _) => Some((!matches!(value, Value::Null | Value::Bool(false))).to_string()),
            ('s', _) | (_, Value::Null) => {
                Some(super::display::java_text(value)?.chars().take(self.precision.unwrap_or(usize::MAX)).collect())
            }
            ('c', _) => strings::to_character(value).map(|character| character.text()).transpose()?,
            ('d', Value::Int(number)) => Some(self.decorate(&number.to_string())),
            ('d', Value::Decimal(number)) if number.scale() == 0 => Some(self.decorate(&number.to_string())),
            // All integers are one type here, so `%02x` is the only sign that a negative number is a byte.
            ('x', Value::Int(byte @ -128..0)) if self.width == 2 => Some(format!("{:x}", *byte as u8)),
            ('x', Value::Int(number)) => Some(format!("{:x}", numbers::unsigned(*number))),
            ('x', _) => value.exactly::<math::Magnitude>().map(|magnitude| magnitude.0.clone()),
            ('o', Value::Int(number)) => Some(format!("{:o}", numbers::unsigned(*number))),
            ('f', Value::Float(_) | Value::Decimal(_)) => Some(self.decorate(&match numbers::decimal(value) {
                Some(number) => {
                    math::rescale(number, places as i64, RoundingStrategy::MidpointAwayFromZero).to_string()
                }
                None => format!("{:.places$}", value.as_float().unwrap_or_default()),
            })),
            ('e', Value::Float(_) | Value::Decimal(_)) => {
                let text = format!("{:.places$e}", value.as_float().unwrap_or_default());
                text.split_once('e')
                    .and_then(|(digits, power)| Some(format!("{digits}e{:+03}", power.parse::<i32>().ok()?)))
            }
            ('t' | 'g' | 'a' | 'h', _) => {
                return Err(Error::unsupported(
                    format!("%{conversion} in a format"),
                    "Format the value first, and use %s.",
                ));
            }
            _ => None,
        })
    }

    /// Adds the sign and the grouping that the flags ask for.
    fn decorate(&self, number: &str) -> String {
        let (sign, digits) = match number.strip_prefix('-') {
            Some(digits) => ("-", digits),
            None => (["+", " "].into_iter().find(|flag| self.flags.contains(flag)).unwrap_or(""), number),
        };
        let mut digits = digits.to_owned();
        if self.flags.contains(',') {
            (1..digits.find('.').unwrap_or(digits.len()))
                .rev()
                .skip(2)
                .step_by(3)
                .for_each(|at| digits.insert(at, ','));
        }
        format!("{sign}{digits}")
    }

    fn pad(&self, text: String) -> String {
        let width = self.width;
        if self.flags.contains('-') {
            format!("{text:<width$}")
        } else if self.flags.contains('0') {
            let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
            format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()))
        } else {
            format!("{text:>width$}")
        }
    }
}
