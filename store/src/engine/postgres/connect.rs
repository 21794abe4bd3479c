//! Connecting as `psql` does: the address, then the `PG*` variables, then the password file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use postgres::config::SslMode;
use postgres::{Client, Config};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;
use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::engine::server::Settings;

const OPTIONS: [&str; 9] = [
    "schema",
    "sslmode",
    "sslrootcert",
    "sslcert",
    "sslkey",
    "options",
    "application_name",
    "connect_timeout",
    "passfile",
];
const VARIABLES: [(&str, &str); 14] = [
    ("host", "PGHOST"),
    ("port", "PGPORT"),
    ("user", "PGUSER"),
    ("user", "USER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("dbname", "PGDATABASE"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
];
const SOCKET_FOLDER: &str = "/var/run/postgresql";

/// The connection, and the schema that the address names.
pub fn connect(address: &str) -> Result<(Client, Option<String>)> {
    let settings = Settings::parse(address, &OPTIONS)?.or_environment(&VARIABLES);
    let local = if Path::new(SOCKET_FOLDER).is_dir() { SOCKET_FOLDER } else { "localhost" };
    let (host, port) = (settings.get("host").unwrap_or(local), settings.number("port", 5432)?);
    let user = settings.get("user").unwrap_or("postgres");
    let database = settings.get("dbname").unwrap_or(user);
    let mut config = Config::new();
    config.host(host).port(port).user(user).dbname(database);
    config.application_name(settings.get("application_name").unwrap_or("xqc"));
    match settings.number("connect_timeout", 30)? {
        0 => {}
        seconds => drop(config.connect_timeout(Duration::from_secs(seconds.into()))),
    }
    if let Some(options) = settings.get("options") {
        config.options(options);
    }
    let is_socket = host.starts_with('/');
    let stored = || {
        let file =
            settings.get("passfile").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".pgpass")))?;
        let wanted = [if is_socket { "localhost" } else { host }, &port.to_string(), database, user];
        stored_password(&std::fs::read_to_string(file).ok()?, wanted)
    };
    if let Some(password) = settings.get("password").map(str::to_owned).or_else(stored) {
        config.password(password);
    }
    let mode = settings.get("sslmode").unwrap_or("prefer");
    config.ssl_mode(match mode {
        _ if is_socket => SslMode::Disable,
        "disable" => SslMode::Disable,
        "allow" | "prefer" => SslMode::Prefer,
        "require" | "verify-ca" | "verify-full" => SslMode::Require,
        _ => return Err(Diagnostic::error("`sslmode` is disable, allow, prefer, require, verify-ca or verify-full")),
    });
    let client = config.connect(MakeRustlsConnect::new(tls(&settings, mode)?)).map_err(|error| {
        Diagnostic::error(format!("cannot connect to {host}, port {port}: {}", super::failure(error).message))
            .with_help(
                "the address and the variables PGHOST, PGPORT, PGUSER, PGPASSWORD and PGSSLMODE say how to connect",
            )
    })?;
    Ok((client, settings.get("schema").map(str::to_owned)))
}

/// The password of the first line `host:port:database:user:password` that matches.
fn stored_password(file: &str, wanted: [&str; 4]) -> Option<String> {
    file.lines().filter(|line| !line.starts_with('#')).find_map(|line| {
        let (mut fields, mut rest) = (vec![String::new()], line.chars());
        while let Some(next) = rest.next() {
            match next {
                ':' if fields.len() < 5 => fields.push(String::new()),
                '\\' => fields.last_mut()?.extend(rest.next()),
                _ => fields.last_mut()?.push(next),
            }
        }
        let matches =
            fields.len() == 5 && fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted);
        fields.pop().filter(|_| matches)
    })
}

fn tls(settings: &Settings, mode: &str) -> Result<ClientConfig> {
    let unusable =
        |error: &dyn std::fmt::Display| Diagnostic::error(format!("cannot use the TLS certificates: {error}"));
    let certificates = |file: &str| {
        let read = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<std::result::Result<Vec<_>, _>>);
        read.map_err(|error| unusable(&format!("`{file}`: {error}")))
    };
    let trusted = match settings.get("sslrootcert") {
        Some(file) if file != "system" && mode != "disable" => Some(certificates(file)?),
        _ if mode.starts_with("verify") => Some(rustls_native_certs::load_native_certs().certs),
        _ => None,
    };
    let provider = crate::engine::cryptography();
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { trusted, checks_name: mode == "verify-full", algorithms };
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let builder =
        builder.map_err(|error| unusable(&error))?.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let Some((certificate, key)) = settings.get("sslcert").zip(settings.get("sslkey")) else {
        return Ok(builder.with_no_client_auth());
    };
    let key = PrivateKeyDer::from_pem_file(key).map_err(|error| unusable(&error))?;
    builder.with_client_auth_cert(certificates(certificate)?, key).map_err(|error| unusable(&error))
}

/// Checks as much as the `sslmode` asks. With nothing to trust, the connection is encrypted but not authenticated.
#[derive(Debug)]
struct Verifier {
    trusted: Option<Vec<CertificateDer<'static>>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

type Verdict<T> = std::result::Result<T, rustls::Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        if let Some(trusted) = &self.trusted {
            let certificate = ParsedCertificate::try_from(own)?;
            // A self-signed certificate is trusted by being the very one that was named.
            if !trusted.iter().any(|known| known == own) {
                let mut roots = RootCertStore::empty();
                roots.add_parsable_certificates(trusted.iter().cloned());
                verify_server_cert_signed_by_trust_anchor(&certificate, &roots, chain, now, self.algorithms.all)?;
            }
            if self.checks_name {
                verify_server_name(&certificate, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_first_matching_password() {
        let file = "# note\nother:*:*:*:no\nhost:*:db:ann:a\\:b:c\n*:*:*:*:last";
        assert_eq!(super::stored_password(file, ["host", "5432", "db", "ann"]).unwrap(), "a:b:c");
        assert_eq!(super::stored_password(file, ["host", "5432", "db", "bob"]).unwrap(), "last");
    }
}
