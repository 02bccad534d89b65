//! One HTTP request. General clients do not tell its phases apart, nor leave the socket to us.

use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use url::{Position, Url};

use super::tls::{self, Tls};
use super::{Connection, Error, Progress};
use crate::stream::{Login, Trust};

/// As much as curl takes, over all the header sections of one response.
const MAX_HEAD_LEN: u64 = 300 << 10;
const USUAL_PORT: u16 = 80;
const PROTOCOL: &[u8] = b"HTTP/";

/// A response, as far as its header.
struct Response {
    status: u16,
    reason: String,
    content_length: Option<u64>,
}

impl Response {
    fn refusal(&self) -> String {
        let refusal = format!("the server answered {} {}", self.status, self.reason);
        refusal.trim_end().to_owned()
    }
}

pub(super) fn port_of(url: &Url) -> u16 {
    url.port_or_known_default().unwrap_or(USUAL_PORT)
}

/// `None` for plain HTTP.
pub(super) async fn tls_for(url: &Url, trust: &Trust) -> Result<Option<Tls>, String> {
    if url.scheme() != "https" {
        return Ok(None);
    }
    let name = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    Tls::new(name, trust, Some(b"http/1.1")).await.map(Some)
}

/// Without an expected status, a redirect is an answer too.
pub(super) async fn check(
    stream: TcpStream,
    url: &Url,
    login: Option<&Login>,
    expected: Option<u16>,
    progress: &mut Progress,
) -> Result<(), Error> {
    let (response, _) = get(stream, &request(url, "1.1", login), progress).await?;
    match expected {
        None if response.status >= 400 => Err(response.refusal().into()),
        Some(status) if response.status != status => {
            Err(format!("{}, not {status}", response.refusal()).into())
        }
        _ => Ok(()),
    }
}

/// Gives up to `wanted` octets of the body.
pub(super) async fn download(stream: TcpStream, url: &Url, wanted: u64) -> Result<Vec<u8>, Error> {
    let mut progress = Progress {
        tls: tls_for(url, &Trust::Host).await?,
        ..Progress::default()
    };
    // A body comes to HTTP/1.0 as it is, without chunks.
    let (response, input) = get(stream, &request(url, "1.0", None), &mut progress).await?;
    if response.status != 200 {
        return Err(response.refusal().into());
    }
    let promised = response.content_length.map(|length| length.min(wanted));
    let mut body = Vec::new();
    let mut input = input.take(promised.unwrap_or(wanted));
    match input.read_to_end(&mut body).await {
        // Many servers end TLS without saying so.
        Err(error) if error.kind() != std::io::ErrorKind::UnexpectedEof => Err(error.into()),
        _ if promised.is_some_and(|length| (body.len() as u64) < length) => {
            Err("the document was cut short".into())
        }
        _ => Ok(body),
    }
}

fn request(url: &Url, version: &str, login: Option<&Login>) -> String {
    let target = &url[Position::BeforePath..Position::AfterQuery];
    let host = &url[Position::BeforeHost..Position::AfterPort];
    let mut request = format!(
        "GET {target} HTTP/{version}\r\nHost: {host}\r\nUser-Agent: snmp-probe\r\n\
         Accept: */*\r\nConnection: close\r\n"
    );
    if let Some(Login { user, password }) = login {
        let credentials = BASE64_STANDARD.encode(format!("{user}:{password}"));
        request += &format!("Authorization: Basic {credentials}\r\n");
    }
    request + "\r\n"
}

/// Gives the final response, and the connection at the start of its body.
async fn get(
    stream: TcpStream,
    request: &str,
    progress: &mut Progress,
) -> Result<(Response, BufReader<Connection>), Error> {
    let mut connection: Connection = Box::new(stream);
    if progress.tls.is_some() {
        connection = progress.secure(connection).await?;
    }
    let asked = Instant::now();
    connection.write_all(request.as_bytes()).await?;
    connection.flush().await?;
    let mut input = BufReader::new(connection);
    let start = input.fill_buf().await.map_err(tls::explain)?;
    progress.timings.first_octet = Some(asked.elapsed());
    // Another protocol's banner would otherwise be waited on until the time-out.
    let start = start.trim_ascii_start();
    if !PROTOCOL.starts_with(&start[..start.len().min(PROTOCOL.len())]) {
        return Err("the answer is not HTTP".into());
    }

    let mut room = MAX_HEAD_LEN;
    loop {
        let response = parse_head(&read_head(&mut input, &mut room).await?)?;
        // RFC 9110 section 15.2: after a 1xx, the real response is still to come.
        if response.status >= 200 {
            return Ok((response, input));
        }
    }
}

/// The lines up to an empty one, which take from `room`.
async fn read_head(input: &mut BufReader<Connection>, room: &mut u64) -> Result<Vec<u8>, Error> {
    let mut head = Vec::new();
    loop {
        let line_at = head.len();
        let length = input.take(*room).read_until(b'\n', &mut head).await?;
        *room -= length as u64;
        match &head[line_at..] {
            b"\n" | b"\r\n" if line_at == 0 => head.clear(),
            b"\n" | b"\r\n" => return Ok(head),
            [] if *room == 0 => return Err("the HTTP header is longer than 300 KiB".into()),
            [] => return Err("the server sent no whole HTTP header".into()),
            _ => {}
        }
    }
}

/// It takes all that RFC 9112 tells a client to, and passes over other lines as curl does.
fn parse_head(head: &[u8]) -> Result<Response, Error> {
    let line_count = head.iter().filter(|octet| **octet == b'\n').count();
    let mut fields = vec![httparse::EMPTY_HEADER; line_count];
    let mut response = httparse::Response::new(&mut fields);
    httparse::ParserConfig::default()
        .allow_multiple_spaces_in_response_status_delimiters(true)
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .allow_space_before_first_header_name(true)
        .ignore_invalid_headers_in_responses(true)
        .parse_response(&mut response, head)
        .map_err(|error| format!("the answer is not HTTP: {error}"))?;
    let mut fields = response.headers.iter();
    let length = fields.find(|field| field.name.eq_ignore_ascii_case("content-length"));
    Ok(Response {
        status: response.code.ok_or("the answer is not HTTP")?,
        reason: response.reason.unwrap_or_default().to_owned(),
        content_length: length
            .and_then(|field| str::from_utf8(field.value).ok()?.trim().parse().ok()),
    })
}
