//! The pattern letters of `SimpleDateFormat` and `DateTimeFormatter`, in English. `is_legacy` selects the former.

use jiff::Zoned;
use jiff::tz::{Offset, TimeZone};

use super::{moments, zones};
use crate::{Error, Result};

enum Piece {
    Literal(char),
    /// A letter, and how often it is repeated.
    Field(char, usize),
}

fn pieces(pattern: &str) -> Vec<Piece> {
    let (mut pieces, mut is_quoted, mut characters) = (Vec::new(), false, pattern.chars().peekable());
    while let Some(character) = characters.next() {
        if character == '\'' && characters.next_if_eq(&'\'').is_none() {
            is_quoted = !is_quoted;
        } else if character.is_ascii_alphabetic() && !is_quoted {
            pieces.push(Piece::Field(character, 1 + std::iter::from_fn(|| characters.next_if_eq(&character)).count()));
        } else {
            pieces.push(Piece::Literal(character));
        }
    }
    pieces
}

fn unknown_letter(letter: char) -> Error {
    Error::unsupported(format!("the letter '{letter}' in this date pattern"), "Put literal text in single quotes.")
}

pub(super) fn offset(offset: Offset, separator: &str, writes_zulu: bool) -> String {
    let (sign, minutes) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
    if minutes == 0 && writes_zulu {
        "Z".to_owned()
    } else {
        format!("{sign}{:02}{separator}{:02}", minutes / 60, minutes % 60)
    }
}

pub(super) fn format(pattern: &str, time: &Zoned, is_legacy: bool) -> Result<String> {
    let text = |piece| match piece {
        Piece::Literal(character) => Ok(character.to_string()),
        Piece::Field(letter, count) => field(letter, count, time, is_legacy),
    };
    pieces(pattern).into_iter().map(text).collect()
}

fn field(letter: char, count: usize, time: &Zoned, is_legacy: bool) -> Result<String> {
    let name = |short: &str, long: &str| Ok(time.strftime(if count < 4 { short } else { long }).to_string());
    // In English, week 1 is the one from Sunday that holds the first of January.
    let saturday = time.date().saturating_add(jiff::Span::new().days(6 - time.weekday().to_sunday_zero_offset()));
    let year = |year: i16| i32::from(if count == 2 { year % 100 } else { year });
    let number: i32 = match letter {
        'u' if is_legacy => time.weekday().to_monday_one_offset().into(),
        'y' | 'u' => year(time.year()),
        'Y' => year(saturday.year()),
        'w' => i32::from(saturday.day_of_year() + 6) / 7,
        'M' | 'L' if count > 2 => return name("%b", "%B"),
        'M' | 'L' => time.month().into(),
        'd' => time.day().into(),
        'D' => time.day_of_year().into(),
        'H' => time.hour().into(),
        'k' => ((time.hour() + 23) % 24 + 1).into(),
        'h' => ((time.hour() + 11) % 12 + 1).into(),
        'K' => (time.hour() % 12).into(),
        'm' => time.minute().into(),
        's' => time.second().into(),
        'S' if is_legacy => time.millisecond().into(),
        'S' => time.subsec_nanosecond() / 10_i32.pow(9_usize.saturating_sub(count) as u32),
        'E' => return name("%a", "%A"),
        'a' => return name("%p", "%p"),
        'G' => return Ok("AD".to_owned()),
        'z' if count < 4 => return name("%Z", "%Z"),
        'V' => return Ok(zones::id(time.time_zone())),
        'Z' => return Ok(offset(time.offset(), "", false)),
        'X' | 'x' => {
            let text = offset(time.offset(), if count > 2 { ":" } else { "" }, letter == 'X');
            return Ok(text.strip_suffix("00").filter(|_| count == 1).unwrap_or(&text).to_owned());
        }
        _ => return Err(unknown_letter(letter)),
    };
    Ok(format!("{number:00$}", count.min(99)))
}

pub(super) fn parse(pattern: &str, text: &str, zone: TimeZone, is_legacy: bool) -> Result<Zoned> {
    let class = if is_legacy { "java.text.ParseException" } else { "java.time.format.DateTimeParseException" };
    let failure = || Error::of_class(class, format!("Unparseable date: \"{text}\""));
    let mut reader = Reader { rest: text, fields: [1970, 1, 1, 0, 0, 0, 0], zone };
    let pieces = pieces(pattern);
    for (index, piece) in pieces.iter().enumerate() {
        match *piece {
            Piece::Literal(character) => reader.rest = reader.rest.strip_prefix(character).ok_or_else(failure)?,
            Piece::Field(letter, _) if !"yuMdHmsSEzZXx".contains(letter) => return Err(unknown_letter(letter)),
            Piece::Field(letter, count) => {
                let is_packed = matches!(pieces.get(index + 1), Some(Piece::Field(..)));
                reader.field(letter, count, if is_packed { count.max(2) } else { 9 }).ok_or_else(failure)?;
            }
        }
    }
    moments::from_fields(&reader.fields, reader.zone)
        .ok()
        .filter(|_| is_legacy || reader.rest.is_empty())
        .ok_or_else(failure)
}

struct Reader<'a> {
    rest: &'a str,
    fields: [i64; 7],
    zone: TimeZone,
}

impl<'a> Reader<'a> {
    fn take(&mut self, longest: usize, accepts: fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.bytes().take(longest).take_while(accepts).count());
        self.rest = rest;
        taken
    }

    fn field(&mut self, letter: char, count: usize, longest: usize) -> Option<()> {
        match letter {
            'E' => drop(self.take(9, u8::is_ascii_alphabetic)),
            'M' if count > 2 => {
                let name = self.take(9, u8::is_ascii_alphabetic).get(..3)?.to_lowercase();
                let mut months = "jan feb mar apr may jun jul aug sep oct nov dec".split(' ');
                self.fields[1] = months.position(|month| month == name)? as i64 + 1;
            }
            'z' | 'Z' | 'X' | 'x' => {
                self.zone = zones::find(self.take(9, |byte| byte.is_ascii_alphanumeric() || b"+-:".contains(byte)))?;
            }
            _ => {
                let digits = self.take(longest.min(9), u8::is_ascii_digit);
                let number: i64 = digits.parse().ok()?;
                self.fields["yMdHmsS".find(letter).unwrap_or(0)] = match letter {
                    'S' => number * 10_i64.pow(9 - digits.len() as u32),
                    'y' if count == 2 && digits.len() == 2 => number + 2000,
                    _ => number,
                };
            }
        }
        Some(())
    }
}
