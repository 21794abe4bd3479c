//! The address of a server, `scheme://user:password@host:port/database?name=value`, as named settings.
//!
//! No message made here quotes the address, because a password can stand anywhere in a mistyped one.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use xqc_ir::diagnostic::{Diagnostic, Result};

/// Those that the parts of an address stand for. They can follow the `?` too.
const PARTS: [&str; 5] = ["user", "password", "host", "port", "dbname"];

pub struct Settings(BTreeMap<&'static str, String>);

impl Settings {
    /// `options` are the other names that may follow the `?`.
    pub fn parse(address: &str, options: &[&'static str]) -> Result<Settings> {
        let malformed = |problem: &str| {
            Diagnostic::error(format!("the server's address {problem}")).with_help(format!(
                "write `SCHEME://USER:PASSWORD@HOST:PORT/DATABASE?NAME=VALUE&...`, with special characters as %XX; \
                 the names are {}",
                options.join(", ")
            ))
        };
        let known = |name: &str| PARTS.iter().chain(options).copied().find(|known| *known == name);
        let (_, rest) = address.split_once("://").ok_or_else(|| malformed("lacks the `//`"))?;
        // A password may hold a `?`, so only one before a known name, or after the last `@`, starts the options.
        let starts_options = |&(at, _): &(usize, &str)| {
            !rest[at..].contains('@') || rest[at + 1..].split_once('=').is_some_and(|(name, _)| known(name).is_some())
        };
        let (rest, query) =
            rest.split_at(rest.match_indices('?').find(starts_options).map_or(rest.len(), |(at, _)| at));
        let (login, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (server, database) = place.split_once('/').unwrap_or((place, ""));
        let (host, port) = server.rsplit_once(':').filter(|_| !server.ends_with(']')).unwrap_or((server, ""));
        let mut pairs =
            Vec::from_iter(PARTS.into_iter().zip([user, password, host.trim_matches(['[', ']']), port, database]));
        for option in query.split(['?', '&']).filter(|option| !option.is_empty()) {
            let pair = option.split_once('=').and_then(|(name, value)| Some((known(name)?, value)));
            pairs.push(pair.ok_or_else(|| malformed("has an unknown option"))?);
        }
        pairs.retain(|(_, value)| !value.is_empty());
        let decoded = |(name, value)| (name, percent_decode_str(value).decode_utf8_lossy().into_owned());
        Ok(Settings(pairs.into_iter().map(decoded).collect()))
    }

    /// Fills in each missing setting from its environment variable.
    pub fn or_environment(mut self, variables: &[(&'static str, &str)]) -> Settings {
        for &(name, variable) in variables {
            if let Some(value) = std::env::var(variable).ok().filter(|value| !value.is_empty()) {
                self.0.entry(name).or_insert(value);
            }
        }
        self
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn number(&self, name: &str, default: u16) -> Result<u16> {
        let wrong = |_| Diagnostic::error(format!("the `{name}` of the server's address is not a number"));
        self.get(name).map_or(Ok(default), |value| value.parse().map_err(wrong))
    }
}

#[cfg(test)]
mod tests {
    use super::Settings;

    fn parts(address: &str) -> [String; 6] {
        let settings = Settings::parse(address, &["schema"]).unwrap();
        ["user", "password", "host", "port", "dbname", "schema"].map(|name| settings.get(name).unwrap_or("").to_owned())
    }

    #[test]
    fn reads_every_part() {
        assert_eq!(parts("postgres://ann:a%20b@[::1]:54/db?schema=s"), ["ann", "a b", "::1", "54", "db", "s"]);
        assert_eq!(parts("postgres:///db?host=%2Ftmp"), ["", "", "/tmp", "", "db", ""]);
    }

    #[test]
    fn keeps_an_unescaped_password_out_of_the_other_parts() {
        assert_eq!(parts("mysql://ann:p/a?s@s@host/db"), ["ann", "p/a?s@s", "host", "", "db", ""]);
        assert_eq!(parts("mysql://host/db?password=a@b"), ["", "a@b", "host", "", "db", ""]);
    }

    #[test]
    fn never_quotes_the_address() {
        let error = Settings::parse("postgres://host/db?pasword=hunter2", &[]).err().unwrap();
        assert!(!format!("{error:?}").contains("hunter2"));
    }
}
