//! The calls of Spark Connect that xqc makes, as gRPC over HTTP/2.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, BufMut, Bytes, BytesMut};
use h2::client::SendRequest;
use http::{HeaderMap, Request};
use prost::Message;
use rustls::{ClientConfig, RootCertStore};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;

use super::refusal::Refusal;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// A request to execute a plan, or with no plan one to release the session.
#[derive(Message)]
pub struct SessionRequest {
    #[prost(string, tag = "1")]
    pub session: String,
    #[prost(message, required, tag = "2")]
    pub user: User,
    #[prost(message, optional, tag = "3")]
    pub plan: Option<Plan>,
}

#[derive(Message)]
pub struct User {
    #[prost(string, tag = "1")]
    pub id: String,
}

#[derive(Message)]
pub struct Plan {
    #[prost(message, required, tag = "1")]
    pub root: Relation,
}

#[derive(Message)]
pub struct Relation {
    #[prost(message, required, tag = "10")]
    pub sql: Statement,
}

#[derive(Message)]
pub struct Statement {
    #[prost(string, tag = "1")]
    pub text: String,
}

#[derive(Message)]
pub struct Response {
    #[prost(message, optional, tag = "2")]
    pub rows: Option<ArrowBatch>,
}

#[derive(Message)]
pub struct ArrowBatch {
    /// A whole Arrow stream.
    #[prost(bytes = "bytes", tag = "2")]
    pub data: Bytes,
}

pub struct Endpoint {
    pub host: String,
    pub port: u16,
    pub tls: bool,
    pub token: Option<String>,
}

pub struct Channel {
    endpoint: Endpoint,
    sender: SendRequest<Bytes>,
}

async fn handshake(stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) -> Outcome<SendRequest<Bytes>> {
    const WINDOW: u32 = 8 << 20;
    let mut builder = h2::client::Builder::new();
    let (sender, connection) =
        builder.initial_window_size(WINDOW).initial_connection_window_size(WINDOW).handshake(stream).await?;
    tokio::spawn(connection);
    Ok(sender)
}

impl Channel {
    pub async fn open(endpoint: Endpoint) -> Outcome<Channel> {
        let connecting = TcpStream::connect((endpoint.host.trim_matches(['[', ']']), endpoint.port));
        let stream = tokio::time::timeout(Duration::from_secs(30), connecting).await??;
        stream.set_nodelay(true)?;
        if !endpoint.tls {
            return Ok(Channel { sender: handshake(stream).await?, endpoint });
        }
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        let builder = ClientConfig::builder_with_provider(crate::engine::cryptography());
        let mut config =
            builder.with_safe_default_protocol_versions()?.with_root_certificates(roots).with_no_client_auth();
        config.alpn_protocols = vec![b"h2".to_vec()];
        let connector = tokio_rustls::TlsConnector::from(Arc::new(config));
        let stream = connector.connect(endpoint.host.clone().try_into()?, stream).await?;
        Ok(Channel { sender: handshake(stream).await?, endpoint })
    }

    /// Hands over each message of the answer, until `receive` says to stop.
    pub async fn call(
        &self,
        method: &str,
        message: &impl Message,
        receive: &mut dyn FnMut(Bytes) -> bool,
    ) -> Outcome<()> {
        let Endpoint { host, port, tls, token } = &self.endpoint;
        let scheme = if *tls { "https" } else { "http" };
        let mut request = Request::post(format!("{scheme}://{host}:{port}/spark.connect.SparkConnectService/{method}"))
            .header("content-type", "application/grpc")
            .header("te", "trailers");
        if let Some(token) = token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let (response, mut sending) = self.sender.clone().ready().await?.send_request(request.body(())?, false)?;
        // Each message follows a byte that says it is not compressed, and its length.
        let mut frame = BytesMut::from(&[0][..]);
        frame.put_u32(message.encoded_len().try_into()?);
        message.encode(&mut frame)?;
        sending.send_data(frame.freeze(), true)?;

        let (head, mut body) = response.await?.into_parts();
        let mut received = BytesMut::new();
        while let Some(data) = body.data().await.transpose()? {
            body.flow_control().release_capacity(data.len())?;
            received.extend_from_slice(&data);
            while let Some(length) = received.get(1..5).map(|mut length| length.get_u32() as usize)
                && received.len() >= 5 + length
            {
                if !receive(received.split_to(5 + length).split_off(5).freeze()) {
                    return Ok(());
                }
            }
        }
        status(&body.trailers().await?.unwrap_or(head.headers))
    }
}

fn status(headers: &HeaderMap) -> Outcome<()> {
    match (headers.get("grpc-status"), Refusal::of(headers)) {
        (Some(code), _) if code == "0" => Ok(()),
        (_, Some(refusal)) => Err(refusal.into()),
        _ => Err("the answer is not one of a Spark Connect server".into()),
    }
}
