//! Connecting by the address and the variables of the `mysql` client.

use std::path::PathBuf;
use std::time::Duration;

use mysql::{Conn, DriverError, OptsBuilder, SslOpts};
use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::engine::server::Settings;

const OPTIONS: [&str; 3] = ["socket", "ssl-mode", "ssl-ca"];
const VARIABLES: [(&str, &str); 5] = [
    ("host", "MYSQL_HOST"),
    ("port", "MYSQL_TCP_PORT"),
    ("socket", "MYSQL_UNIX_PORT"),
    ("user", "USER"),
    ("password", "MYSQL_PWD"),
];
/// The most that the protocol allows. The server applies its own limit.
const LARGEST_PACKET: usize = 1 << 30;

pub fn connect(address: &str) -> Result<Conn> {
    let settings = Settings::parse(address, &OPTIONS)?.or_environment(&VARIABLES);
    let (host, port) = (settings.get("host").unwrap_or("localhost"), settings.number("port", 3306)?);
    let no_database = || Diagnostic::error("the address names no database").with_help("write `mysql://HOST/DATABASE`");
    let socket = settings.get("socket").filter(|_| host == "localhost");
    let options = OptsBuilder::new()
        .ip_or_hostname(Some(host))
        .tcp_port(port)
        .socket(socket)
        .prefer_socket(false)
        .user(Some(settings.get("user").unwrap_or("root")))
        .pass(settings.get("password"))
        .db_name(Some(settings.get("dbname").ok_or_else(no_database)?))
        .max_allowed_packet(Some(LARGEST_PACKET))
        .tcp_connect_timeout(Some(Duration::from_secs(30)));
    let tls = SslOpts::default().with_root_cert_path(settings.get("ssl-ca").map(PathBuf::from));
    let unchecked = tls.clone().with_danger_accept_invalid_certs(true).with_danger_skip_domain_validation(true);
    let default = if settings.get("ssl-ca").is_some() { "verify_ca" } else { "preferred" };
    let mode = settings.get("ssl-mode").unwrap_or(default).to_ascii_lowercase();
    let tls = match &*mode {
        _ if socket.is_some() => None,
        "disabled" => None,
        "preferred" | "required" => Some(unchecked),
        "verify_ca" => Some(tls.with_danger_skip_domain_validation(true)),
        "verify_identity" => Some(tls),
        _ => {
            return Err(Diagnostic::error("`ssl-mode` is disabled, preferred, required, verify_ca or verify_identity"));
        }
    };
    let connection = match Conn::new(options.clone().ssl_opts(tls)) {
        Err(mysql::Error::DriverError(DriverError::TlsNotSupported)) if mode == "preferred" => Conn::new(options),
        other => other,
    };
    connection.map_err(|error| {
        Diagnostic::error(format!("cannot connect to {host}, port {port}: {}", super::failure(error).message))
            .with_help("write `mysql://USER@HOST:PORT/DATABASE`, with the password in MYSQL_PWD")
    })
}
