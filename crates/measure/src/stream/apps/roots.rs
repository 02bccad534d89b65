//! The certificates that are trusted: the host's, or those of a file.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use tokio::sync::{Mutex, oneshot};
use tokio_rustls::rustls::RootCertStore;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

use crate::stream::Trust;

/// The host's are read again after this long, and a file also when it changes.
const KEEP_FOR: Duration = Duration::from_secs(3600);
/// Debian's whole bundle has a twentieth of this.
const MAX_FILE_LEN: u64 = 4 << 20;

pub(super) struct Roots {
    pub store: RootCertStore,
    /// The same whole, since a server's own certificate may be among them.
    pub certificates: Vec<CertificateDer<'static>>,
}

struct Cached {
    trust: Trust,
    read: Instant,
    modified: Option<SystemTime>,
    roots: Arc<Roots>,
}

/// Whether the file has certificates to trust. If not, why.
pub fn check_ca_file(path: &Path) -> Result<(), String> {
    read_file(path).map(drop)
}

/// `None` if any certificate will do.
pub(super) async fn load(trust: &Trust) -> Result<Option<Arc<Roots>>, String> {
    static CACHE: Mutex<Vec<Cached>> = Mutex::const_new(Vec::new());
    let path = match trust {
        Trust::Anyone => return Ok(None),
        Trust::Host => None,
        Trust::File(path) => Some(path.clone()),
    };
    let metadata = path.as_ref().and_then(|path| fs::metadata(path).ok());
    let modified = metadata.and_then(|metadata| metadata.modified().ok());

    let mut cache = CACHE.lock().await;
    cache.retain(|cached| {
        cached.read.elapsed() < KEEP_FOR && (cached.trust != *trust || cached.modified == modified)
    });
    if let Some(cached) = cache.iter().find(|cached| cached.trust == *trust) {
        return Ok(Some(Arc::clone(&cached.roots)));
    }
    let roots = Arc::new(read_aside(path).await?);
    cache.push(Cached {
        trust: trust.clone(),
        read: Instant::now(),
        modified,
        roots: Arc::clone(&roots),
    });
    Ok(Some(roots))
}

/// Reads on another thread if one can be had, or the requests that are under way would seem slower.
async fn read_aside(path: Option<PathBuf>) -> Result<Roots, String> {
    let read = move || path.as_deref().map_or_else(read_hosts, read_file);
    let (sender, receiver) = oneshot::channel();
    let thread = std::thread::Builder::new().name("certificates".to_owned());
    let read_there = read.clone();
    // Without a thread the sender is dropped, which ends the wait.
    let _ = thread.spawn(move || drop(sender.send(read_there())));
    receiver.await.unwrap_or_else(|_| read())
}

fn read_hosts() -> Result<Roots, String> {
    roots_of(rustls_native_certs::load_native_certs().certs)
        .ok_or_else(|| "this host trusts no certificates; install ca-certificates".to_owned())
}

fn read_file(path: &Path) -> Result<Roots, String> {
    let complain = |cause: &dyn std::fmt::Display| format!("ca_file {}: {cause}", path.display());
    let metadata = fs::metadata(path).map_err(|error| complain(&error))?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_LEN {
        return Err(complain(&"it is no regular file, or has over 4 MiB"));
    }
    let mut text = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_LEN).read_to_end(&mut text))
        .map_err(|error| complain(&error))?;
    // Windows begins a file with a byte-order mark, and a bundle may be several such files.
    let text = String::from_utf8_lossy(&text).replace('\u{feff}', "");
    if text.contains("BEGIN TRUSTED CERTIFICATE") {
        return Err(complain(
            &"it has OpenSSL's trust settings, which we cannot read; \
              `openssl x509 -clrtrust -in FILE` prints the plain certificate",
        ));
    }
    let certificates = CertificateDer::pem_slice_iter(text.as_bytes()).map_while(Result::ok);
    roots_of(certificates.collect()).ok_or_else(|| complain(&"it holds no PEM certificate"))
}

fn roots_of(certificates: Vec<CertificateDer<'static>>) -> Option<Roots> {
    let mut store = RootCertStore::empty();
    let (added, _) = store.add_parsable_certificates(certificates.iter().cloned());
    (added > 0).then_some(Roots {
        store,
        certificates,
    })
}
