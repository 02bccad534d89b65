//! The client's side of one TLS handshake, and its failures in plain words.

use std::io;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::Resumption;
use tokio_rustls::rustls::pki_types::ServerName;
use tokio_rustls::rustls::{self, AlertDescription, ClientConfig};

use super::verifier::Verifier;
use super::{Connection, Error, Progress, roots};
use crate::host::names::ascii_name;
use crate::stream::Trust;

pub(super) struct Tls {
    connector: TlsConnector,
    name: ServerName<'static>,
    verifier: Arc<Verifier>,
}

impl Tls {
    /// `name` is a host name or an address. `protocol` is offered by ALPN.
    pub(super) async fn new(
        name: &str,
        trust: &Trust,
        protocol: Option<&[u8]>,
    ) -> Result<Self, String> {
        let name = ascii_name(name)
            .and_then(|ascii| ServerName::try_from(ascii.trim_end_matches('.').to_owned()).ok())
            .ok_or_else(|| format!("{name} cannot be the name of a TLS server"))?;
        #[expect(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds in seconds"
        )]
        let provider = rustls::crypto::ring::default_provider();
        let algorithms = provider.signature_verification_algorithms;
        let verifier = Arc::new(Verifier::new(roots::load(trust).await?, algorithms));
        let mut config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(verifier.clone())
            .with_no_client_auth();
        // Each handshake is a full one, so that their times compare.
        config.resumption = Resumption::disabled();
        config.alpn_protocols.extend(protocol.map(<[u8]>::to_vec));
        Ok(Self {
            connector: Arc::new(config).into(),
            name,
            verifier,
        })
    }

    /// Of the certificate that the server has shown, whether or not it was accepted.
    pub(super) fn certificate_expires(&self) -> Option<SystemTime> {
        self.verifier.certificate_expires()
    }
}

impl Progress {
    /// Shakes hands, and notes how long that took.
    pub(super) async fn secure(&mut self, connection: Connection) -> Result<Connection, Error> {
        let tls = self.tls.as_ref().ok_or("this test has no TLS")?;
        let started = Instant::now();
        let secured = tls.connector.connect(tls.name.clone(), connection).await;
        let secured = secured.map_err(|error| format!("TLS failed: {}", explain(error)))?;
        self.timings.tls = Some(started.elapsed());
        Ok(Box::new(secured))
    }
}

/// Says what an error of a connection means, where it is one of TLS.
pub(super) fn explain(error: io::Error) -> String {
    use AlertDescription::{
        CertificateRequired, HandshakeFailure, InsufficientSecurity, NoApplicationProtocol,
        ProtocolVersion, UnrecognisedName,
    };
    use rustls::Error::{AlertReceived, General, InvalidMessage, PeerIncompatible};

    let words = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        // The verifier's own words.
        Some(General(complaint)) => complaint,
        Some(
            AlertReceived(HandshakeFailure | InsufficientSecurity | ProtocolVersion)
            | PeerIncompatible(_),
        ) => {
            "the server needs a client certificate, or has no version, cipher or key in common \
             with us. We have TLS 1.3, and TLS 1.2 with ECDHE and GCM or ChaCha20 but not P-521. We \
             have no RSA-PSS keys"
        }
        Some(AlertReceived(CertificateRequired)) => "the server needs a client certificate",
        Some(AlertReceived(NoApplicationProtocol)) => "the server does not speak HTTP/1.1",
        Some(AlertReceived(UnrecognisedName)) => "the server has no site of this name",
        Some(InvalidMessage(_)) => "the server does not speak TLS on this port",
        None if error.kind() == io::ErrorKind::UnexpectedEof => "the server closed the connection",
        _ => return error.to_string(),
    };
    words.to_owned()
}
