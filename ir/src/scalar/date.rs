//! `xs:date`.

use std::fmt;

use super::is_space;

/// A day of the proleptic Gregorian calendar, in which the year 0 is 1 BCE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    /// Minutes east of UTC.
    pub zone: Option<i64>,
}

fn digits(text: &str) -> Option<i64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten()
}

fn two_digits(text: &str) -> Option<i64> {
    digits(text).filter(|_| text.len() == 2)
}

fn offset(text: &str) -> Option<i64> {
    if text == "Z" {
        return Some(0);
    }
    let (hours, minutes) = text.strip_prefix(['+', '-'])?.split_once(':')?;
    let total = two_digits(hours)? * 60 + two_digits(minutes).filter(|&minutes| minutes < 60)?;
    (total <= 14 * 60).then_some(if text.starts_with('-') { -total } else { total })
}

fn days_in(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

impl Date {
    pub fn parse(text: &str) -> Option<Date> {
        let text = text.trim_matches(is_space);
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (year, rest) = text.split_once('-')?;
        let (month, rest) = rest.split_once('-')?;
        let (day, zone) = rest.split_at_checked(2)?;
        let well_padded = year.len() == 4 || ((5..=9).contains(&year.len()) && !year.starts_with('0'));
        let (year, month, day) = (sign * digits(year)?, two_digits(month)?, two_digits(day)?);
        let zone = if zone.is_empty() { None } else { Some(offset(zone)?) };
        let exists = (1..=12).contains(&month) && (1..=days_in(year, month)).contains(&day);
        (well_padded && exists).then_some(Date { year, month, day, zone })
    }

    /// The first instant, in minutes from 1970. No time zone means UTC.
    pub fn key(self) -> i64 {
        let days_before = |year: i64| {
            let past = year - 1;
            past * 365 + past.div_euclid(4) - past.div_euclid(100) + past.div_euclid(400)
        };
        let in_year: i64 = (1..self.month).map(|month| days_in(self.year, month)).sum();
        (days_before(self.year) - days_before(1970) + in_year + self.day - 1) * 1440 - self.zone.unwrap_or(0)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.year < 0 { "-" } else { "" };
        write!(out, "{sign}{:04}-{:02}-{:02}", self.year.abs(), self.month, self.day)?;
        match self.zone {
            None => Ok(()),
            Some(0) => out.write_str("Z"),
            Some(zone) => {
                write!(out, "{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
