//! The tests that are a request and its answer, and the fetching of fill.

mod dialogues;
mod dns;
mod http;

use std::time::{Duration, Instant};

use socket2::{Socket, Type};
use tokio::net::{TcpSocket, TcpStream};
use tokio::time::timeout;
use url::{Host, Url};

use super::datagrams::{socket, socket_address};
use super::{Header, Request};
use crate::host::names::resolver::Names;
use crate::host::paths;
use crate::model::address::Address;
use crate::model::failure::Failure;
use crate::model::policy::TargetPolicy;

/// More than any packet can hold.
const MAX_FILL_LEN: u64 = 1 << 16;
const FETCH_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Default)]
pub(crate) struct Timings {
    pub whole: Duration,
    /// To connect, for TLS, and to the first octet.
    pub phases: [Option<Duration>; 3],
}

/// What fails here is this host's fault, and no loss.
pub(crate) fn prepare(
    request: Request,
    to: Address,
    header: &Header,
    limit: Duration,
) -> Result<impl Future<Output = Result<Timings, Error>> + use<>, Failure> {
    let (kind, port) = match &request {
        Request::Connect { port } => (Type::STREAM, *port),
        Request::Dns { .. } => (Type::DGRAM, 53),
        Request::Http { url, .. } => (Type::STREAM, url.port_or_known_default().unwrap_or(80)),
        Request::Smtp { .. } => (Type::STREAM, 25),
        Request::Nntp { .. } => (Type::STREAM, 119),
    };
    let socket =
        socket(to, kind, None, header).map_err(|error| paths::failure_of_system(&error))?;
    let address = socket_address(to, port, header);
    let exchange = async move {
        if let Request::Dns { name } = &request {
            return dns::ask(socket, address, name).await;
        }
        let tls = if let Request::Http { url, .. } = &request {
            http::tls_for(url)?
        } else {
            None
        };
        let started = Instant::now();
        let stream = connect(socket, address).await?;
        let mut timings = Timings::default();
        timings.phases[0] = Some(started.elapsed());
        let ended = match &request {
            Request::Http { url, login } => {
                http::get(stream, tls, url, login.as_ref(), 0, &mut timings)
                    .await
                    .map(|_| Instant::now())?
            }
            Request::Smtp { recipient, login } => {
                dialogues::smtp(stream, recipient, login.as_ref()).await?
            }
            Request::Nntp { group, login } => {
                dialogues::nntp(stream, group, login.as_ref()).await?
            }
            Request::Connect { .. } | Request::Dns { .. } => {
                started + timings.phases[0].unwrap_or_default()
            }
        };
        Ok(Timings {
            whole: ended - started,
            ..timings
        })
    };
    Ok(async move {
        timeout(limit, exchange)
            .await
            .unwrap_or(Err(Failure::TimedOut.into()))
    })
}

/// Redirects are not followed, as they could lead outside what is allowed.
pub(crate) async fn fetch(
    url: &Url,
    names: &Names,
    policy: &TargetPolicy,
) -> Result<Vec<u8>, Error> {
    let download = async {
        let ip = match url.host().ok_or("the URL has no host")? {
            Host::Domain(name) => names.resolve(name, None).await.ok_or(Failure::Unresolved)?,
            Host::Ipv4(ip) => ip.into(),
            Host::Ipv6(ip) => ip.into(),
        };
        policy.check(ip)?;
        let (server, header) = (Address::from(ip).canonical(), Header::default());
        let open = async |port| {
            connect(
                socket(server, Type::STREAM, None, &header)?,
                server.with_port(port),
            )
            .await
        };
        let stream = open(url.port_or_known_default().unwrap_or(80)).await?;
        let document = match url.scheme() {
            "ftp" => dialogues::ftp(stream, url.path(), MAX_FILL_LEN).await?,
            _ => {
                http::get(
                    stream,
                    http::tls_for(url)?,
                    url,
                    None,
                    MAX_FILL_LEN,
                    &mut Timings::default(),
                )
                .await?
            }
        };
        if document.is_empty() {
            Err("the document is empty".into())
        } else {
            Ok(document)
        }
    };
    timeout(FETCH_TIMEOUT, download)
        .await
        .unwrap_or(Err(Failure::TimedOut.into()))
}

async fn connect(socket: Socket, address: std::net::SocketAddr) -> Result<TcpStream, Error> {
    socket.set_tcp_nodelay(true)?;
    TcpSocket::from_std_stream(socket.into())
        .connect(address)
        .await
        .map_err(|error| format!("cannot connect: {error}").into())
}
