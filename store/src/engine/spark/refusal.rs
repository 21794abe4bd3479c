//! Why a call failed. An error within a subquery arrives as "Exception thrown in awaitResult", so its cause is fetched.

use std::collections::HashMap;
use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use http::HeaderMap;
use percent_encoding::percent_decode;
use prost::Message;

use super::protocol::{Channel, SessionRequest, User};

#[derive(Debug)]
pub struct Refusal {
    message: String,
    /// Under which the server keeps the chain of causes.
    id: Option<String>,
}

#[derive(Message)]
struct Status {
    #[prost(message, repeated, tag = "3")]
    details: Vec<Detail>,
}

#[derive(Message)]
struct Detail {
    #[prost(message, required, tag = "2")]
    info: ErrorInfo,
}

#[derive(Message)]
struct ErrorInfo {
    #[prost(map = "string, string", tag = "3")]
    metadata: HashMap<String, String>,
}

#[derive(Message)]
struct CausesRequest {
    #[prost(string, tag = "1")]
    session: String,
    #[prost(message, required, tag = "2")]
    user: User,
    #[prost(string, tag = "3")]
    id: String,
}

#[derive(Message)]
struct Causes {
    /// Outermost first.
    #[prost(message, repeated, tag = "2")]
    chain: Vec<Cause>,
}

#[derive(Message)]
struct Cause {
    #[prost(string, tag = "2")]
    message: String,
}

impl Refusal {
    pub fn of(headers: &HeaderMap) -> Option<Refusal> {
        let message = percent_decode(headers.get("grpc-message")?.as_bytes()).decode_utf8_lossy().into_owned();
        Some(Refusal { message, id: error_id(headers) })
    }

    /// The outermost message that names one of Spark's error conditions, as in `[CAST_OVERFLOW] ...`, or else the innermost.
    pub async fn cause(&self, channel: &Channel, failed: SessionRequest) -> Option<String> {
        let has_condition = |message: &&String| message.starts_with('[');
        let id = self.id.clone().filter(|_| !has_condition(&&self.message))?;
        let (request, mut answer) = (CausesRequest { session: failed.session, user: failed.user, id }, None);
        let mut receive = |bytes| {
            answer = Causes::decode(bytes).ok();
            true
        };
        channel.call("FetchErrorDetails", &request, &mut receive).await.ok()?;
        let messages: Vec<String> = answer?.chain.into_iter().map(|cause| cause.message).collect();
        messages.iter().find(has_condition).or(messages.last()).cloned()
    }
}

fn error_id(headers: &HeaderMap) -> Option<String> {
    let encoded = headers.get("grpc-status-details-bin")?.to_str().ok()?;
    let status = Status::decode(&STANDARD_NO_PAD.decode(encoded.trim_end_matches('=')).ok()?[..]).ok()?;
    status.details.into_iter().find_map(|mut detail| detail.info.metadata.remove("errorId"))
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}
