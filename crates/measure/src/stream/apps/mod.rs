//! The tests that are a request and its answer, and the fetching of fill.

mod certificate;
mod dialogue;
mod dns;
mod dns_answer;
mod fetch;
mod ftp;
mod http;
mod nntp;
mod roots;
mod smtp;
mod tls;
mod verifier;

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant, SystemTime};

use socket2::{SockRef, Socket, Type};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, UdpSocket};
use tokio::time::timeout;

use dialogue::Dialogue;
pub use dns::record_type;
pub use dns_answer::check_expected_answer;
pub(crate) use fetch::fetch;
pub use roots::check_ca_file;
pub use smtp::TLS_PORT as SMTP_TLS_PORT;
use tls::Tls;

use super::endpoints::Endpoints;
use super::pulse::Pulse;
use super::{Request, RequestOptions, SenderPlan, Trust};
use crate::host::routes::RouteQuery;
use crate::host::sys;
use crate::model::address::Target;
use crate::model::failure::Failure;
use crate::model::flow::{Flow, FlowProtocol};
use crate::model::packet::protocol;

type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
#[error("cannot connect: {0}")]
struct ConnectError(io::Error);

/// A TCP connection, with or without TLS.
trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}
type Connection = Box<dyn Transport>;

/// How long a request and its phases took.
#[derive(Clone, Copy, Default)]
pub(crate) struct Timings {
    pub whole: Duration,
    pub connect: Option<Duration>,
    pub tls: Option<Duration>,
    /// From an HTTP request to the first octet of its response.
    pub first_octet: Option<Duration>,
}

pub(crate) enum Verdict {
    Passed(Timings),
    Failed(String),
    /// The server was never heard from. Whether that is this host's fault is still to be found out.
    Unheard {
        reason: String,
        /// `None` for a time-out.
        errno: Option<i32>,
        query: RouteQuery,
        started: Instant,
        flow: Option<Flow>,
    },
    /// The daemon was held up while the request was under way.
    Stalled,
    /// This host's fault, and no loss.
    Impossible(String),
}

pub(crate) struct Outcome {
    pub verdict: Verdict,
    pub at: Instant,
    pub certificate_expires: Option<SystemTime>,
}

/// One request that is about to be made.
pub(crate) struct Exchange {
    request: Request,
    options: RequestOptions,
    endpoints: Endpoints,
    /// What a mail server's certificate must be for.
    server_name: String,
    timeout: Duration,
}

/// What an exchange leaves behind, even if it fails or runs out of time.
#[derive(Default)]
struct Progress {
    timings: Timings,
    /// The flow of a query, or of a connection that has not come about.
    flow: Option<Flow>,
    tls: Option<Tls>,
    dialogue: Option<Dialogue>,
}

impl Request {
    /// The server's port, which for DNS is one of UDP.
    pub fn port(&self, options: &RequestOptions) -> u16 {
        match self {
            Self::Connect { port } => *port,
            Self::Http { url, .. } => http::port_of(url),
            Self::Dns { .. } => options.port.unwrap_or(dns::PORT),
            Self::Smtp { .. } => options.port.unwrap_or(smtp::PORT),
            Self::Nntp { .. } => options.port.unwrap_or(nntp::PORT),
        }
    }
}

impl Exchange {
    pub(crate) fn new(request: Request, endpoints: Endpoints, plan: &SenderPlan) -> Self {
        Self {
            request,
            options: plan.request.clone(),
            endpoints,
            server_name: match &plan.target {
                Target::Name(name) => name.clone(),
                Target::Address(address) => address.ip.to_canonical().to_string(),
            },
            timeout: plan.timeout,
        }
    }

    /// The question whose answer is the route of its packets.
    pub(crate) fn query(&self) -> RouteQuery {
        let protocol = match self.request {
            Request::Dns { .. } => protocol::UDP,
            _ => protocol::TCP,
        };
        self.endpoints
            .query(protocol, 0, self.request.port(&self.options))
    }

    /// What fails here is this host's fault, and no loss.
    pub(crate) fn socket(&self) -> io::Result<Socket> {
        match self.request {
            Request::Dns { .. } => self.endpoints.client_socket(Type::DGRAM),
            _ => self.endpoints.client_socket(Type::STREAM),
        }
    }

    /// Reports as soon as the outcome is known, and only then takes its leave of the server.
    pub(crate) async fn run(self, socket: Socket, pulse: &Pulse, report: impl FnOnce(Outcome)) {
        let mut progress = Progress::default();
        let verdict = match self.prepare_tls().await {
            Err(reason) => Verdict::Impossible(reason),
            Ok(tls) => {
                progress.tls = tls;
                let started = pulse.beat();
                let result = timeout(self.timeout, self.talk(socket, &mut progress)).await;
                let result = result.unwrap_or_else(|_| Err(Failure::TimedOut.into()));
                if pulse.has_stalled_since(started) {
                    Verdict::Stalled
                } else if let Err(error) = result {
                    self.judge_failure(&error, &progress, started)
                } else {
                    Verdict::Passed(progress.timings)
                }
            }
        };
        report(Outcome {
            verdict,
            at: Instant::now(),
            certificate_expires: progress.tls.and_then(|tls| tls.certificate_expires()),
        });
        if let Some(dialogue) = progress.dialogue {
            dialogue.quit().await;
        }
    }

    fn judge_failure(&self, error: &Error, progress: &Progress, started: Instant) -> Verdict {
        let reason = error.to_string();
        let of_socket = match error.downcast_ref() {
            Some(ConnectError(error)) => Some(error),
            None => error.downcast_ref::<io::Error>(),
        };
        let is_unheard = match self.request {
            Request::Connect { .. } => true,
            Request::Dns { .. } => of_socket.is_some() || error.is::<Failure>(),
            Request::Http { .. } | Request::Smtp { .. } | Request::Nntp { .. } => {
                progress.timings.connect.is_none()
            }
        };
        if !is_unheard {
            return Verdict::Failed(reason);
        }
        Verdict::Unheard {
            reason,
            errno: of_socket.and_then(io::Error::raw_os_error),
            query: self.query(),
            started,
            flow: progress.flow,
        }
    }

    async fn prepare_tls(&self) -> Result<Option<Tls>, String> {
        let trust = &self.options.trust;
        match &self.request {
            Request::Http { url, .. } => http::tls_for(url, trust).await,
            Request::Smtp { .. } => {
                // Whoever could forge a certificate could also offer AUTH without TLS. So TLS that
                // the test did not ask for is not verified by default (RFC 7435).
                let is_wanted = self.options.needs_starttls
                    || self.request.port(&self.options) == smtp::TLS_PORT;
                let trust = match trust {
                    Trust::Host if !is_wanted && !self.options.always_verifies => &Trust::Anyone,
                    _ => trust,
                };
                Tls::new(&self.server_name, trust, None).await.map(Some)
            }
            _ => Ok(None),
        }
    }

    async fn talk(&self, socket: Socket, progress: &mut Progress) -> Result<(), Error> {
        let port = self.request.port(&self.options);
        let started = Instant::now();
        if let Request::Dns { name } = &self.request {
            let server = self.endpoints.peer(port);
            let socket = UdpSocket::from_std(socket.into())?;
            socket.connect(server).await?;
            let source_port = socket.local_addr()?.port();
            progress.flow = Some(self.endpoints.flow(FlowProtocol::Udp, source_port, port));
            progress.timings.whole =
                dns::ask(&socket, &self.endpoints, server, name, &self.options).await?;
            return Ok(());
        }
        let connecting = connect_in_flow(socket, &self.endpoints, port, &mut progress.flow);
        let stream = connecting.await.map_err(ConnectError)?;
        progress.timings.connect = Some(started.elapsed());

        match &self.request {
            Request::Http { url, login } => {
                let status = self.options.expect_status;
                http::check(stream, url, login.as_ref(), status, progress).await?;
            }
            Request::Smtp { recipient, login } => {
                let needs_starttls = self.options.needs_starttls;
                smtp::check(stream, recipient, login.as_ref(), needs_starttls, progress).await?;
            }
            Request::Nntp { group, login } => {
                let dialogue = progress.dialogue.insert(Dialogue::new(Box::new(stream)));
                nntp::check(dialogue, group, login.as_ref()).await?;
            }
            Request::Connect { .. } | Request::Dns { .. } => {
                let round_trip = time_handshake(&stream, started.elapsed())?;
                progress.timings.connect = Some(round_trip);
                progress.timings.whole = round_trip;
                return Ok(());
            }
        }
        progress.timings.whole = started.elapsed();
        Ok(())
    }
}

/// By the kernel's measurement if it has one, and else by ours.
fn time_handshake(stream: &TcpStream, elapsed: Duration) -> Result<Duration, Error> {
    let socket = SockRef::from(stream);
    // The time to a later SYN's answer would be a second that the network never took.
    if sys::has_retransmitted(&socket)? {
        return Err("the first SYN had no answer, though a later one had".into());
    }
    Ok(sys::handshake(&socket)?.unwrap_or(elapsed))
}

async fn connect(socket: Socket, server: SocketAddr) -> io::Result<TcpStream> {
    established(send_syn(socket, server)?).await
}

/// Connects, and leaves the attempt's flow in `unconnected` unless it succeeds.
pub(crate) async fn connect_in_flow(
    socket: Socket,
    endpoints: &Endpoints,
    port: u16,
    unconnected: &mut Option<Flow>,
) -> io::Result<TcpStream> {
    let stream = send_syn(socket, endpoints.peer(port))?;
    let source_port = stream.local_addr()?.port();
    *unconnected = Some(endpoints.flow(FlowProtocol::Tcp, source_port, port));
    let stream = established(stream).await?;
    *unconnected = None;
    Ok(stream)
}

fn send_syn(socket: Socket, server: SocketAddr) -> io::Result<TcpStream> {
    socket.set_tcp_nodelay(true)?;
    sys::start_connecting(&socket, &server.into())?;
    TcpStream::from_std(socket.into())
}

async fn established(stream: TcpStream) -> io::Result<TcpStream> {
    stream.writable().await?;
    stream.take_error()?.map_or(Ok(stream), Err)
}

#[cfg(feature = "fuzzing")]
pub(crate) fn read_certificate(der: &[u8]) {
    if let Some(certificate) = certificate::Certificate::read(der) {
        certificate.has_common_name("host.example.net");
    }
}
