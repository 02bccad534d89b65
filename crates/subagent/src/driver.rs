//! Runs a session over a socket, and connects again whenever it ends.

use std::convert::Infallible;
use std::fmt;
use std::fs::File;
use std::future::poll_fn;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::pin::pin;
use std::str::FromStr;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::{Notify, oneshot};
use tokio::task::yield_now;
use tokio::time::{sleep, sleep_until, timeout};
use tracing::{info, warn};

use crate::{ByteOrder, CloseReason, Handler, Session};

const RECONNECT_AFTER: Duration = Duration::from_millis(500);
const WRITE_AGAIN_AFTER: Duration = Duration::from_millis(10);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// A Unix socket always reports the master's death. A TCP peer can vanish without a word.
const TCP_KEEPALIVE: Duration = Duration::from_secs(15);

/// Where the master listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// The path of a socket.
    Unix(PathBuf),
    /// `HOST:PORT`.
    Tcp(String),
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some(endpoint) = text.strip_prefix("tcp:") else {
            let path = text.strip_prefix("unix:").unwrap_or(text);
            return match std::os::unix::net::SocketAddr::from_pathname(path) {
                Ok(_) if path.is_empty() => Err("the socket path is empty".to_owned()),
                Ok(_) => Ok(Self::Unix(path.into())),
                Err(error) => Err(format!("not a usable socket path: {error}")),
            };
        };
        match endpoint.rsplit_once(':') {
            Some((host, port))
                if !host.is_empty() && port.parse::<std::num::NonZeroU16>().is_ok() =>
            {
                Ok(Self::Tcp(endpoint.to_owned()))
            }
            _ => Err("expected tcp:HOST:PORT, such as tcp:localhost:705".to_owned()),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unix(path) => path.display().fmt(f),
            Self::Tcp(endpoint) => write!(f, "tcp:{endpoint}"),
        }
    }
}

/// Serves `handler` until `stop` completes. It is polled at its deadline and whenever `wake` is
/// notified, with or without a master.
pub async fn serve(
    address: &Address,
    description: &str,
    handler: &mut impl Handler,
    wake: &Notify,
    stop: impl Future<Output = ()>,
) {
    let keepalive = matches!(address, Address::Tcp(_)).then_some(TCP_KEEPALIVE);
    let session = Session::new(description, ByteOrder::Big, keepalive);
    let mut driver = Driver {
        session,
        handler,
        wake,
        stream: None,
    };
    tokio::select! {
        biased;
        () = stop => {}
        _ = driver.run(address) => {}
    }
    // A committed SET is not undone here, since the master may have acknowledged it already.
    driver.session.close(CloseReason::SHUTDOWN);
    driver.write();
}

struct Driver<'a, H> {
    session: Session,
    handler: &'a mut H,
    wake: &'a Notify,
    /// Watched only for reading. Otherwise snmpd's every read would wake us, and slow a walk by a tenth.
    stream: Option<AsyncFd<File>>,
}

impl<H: Handler> Driver<'_, H> {
    async fn run(&mut self, address: &Address) -> Infallible {
        let mut last_complaint = String::new();
        loop {
            match self.meanwhile(connect(address)).await {
                Ok(stream) => {
                    info!("connected to the AgentX master at {address}");
                    last_complaint.clear();
                    self.stream = Some(stream);
                    self.session.connected(Instant::now());
                    let Err(error) = self.converse().await;
                    warn!("lost the AgentX master: {error}");
                    // The Close PDU is a courtesy: the master copes as well with a bare end of stream.
                    self.write();
                    self.stream = None;
                    self.session.disconnected(self.handler, Instant::now());
                }
                Err(error) if error.to_string() == last_complaint => {}
                Err(error) => {
                    warn!("waiting for the AgentX master at {address}: {error}");
                    last_complaint = error.to_string();
                }
            }
            self.meanwhile(sleep(RECONNECT_AFTER)).await;
        }
    }

    /// Keeps the handler going while there is no connection.
    async fn meanwhile<T>(&mut self, future: impl Future<Output = T>) -> T {
        let mut future = pin!(future);
        loop {
            let deadline = self.handler.deadline();
            tokio::select! {
                output = &mut future => return output,
                () = self.wake.notified() => {}
                () = sleep_until(deadline.unwrap_or_else(Instant::now).into()), if deadline.is_some() => {}
            }
            self.handler.poll(Instant::now());
            yield_now().await;
        }
    }

    async fn converse(&mut self) -> io::Result<Infallible> {
        let mut buffer = vec![0; 16 << 10];
        // Both live across turns: arming them for each request would slow a walk.
        let mut woken = pin!(self.wake.notified());
        let mut timer = pin!(sleep(Duration::ZERO));
        let mut now = Instant::now();
        loop {
            self.session
                .poll(self.handler, now)
                .map_err(io::Error::other)?;
            self.write();
            let write_again = (!self.session.output().is_empty()).then(|| now + WRITE_AGAIN_AFTER);
            let deadline = [
                self.session.deadline(),
                self.handler.deadline(),
                write_again,
            ]
            .into_iter()
            .flatten()
            .min();
            if let Some(deadline) =
                deadline.filter(|deadline| timer.deadline() != (*deadline).into())
            {
                timer.as_mut().reset(deadline.into());
            }
            let received = tokio::select! {
                // Reading starves nothing, as it waits after each short read.
                biased;
                count = poll_fn(|cx| self.read(cx, &mut buffer)) => Some(count?),
                () = &mut woken => {
                    woken.set(self.wake.notified());
                    None
                }
                () = &mut timer, if deadline.is_some() => None,
            };
            now = Instant::now();
            match received {
                None => {
                    self.handler.poll(now);
                    // Only then is the socket looked at, however fast the wake-ups come.
                    yield_now().await;
                }
                Some(0) => return Err(io::Error::other("it closed the connection")),
                Some(count) => self
                    .session
                    .receive(&buffer[..count], self.handler, now)
                    .map_err(io::Error::other)?,
            }
        }
    }

    /// Reads even while writes are stuck: snmpd's own writes block until we do.
    fn read(&self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        let Some(stream) = &self.stream else {
            return Poll::Ready(Ok(0));
        };
        loop {
            let mut readiness = ready!(stream.poll_read_ready(cx))?;
            if let Ok(count) = readiness.try_io(|stream| stream.get_ref().read(buffer)) {
                // A short read has emptied the socket, which saves asking it again.
                if count.as_ref().is_ok_and(|count| *count < buffer.len()) {
                    readiness.clear_ready();
                }
                return Poll::Ready(count);
            }
        }
    }

    /// Writes as much as the socket takes at once.
    fn write(&mut self) {
        let Some(stream) = &self.stream else { return };
        while !self.session.output().is_empty() {
            match stream.get_ref().write(self.session.output()) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // A read will find the end too, after the master's last words. Those may confirm a SET.
                count => self
                    .session
                    .written(count.unwrap_or(self.session.output().len())),
            }
        }
    }
}

/// Tokio's own lookup would panic if no thread can be started.
async fn resolve(endpoint: &str) -> io::Result<Vec<SocketAddr>> {
    if let Ok(address) = endpoint.parse() {
        return Ok(vec![address]);
    }
    let endpoint = endpoint.to_owned();
    let (sender, receiver) = oneshot::channel();
    let look_up = move || drop(sender.send(endpoint.to_socket_addrs()));
    std::thread::Builder::new().spawn(look_up)?;
    Ok(receiver.await.map_err(io::Error::other)??.collect())
}

async fn connect(address: &Address) -> io::Result<AsyncFd<File>> {
    let socket: OwnedFd = match address {
        Address::Unix(path) => UnixStream::connect(path).await?.into_std()?.into(),
        Address::Tcp(endpoint) => {
            let connecting = async { TcpStream::connect(&resolve(endpoint).await?[..]).await };
            let stream = timeout(CONNECT_TIMEOUT, connecting).await??;
            stream.set_nodelay(true)?;
            stream.into_std()?.into()
        }
    };
    #[expect(
        deprecated,
        reason = "its successor is unsafe, for wrappers that can change their descriptor; a File cannot"
    )]
    AsyncFd::with_interest(socket.into(), Interest::READABLE)
}
