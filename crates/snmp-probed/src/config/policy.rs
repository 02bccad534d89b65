//! The section `[targets]`: what may be probed and fetched.

use std::net::IpAddr;

use ipnet::IpNet;
use measure::TargetLists;
use measure::stream::Url;

use super::reader::{Item, Section};

#[derive(Default)]
pub(crate) struct Targets {
    pub lists: TargetLists,
    /// Where streams may fetch their fill from.
    pub fill_urls: Vec<Url>,
}

impl Targets {
    pub(super) fn read(mut section: Section<'_>) -> Self {
        let targets = Self {
            lists: TargetLists {
                allow: section.list("allow", network),
                deny: section.list("deny", network).unwrap_or_default(),
            },
            fill_urls: section.list("fill_urls", url_prefix).unwrap_or_default(),
        };
        section.finish();
        targets
    }
}

/// A network, or an address as a network of one.
pub(super) fn network(item: &Item<'_>) -> Result<IpNet, String> {
    let text = item.word()?;
    let network = match text.parse::<IpAddr>() {
        Ok(address) => IpNet::from(address),
        Err(_) => parse_network(text)?,
    };
    refuse_host_bits(text, network)?;
    // Targets are judged as IPv4, so such an entry would match nothing.
    if network.addr() != network.addr().to_canonical() {
        return Err(format!("{text:?} is IPv4-mapped; write it as IPv4"));
    }
    Ok(network)
}

/// An address with a prefix length.
pub(super) fn parse_network(text: &str) -> Result<IpNet, String> {
    text.parse()
        .map_err(|_| format!("{text:?} is neither an address nor a network such as \"10.0.0.0/8\""))
}

/// `10.1.2.3/8` could mean the host or its network.
pub(super) fn refuse_host_bits(text: &str, network: IpNet) -> Result<(), String> {
    if network == network.trunc() {
        return Ok(());
    }
    Err(format!(
        "{text:?} has bits set after its prefix; write \"{}\" or \"{}\"",
        network.trunc(),
        network.addr()
    ))
}

fn url_prefix(item: &Item<'_>) -> Result<Url, String> {
    match Url::parse(item.word()?) {
        Ok(url) if matches!(url.scheme(), "http" | "https" | "ftp") => Ok(url),
        // The text is not quoted, since a URL may hold a password.
        _ => Err("each must be an http, https or ftp URL".to_owned()),
    }
}
