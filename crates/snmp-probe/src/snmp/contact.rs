//! The first exchange, which finds the address that answers, or says why none does.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use async_snmp::v3::{DesSaltState, MAX_ENGINE_TIME, PersistedDesSaltState};
use async_snmp::{Auth, ClientBuilder, PrivProtocol, Retry, SecurityLevel};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::errors::{self, Silence};
use super::link::Link;
use super::session::Session;

/// The head start of each address over the next (RFC 8305 section 5).
const STAGGER: Duration = Duration::from_millis(250);
const MAX_ADDRESSES: usize = 16;
/// The session divides requests itself, by their size.
const MAX_VARBINDS: usize = 10_000;

/// Where an agent may be, and how to speak to it.
pub(crate) struct Contact {
    pub(super) addresses: Vec<SocketAddr>,
    /// Our own address, for those of its family.
    pub(super) source: Option<SocketAddr>,
    pub(super) credentials: Auth,
    pub(super) timeout: Duration,
    pub(super) retry: Retry,
}

impl Contact {
    /// The addresses, for a message.
    pub(crate) fn describe(&self) -> String {
        Vec::from_iter(self.addresses.iter().map(SocketAddr::to_string)).join(" or ")
    }

    /// A session with the first address that answers. Nothing is written.
    pub(super) async fn establish(&self) -> Result<Session> {
        let mut attempts = FuturesUnordered::new();
        for (address, position) in self.addresses.iter().take(MAX_ADDRESSES).zip(0..) {
            attempts.push(async move {
                tokio::time::sleep(STAGGER * position).await;
                self.attempt(*address).await
            });
        }

        let mut is_any_silent = false;
        let mut failure = anyhow!("the agent's name has no address");
        while let Some(attempt) = attempts.next().await {
            match attempt {
                Ok(session) => return Ok(session),
                Err(Failure::Rejected(error)) => return Err(error),
                Err(Failure::Silent) => is_any_silent = true,
                Err(Failure::Unusable(error)) => failure = error,
            }
        }
        if is_any_silent {
            failure = Silence(self.describe()).into();
        }
        Err(failure)
    }

    async fn attempt(&self, address: SocketAddr) -> Result<Session, Failure> {
        let session = self.open(address).await.map_err(Failure::Unusable)?;
        let answer = tokio::select! {
            answer = session.greet() => answer,
            status = session.traffic.rejection() => Err(errors::explain_report(address, &status)),
        };
        let Err(error) = answer else {
            return Ok(session);
        };
        Err(
            match (session.traffic.has_answered(), error.is::<Silence>()) {
                (false, true) => Failure::Silent,
                (false, false) => Failure::Unusable(error),
                (true, false) => Failure::Rejected(error),
                // snmpd answers discovery, and then drops what it cannot decrypt.
                (true, true) if session.level() == Some(SecurityLevel::AuthPriv) => {
                    Failure::Rejected(anyhow!(
                        "{address} speaks SNMPv3, but does not answer this user: check the privacy \
                     protocol and passphrase (-x and -X), and the context (--context)"
                    ))
                }
                (true, true) => Failure::Rejected(anyhow!(
                    "{address} speaks SNMPv3, but does not answer this user: check the context (--context)"
                )),
            },
        )
    }

    async fn open(&self, address: SocketAddr) -> Result<Session> {
        let link = Link::open(address, self.source)
            .await
            .map_err(errors::explain)?;
        let traffic = Arc::clone(&link.traffic);
        let mut builder = ClientBuilder::new(self.credentials.clone())
            .request_timeout(self.timeout)
            .retry(self.retry.clone())
            .max_oids_per_request(MAX_VARBINDS);
        if let Auth::Usm(user) = &self.credentials
            && user.priv_protocol() == Some(PrivProtocol::Des)
        {
            // The salt must not repeat under one key. A command keeps no count of its runs, so the
            // half of the salt that would be that count is random.
            let epoch = PersistedDesSaltState::new(fastrand::u32(1..MAX_ENGINE_TIME))?;
            builder =
                builder.des_salt_state(DesSaltState::restart(epoch, |_| std::io::Result::Ok(()))?);
        }
        let client = builder
            .build_with_transport(link)
            .map_err(errors::explain)?;
        Ok(Session::new(client, traffic, self.timeout))
    }
}

/// Why one address gave no session.
enum Failure {
    /// This host cannot send to it.
    Unusable(anyhow::Error),
    Silent,
    /// The agent is there, so its other addresses would say the same.
    Rejected(anyhow::Error),
}
