//! UDP to one address of an agent, with an ear for what async-snmp passes over in silence.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use async_snmp::message::V3Message;
use async_snmp::v3::{ReportStatus, classify_report};
use async_snmp::{
    Candidate, DecodeConfig, ReceiveLimits, RequestRegistration, Transport, UdpHandle, UdpTransport,
};
use bytes::Bytes;
use tokio::sync::watch;

/// What has passed over a [`Link`].
#[derive(Default)]
pub(super) struct Traffic {
    requests: AtomicUsize,
    has_answered: AtomicBool,
    rejection: watch::Sender<Option<ReportStatus>>,
}

impl Traffic {
    /// Datagrams sent, with retries and SNMPv3's discovery.
    pub(super) fn requests(&self) -> usize {
        self.requests.load(Ordering::Relaxed)
    }

    /// Whether anything has come back, if only to SNMPv3's discovery.
    pub(super) fn has_answered(&self) -> bool {
        self.has_answered.load(Ordering::Relaxed)
    }

    /// Waits for the agent to report that the credentials are wrong.
    pub(super) async fn rejection(&self) -> ReportStatus {
        let mut reports = self.rejection.subscribe();
        loop {
            if let Some(status) = reports.borrow_and_update().clone() {
                return status;
            }
            // The sender is our own, and so outlives this wait.
            let _ = reports.changed().await;
        }
    }

    /// An agent cannot sign its report of a wrong user or key (RFC 3414 section 3.2), and
    /// async-snmp drops what is not signed.
    fn note_answer(&self, datagram: &Bytes) {
        use ReportStatus::*;
        self.has_answered.store(true, Ordering::Relaxed);
        let Ok(message) = V3Message::decode(datagram.clone(), DecodeConfig::default()) else {
            return;
        };
        if let Some(Ok(
            status @ (UnknownUserName { .. }
            | WrongDigest { .. }
            | DecryptionError { .. }
            | UnsupportedSecurityLevel { .. }),
        )) = message.value.pdu().map(classify_report)
        {
            self.rejection.send_replace(Some(status));
        }
    }
}

/// A socket of its own, aimed at one address.
pub(super) struct Link {
    socket: UdpHandle,
    pub traffic: Arc<Traffic>,
}

impl Link {
    /// Sends nothing yet.
    pub(super) async fn open(
        peer: SocketAddr,
        source: Option<SocketAddr>,
    ) -> async_snmp::Result<Self> {
        let local = match source {
            Some(source) if source.is_ipv6() == peer.is_ipv6() => source.to_string(),
            _ if peer.is_ipv6() => "[::]:0".to_owned(),
            _ => "0.0.0.0:0".to_owned(),
        };
        // With the default of 1,472 octets, requests are divided unseen, and snmpd fails a long
        // GetBulk over SNMPv3. The session chooses the sizes.
        let transport = UdpTransport::builder()
            .bind(local)
            .max_message_size(async_snmp::MAX_UDP_PAYLOAD);
        Ok(Self {
            socket: transport.build().await?.handle(peer)?,
            traffic: Arc::default(),
        })
    }
}

impl Transport for Link {
    async fn send(&self, data: &[u8]) -> async_snmp::Result<()> {
        self.socket.send(data).await
    }

    async fn request_with<T, F>(
        &self,
        data: &[u8],
        registration: RequestRegistration,
        mut validate: F,
    ) -> async_snmp::Result<T>
    where
        T: Send,
        F: FnMut(Bytes, SocketAddr) -> async_snmp::Result<Candidate<T>> + Send,
    {
        self.traffic.requests.fetch_add(1, Ordering::Relaxed);
        let listen = |datagram: Bytes, source| {
            self.traffic.note_answer(&datagram);
            validate(datagram, source)
        };
        self.socket.request_with(data, registration, listen).await
    }

    fn peer_addr(&self) -> SocketAddr {
        self.socket.peer_addr()
    }

    fn local_addr(&self) -> SocketAddr {
        self.socket.local_addr()
    }

    fn is_reliable(&self) -> bool {
        false
    }

    fn receive_limits(&self) -> ReceiveLimits {
        self.socket.receive_limits()
    }

    fn send_capacity(&self) -> usize {
        self.socket.send_capacity()
    }
}
