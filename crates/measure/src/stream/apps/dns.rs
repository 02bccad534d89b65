//! One question to a DNS server: over UDP, and again over TCP if the answer is truncated.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use hickory_resolver::proto::op::{Edns, Message, Query, ResponseCode};
use hickory_resolver::proto::rr::{Name, RecordType};
use socket2::{Socket, Type};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UdpSocket;

use super::dns_answer::{asked_type, is_expected};
use super::{Error, connect};
use crate::stream::RequestOptions;
use crate::stream::endpoints::Endpoints;

pub(super) const PORT: u16 = 53;
/// What dig offers, since it fits any path without fragments.
const MAX_UDP_PAYLOAD: u16 = 1232;
/// Some servers send more than they were offered.
const BUFFER_LEN: usize = 4096;

const IS_RESPONSE: u8 = 0x80;
const IS_TRUNCATED: u8 = 0x02;
const RESPONSE_CODE: u8 = 0x0f;

/// The number of a record type, such as `AAAA`, `mx` or `TYPE65`. Zone transfers have none.
pub fn record_type(text: &str) -> Option<u16> {
    let text = text.trim().to_ascii_uppercase();
    let kind: RecordType = match text.strip_prefix("TYPE") {
        Some(number) => number.parse::<u16>().ok()?.into(),
        None => text.parse().ok()?,
    };
    let is_question = !matches!(
        kind,
        RecordType::ZERO | RecordType::AXFR | RecordType::IXFR | RecordType::OPT
    );
    is_question.then(|| kind.into())
}

/// A response whose header has been read. A truncated one may not be parsed any further.
struct Response {
    octets: Vec<u8>,
    is_truncated: bool,
    code: ResponseCode,
}

impl Response {
    fn to(query: &Message, octets: &[u8]) -> Option<Self> {
        let &[id_high, id_low, flags, more_flags] = octets.first_chunk()?;
        let is_ours = u16::from_be_bytes([id_high, id_low]) == query.metadata.id;
        (is_ours && flags & IS_RESPONSE != 0).then(|| Self {
            octets: octets.to_vec(),
            is_truncated: flags & IS_TRUNCATED != 0,
            code: ResponseCode::from_low(more_flags & RESPONSE_CODE),
        })
    }
}

/// Gives the time until the last answer. Unless one is expected, any answer but an error will do.
pub(super) async fn ask(
    socket: &UdpSocket,
    endpoints: &Endpoints,
    server: SocketAddr,
    about: &str,
    options: &RequestOptions,
) -> Result<Duration, Error> {
    let name = match about.parse::<IpAddr>() {
        Ok(ip) => ip.into(),
        // As octets, since a server may hold labels that are no host names.
        Err(_) => {
            let labels = about.split('.').filter(|label| !label.is_empty());
            Name::from_labels(labels.map(str::as_bytes))?
        }
    };
    let kind = asked_type(about, options);
    let mut query = Message::query();
    query.metadata.recursion_desired = true;
    query.add_query(Query::query(name, kind));
    let mut edns = Edns::new();
    edns.set_max_payload(MAX_UDP_PAYLOAD);
    query.set_edns(edns);

    let started = Instant::now();
    let mut response = ask_over_udp(socket, &query).await?;
    // RFC 6891 section 7: a server that does not know EDNS says so.
    if [ResponseCode::FormErr, ResponseCode::NotImp].contains(&response.code) {
        query.edns = None;
        response = ask_over_udp(socket, &query).await?;
    }
    if response.is_truncated {
        let socket = endpoints.client_socket(Type::STREAM)?;
        response = ask_over_tcp(socket, server, &query)
            .await
            .map_err(|error| format!("the answer was truncated, and TCP failed: {error}"))?;
    }
    let whole = started.elapsed();

    if response.code != ResponseCode::NoError {
        return Err(format!("the server answered: {}", response.code).into());
    }
    if let Some(expected) = &options.expect_answer {
        check_answer(&response, kind, expected)?;
    }
    Ok(whole)
}

async fn ask_over_udp(socket: &UdpSocket, query: &Message) -> Result<Response, Error> {
    socket.send(&query.to_vec()?).await?;
    let mut buffer = vec![0; BUFFER_LEN];
    loop {
        let length = socket.recv(&mut buffer).await?;
        if let Some(response) = Response::to(query, &buffer[..length]) {
            return Ok(response);
        }
    }
}

async fn ask_over_tcp(
    socket: Socket,
    server: SocketAddr,
    query: &Message,
) -> Result<Response, Error> {
    let mut stream = connect(socket, server).await?;
    let query_octets = query.to_vec()?;
    let length = u16::try_from(query_octets.len())?.to_be_bytes();
    let framed = [&length[..], &query_octets].concat();
    stream.write_all(&framed).await?;
    let mut octets = vec![0; stream.read_u16().await?.into()];
    stream.read_exact(&mut octets).await?;
    Ok(Response::to(query, &octets).ok_or("the answer is not to our question")?)
}

fn check_answer(response: &Response, kind: RecordType, expected: &str) -> Result<(), Error> {
    let message = Message::from_vec(&response.octets)
        .map_err(|error| format!("the answer is malformed: {error}"))?;
    let mut others = Vec::new();
    for record in &message.answers {
        if kind == RecordType::ANY || record.record_type() == kind {
            if is_expected(&record.data, expected) {
                return Ok(());
            }
            others.push(record.data.to_string());
        }
    }
    if others.is_empty() {
        return Err(format!("the server has no {kind} record for the name").into());
    }
    Err(format!(
        "expected {expected}, but the answer is {}",
        others.join(", ")
    )
    .into())
}
