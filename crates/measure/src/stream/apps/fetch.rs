//! Gets the start of a document, to fill packets with.

use std::net::IpAddr;
use std::time::Duration;

use socket2::Type;
use tokio::time::timeout;
use url::{Host, Url};

use super::{Error, connect, ftp, http};
use crate::host::names;
use crate::model::failure::Failure;
use crate::model::policy::TargetPolicy;
use crate::stream::endpoints::Endpoints;

/// More than any packet can hold.
const MAX_FILL_LEN: u64 = 1 << 16;
const TIMEOUT: Duration = Duration::from_secs(10);

/// Redirects are not followed, as they could lead outside what is allowed.
pub(crate) async fn fetch(url: &Url, policy: &TargetPolicy) -> Result<Vec<u8>, Error> {
    let download = timeout(TIMEOUT, download(url, policy));
    let document = download.await.map_err(|_| Failure::TimedOut)??;
    if document.is_empty() {
        return Err("the document is empty".into());
    }
    Ok(document)
}

async fn download(url: &Url, policy: &TargetPolicy) -> Result<Vec<u8>, Error> {
    let server = match url.host().ok_or("the URL has no host")? {
        Host::Domain(name) => names::resolve(name, None)
            .await
            .map_err(|error| format!("{}: {error}", Failure::Unresolved))?,
        Host::Ipv4(ip) => IpAddr::from(ip).into(),
        Host::Ipv6(ip) => IpAddr::from(ip).into(),
    };
    policy.check(server.ip)?;
    let endpoints = Endpoints::to(server);
    let socket = endpoints.client_socket(Type::STREAM)?;
    let stream = connect(socket, endpoints.peer(http::port_of(url)))
        .await
        .map_err(|error| format!("cannot connect: {error}"))?;
    match url.scheme() {
        "ftp" => ftp::download(stream, url.path(), MAX_FILL_LEN).await,
        _ => http::download(stream, url, MAX_FILL_LEN).await,
    }
}
