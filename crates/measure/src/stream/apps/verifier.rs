//! Judges a server's certificate as curl does, where rustls alone is stricter: a certificate that is
//! itself trusted passes, and a name may be in the subject's CN.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use tokio_rustls::rustls::crypto::{
    WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{CertificateError, DigitallySignedStruct, Error, SignatureScheme};

use super::certificate::Certificate;
use super::roots::Roots;

const UNCHECKED: &str = "verify = false tests the server without that check";

/// For one handshake.
pub(super) struct Verifier {
    /// `None` accepts any certificate.
    roots: Option<Arc<Roots>>,
    algorithms: WebPkiSupportedAlgorithms,
    expires: OnceLock<SystemTime>,
}

/// What the server has sent.
struct Chain<'a> {
    own: &'a CertificateDer<'a>,
    intermediates: &'a [CertificateDer<'a>],
}

impl Verifier {
    pub(super) fn new(roots: Option<Arc<Roots>>, algorithms: WebPkiSupportedAlgorithms) -> Self {
        Self {
            roots,
            algorithms,
            expires: OnceLock::new(),
        }
    }

    pub(super) fn certificate_expires(&self) -> Option<SystemTime> {
        self.expires.get().copied()
    }

    fn verify(
        &self,
        chain: &Chain<'_>,
        certificate: &Certificate<'_>,
        name: &ServerName<'_>,
        roots: &Roots,
        now: UnixTime,
    ) -> Result<(), String> {
        check_usable(certificate)?;
        let parsed = ParsedCertificate::try_from(chain.own).map_err(explain)?;
        if !roots.certificates.contains(chain.own) {
            if certificate.issuer == certificate.subject {
                return Err(format!(
                    "the certificate is self-signed, and not trusted. Name it in ca_file, \
                     or {UNCHECKED}"
                ));
            }
            if certificate.is_authority {
                return Err(format!(
                    "the certificate is marked CA:TRUE, which we cannot verify for a server. Name \
                     this very certificate in ca_file, or {UNCHECKED}"
                ));
            }
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &roots.store,
                chain.intermediates,
                now,
                self.algorithms.all,
            )
            .map_err(explain)?;
        }

        let host = name.to_str();
        let is_for_host = if certificate.lists_hosts {
            verify_server_name(&parsed, name).is_ok()
        } else {
            certificate.has_common_name(&host) && !is_constrained(chain, roots)
        };
        if !is_for_host {
            return Err(format!("the certificate is not valid for name {host}"));
        }
        Ok(())
    }
}

fn check_usable(certificate: &Certificate<'_>) -> Result<(), String> {
    let now = SystemTime::now();
    if now > certificate.not_after {
        return Err("the certificate has expired".to_owned());
    }
    if now < certificate.not_before {
        return Err("the certificate is not valid yet, by this host's clock".to_owned());
    }
    if certificate.has_p521_key {
        return Err(format!(
            "the certificate has a P-521 key, which we cannot verify. P-256, P-384, Ed25519 and \
             RSA work, and {UNCHECKED}"
        ));
    }
    if certificate.is_version_1 {
        return Err(format!(
            "the certificate is of X.509 version 1, which we cannot verify. Issue it with a \
             subjectAltName, or {UNCHECKED}"
        ));
    }
    Ok(())
}

/// Whether an authority of the chain is limited to certain names. rustls holds only subjectAltName
/// to such limits, so a common name cannot be believed then.
fn is_constrained(chain: &Chain<'_>, roots: &Roots) -> bool {
    let sent = chain.intermediates.iter().chain([chain.own]);
    let sent: Vec<Certificate<'_>> = sent.filter_map(|der| Certificate::read(der)).collect();
    let mut constrained_roots = roots
        .store
        .roots
        .iter()
        .filter(|root| root.name_constraints.is_some());
    sent.iter()
        .any(|certificate| certificate.has_name_constraints)
        || constrained_roots.any(|root| {
            sent.iter()
                .any(|certificate| certificate.issuer == &root.subject[..])
        })
}

fn explain(error: Error) -> String {
    use CertificateError::{
        BadSignature, Expired, ExpiredContext, InvalidPurpose, InvalidPurposeContext, Other,
        UnknownIssuer, UnsupportedSignatureAlgorithmContext,
        UnsupportedSignatureAlgorithmForPublicKeyContext,
    };
    let Error::InvalidCertificate(cause) = error else {
        return error.to_string();
    };
    match cause {
        UnknownIssuer => format!(
            "the certificate's issuer is not trusted, or the server leaves out an intermediate \
             one. Name the issuer in ca_file, or {UNCHECKED}"
        ),
        Expired | ExpiredContext { .. } => "an issuer's certificate has expired".to_owned(),
        InvalidPurpose | InvalidPurposeContext { .. } => {
            "the certificate is not meant for a server".to_owned()
        }
        BadSignature
        | UnsupportedSignatureAlgorithmContext { .. }
        | UnsupportedSignatureAlgorithmForPublicKeyContext { .. } => format!(
            "a signature is wrong, or uses what we cannot verify: SHA-1, SHA-224, ECDSA with \
             SHA-512, P-521, RSA below 2048 bits, or RSA-PSS with a long salt. {UNCHECKED}"
        ),
        Other(error)
            if error.0.downcast_ref() == Some(&webpki::Error::UnsupportedCriticalExtension) =>
        {
            format!(
                "a certificate of the chain has a critical extension that we do not know, such as \
             certificatePolicies. {UNCHECKED}"
            )
        }
        other => format!("we cannot verify the certificate ({other}). {UNCHECKED}"),
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let certificate = Certificate::read(own);
        if let Some(certificate) = &certificate {
            self.expires.get_or_init(|| certificate.not_after);
        }
        if let Some(roots) = &self.roots {
            let malformed = || Error::General("the certificate is malformed".to_owned());
            let chain = Chain { own, intermediates };
            self.verify(
                &chain,
                &certificate.ok_or_else(malformed)?,
                name,
                roots,
                now,
            )
            .map_err(Error::General)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if self.roots.is_none() {
            return Ok(HandshakeSignatureValid::assertion());
        }
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
            .map_err(|error| Error::General(explain(error)))
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if self.roots.is_none() {
            return Ok(HandshakeSignatureValid::assertion());
        }
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
            .map_err(|error| Error::General(explain(error)))
    }

    /// P-521 is offered last, so that a server with such a key shows it and we can say so.
    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        let mut schemes = self.algorithms.supported_schemes();
        schemes.push(SignatureScheme::ECDSA_NISTP521_SHA512);
        schemes
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").finish_non_exhaustive()
    }
}
