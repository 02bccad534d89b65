//! One control connection, from its greeting to its Stop-Sessions.

use std::io;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use socket2::{TcpKeepalive, Type};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::{Problem, SessionRequest, SessionState, messages};
use crate::model::failure::Failure;
use crate::model::flow::Flow;
use crate::model::shortage::Shortage;
use crate::stream::apps::connect_in_flow;
use crate::stream::endpoints::{Endpoints, explain_socket_error};
use crate::stream::pulse::Pulse;

/// A router's processor is slower to answer than its reflector, whose time-out may be short.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// Nothing is said during a session, so this keeps the connection in firewalls' tables.
const KEEP_ALIVE: TcpKeepalive = TcpKeepalive::new().with_time(Duration::from_secs(60));

struct Connection {
    stream: TcpStream,
    /// For each of the server's messages.
    patience: Duration,
}

/// Sets a session up, and keeps it until the server ends it or `stop` is ready.
pub(super) async fn run(
    endpoints: Endpoints,
    request: SessionRequest,
    pulse: Arc<Pulse>,
    stop: impl Future<Output = ()>,
    report: impl Fn(SessionState),
) {
    let mut stop = std::pin::pin!(stop);
    let started = pulse.beat();
    let mut unconnected = None;
    let set_up = tokio::select! {
        set_up = set_up(&endpoints, request, &mut unconnected) => set_up,
        _ = &mut stop => return,
    };
    let end = |problem| {
        report(SessionState::Ended {
            problem,
            unconnected,
        })
    };
    let (mut connection, port) = match set_up {
        Ok(started) => started,
        Err(Problem::Unreachable(_)) if pulse.has_stalled_since(started) => {
            return end(Problem::Hindered(Shortage::Stall));
        }
        Err(problem) => return end(problem),
    };
    drop(pulse);
    report(SessionState::Started { port });

    // A server has nothing to say during a session, so whatever comes is its end.
    tokio::select! {
        _ = connection.stream.read_u8() => end(Problem::Closed),
        _ = stop => {}
    }
    let _ = connection.say(&messages::stop_sessions()).await;
}

async fn set_up(
    endpoints: &Endpoints,
    request: SessionRequest,
    unconnected: &mut Option<Flow>,
) -> Result<(Connection, u16), Problem> {
    let mut connection = Connection::open(endpoints, request, unconnected).await?;
    messages::read_greeting(&connection.hear(messages::check_banner).await?)?;

    connection.say(&messages::set_up_response()).await?;
    messages::read_server_start(&connection.hear(|_| Ok(())).await?)?;

    let is_v4 = endpoints.destination.is_ipv4();
    let message = messages::request_session(request, is_v4, SystemTime::now());
    connection.say(&message).await?;
    let port = messages::read_accept_session(&connection.hear(|_| Ok(())).await?)?;

    connection.say(&messages::start_sessions()).await?;
    messages::read_start_ack(&connection.hear(|_| Ok(())).await?)?;
    Ok((connection, port))
}

impl Connection {
    async fn open(
        endpoints: &Endpoints,
        request: SessionRequest,
        unconnected: &mut Option<Flow>,
    ) -> Result<Self, Problem> {
        let socket = endpoints.client_socket(Type::STREAM).map_err(our_fault)?;
        socket.set_tcp_keepalive(&KEEP_ALIVE).map_err(our_fault)?;
        let patience = request.timeout.max(LEAST_PATIENCE);
        let connecting = connect_in_flow(socket, endpoints, request.control_port, unconnected);
        match timeout(patience, connecting).await {
            Ok(Ok(stream)) => Ok(Self { stream, patience }),
            // The source address has been checked, so it is a port that is not available.
            Ok(Err(error)) if error.kind() == io::ErrorKind::AddrNotAvailable => {
                Err(Problem::Hindered(Shortage::Ports))
            }
            Ok(Err(error)) => Err(Problem::Unreachable(error.to_string())),
            Err(_) => Err(Problem::Unreachable(Failure::TimedOut.to_string())),
        }
    }

    /// Our messages are too small to fill a socket's buffer, so this does not wait.
    async fn say(&mut self, message: &[u8]) -> Result<(), Problem> {
        self.stream.write_all(message).await.map_err(broken)
    }

    /// `check` sees each part of the message as it comes.
    async fn hear<const LEN: usize>(
        &mut self,
        check: fn(&[u8]) -> Result<(), Problem>,
    ) -> Result<[u8; LEN], Problem> {
        let read = async {
            let mut message = [0; LEN];
            let mut length = 0;
            while length < LEN {
                match self.stream.read(&mut message[length..]).await {
                    Ok(0) => return Err(broken(io::ErrorKind::UnexpectedEof.into())),
                    Ok(count) => length += count,
                    Err(error) => return Err(broken(error)),
                }
                check(&message[..length])?;
            }
            Ok(message)
        };
        let stalled = "it took the connection, but gave no answer in time";
        timeout(self.patience, read)
            .await
            .unwrap_or_else(|_| Err(Problem::Unreachable(stalled.to_owned())))
    }
}

fn our_fault(error: io::Error) -> Problem {
    let failure = explain_socket_error(&error);
    match failure.shortage() {
        Some(shortage) => Problem::Hindered(shortage),
        None => Problem::Unwilling(failure.to_string()),
    }
}

fn broken(error: io::Error) -> Problem {
    use io::ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
    match error.kind() {
        BrokenPipe | ConnectionReset | UnexpectedEof => Problem::Unwilling(
            "the TWAMP server closed the connection before the session had started".to_owned(),
        ),
        _ => Problem::Unreachable(error.to_string()),
    }
}
