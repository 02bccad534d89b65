//! One HTTP request. General clients do not tell its phases apart, nor leave the socket to us.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::Resumption;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};
use url::{Position, Url};

use super::{Error, Timings};
use crate::model::mailbox::lock;
use crate::stream::Login;

const MAX_HEAD_LEN: usize = 1 << 16;
const READ_ROOTS_EVERY: Duration = Duration::from_secs(3600);

/// With the system's trusted certificates. Each handshake is a full one, so that their times compare.
pub(crate) fn tls_for(url: &Url) -> Result<Option<TlsConnector>, Error> {
    static CURRENT: Mutex<Option<(Instant, TlsConnector)>> = Mutex::new(None);
    if url.scheme() != "https" {
        return Ok(None);
    }
    let mut current = lock(&CURRENT);
    if current
        .as_ref()
        .is_none_or(|(read, _)| read.elapsed() > READ_ROOTS_EVERY)
    {
        let mut roots = RootCertStore::empty();
        if roots
            .add_parsable_certificates(rustls_native_certs::load_native_certs().certs)
            .0
            == 0
        {
            return Err("this host trusts no certificates; install ca-certificates".into());
        }
        #[expect(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds in seconds"
        )]
        let provider = tokio_rustls::rustls::crypto::ring::default_provider();
        let mut config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        config.resumption = Resumption::disabled();
        *current = Some((Instant::now(), Arc::new(config).into()));
    }
    Ok(current.as_ref().map(|(_, connector)| connector.clone()))
}

/// Gives up to `wanted` octets of the body. Where none are wanted, a redirect is an answer too.
pub(crate) async fn get(
    stream: TcpStream,
    tls: Option<TlsConnector>,
    url: &Url,
    login: Option<&Login>,
    wanted: u64,
    timings: &mut Timings,
) -> Result<Vec<u8>, Error> {
    let Some(tls) = tls else {
        return exchange(stream, url, login, wanted, timings).await;
    };
    let name = ServerName::try_from(
        url.host_str()
            .unwrap_or_default()
            .trim_matches(['[', ']'])
            .to_owned(),
    )?;
    let started = Instant::now();
    let stream = tls
        .connect(name, stream)
        .await
        .map_err(|error| format!("TLS failed: {error}"))?;
    timings.phases[1] = Some(started.elapsed());
    exchange(stream, url, login, wanted, timings).await
}

async fn exchange(
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    url: &Url,
    login: Option<&Login>,
    wanted: u64,
    timings: &mut Timings,
) -> Result<Vec<u8>, Error> {
    let credentials = login.map(|it| {
        format!(
            "Authorization: Basic {}\r\n",
            BASE64_STANDARD.encode(format!("{}:{}", it.user, it.password))
        )
    });
    // A body comes to HTTP/1.0 as it is, without chunks.
    let request = format!(
        "GET {} HTTP/1.{}\r\nHost: {}\r\nUser-Agent: snmp-probe\r\nConnection: close\r\n{}\r\n",
        &url[Position::BeforePath..Position::AfterQuery],
        u8::from(wanted == 0),
        &url[Position::BeforeHost..Position::AfterPort],
        credentials.unwrap_or_default(),
    );
    let (asked, mut input) = (Instant::now(), Vec::with_capacity(4096));
    stream.write_all(request.as_bytes()).await?;
    stream.flush().await?;
    let (mut head_at, mut is_partial) = (0, true);
    let (body_at, length) = loop {
        if is_partial && (input.len() > MAX_HEAD_LEN || stream.read_buf(&mut input).await? == 0) {
            return Err("the server sent no whole HTTP header".into());
        }
        timings.phases[2].get_or_insert(asked.elapsed());
        let mut fields = [httparse::EMPTY_HEADER; 256];
        let mut response = httparse::Response::new(&mut fields);
        let status = response
            .parse(&input[head_at..])
            .map_err(|error| format!("the answer is not HTTP: {error}"))?;
        is_partial = status.is_partial();
        let httparse::Status::Complete(head_len) = status else {
            continue;
        };
        let length = response
            .headers
            .iter()
            .find(|field| field.name.eq_ignore_ascii_case("content-length"));
        match response.code.unwrap_or(0) {
            // RFC 9110 section 15.2: the real response is still to come.
            100..200 => head_at += head_len,
            code @ 200..400 if code == 200 || wanted == 0 => {
                break (
                    head_at + head_len,
                    length.and_then(|it| str::from_utf8(it.value).ok()?.trim().parse().ok()),
                );
            }
            code => {
                return Err(format!(
                    "the server answered {code} {}",
                    response.reason.unwrap_or_default()
                )
                .into());
            }
        }
    };
    let (wanted, mut body) = (
        length.map_or(wanted, |length: u64| length.min(wanted)),
        Vec::new(),
    );
    match AsyncReadExt::chain(&input[body_at..], stream)
        .take(wanted)
        .read_to_end(&mut body)
        .await
    {
        // Many servers end TLS without saying so.
        Err(error) if error.kind() != std::io::ErrorKind::UnexpectedEof => Err(error.into()),
        _ if length.is_some() && (body.len() as u64) < wanted => {
            Err("the document was cut short".into())
        }
        _ => Ok(body),
    }
}
