//! The section `[hpr]`.

use std::collections::BTreeSet;

use mib_hpr::{Name, Node, Settings};

use super::reader::{Item, Section};

/// Which node to describe, and where its traffic is seen.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Hpr {
    interfaces: BTreeSet<String>,
    local: Vec<Node>,
    cp_name: Option<Name>,
}

impl Hpr {
    pub(super) fn read(mut section: Section<'_>) -> Self {
        let interfaces = section.list("interfaces", Item::interface);
        let local = section.list("local", node);
        match section.get("local", |item| Ok(item.elements().count())) {
            None => section.lacks("local"),
            Some(0) => section.refuse("local", "name the node to describe by an address"),
            Some(_) => {}
        }
        let cp_name = section.get("cp_name", control_point_name);
        section.finish();
        Self {
            interfaces: interfaces.into_iter().flatten().collect(),
            local: local.unwrap_or_default(),
            cp_name,
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings {
            interfaces: self.interfaces.iter().cloned().collect(),
            local: self.local.clone(),
            cp_name: self.cp_name,
        }
    }
}

/// An IP address, or a MAC address with colons, hyphens, Cisco's dots or nothing between.
fn node(item: &Item<'_>) -> Result<Node, String> {
    let text = item.word()?;
    if let Ok(ip) = text.parse() {
        return Ok(Node::Ip(ip));
    }
    let digits = text.replace([':', '-', '.'], "");
    let is_mistyped_ipv4 = text.matches('.').count() == 3;
    let is_mac = digits.len() == 12 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    match u64::from_str_radix(&digits, 16).map(u64::to_be_bytes) {
        Ok([_, _, mac @ ..]) if is_mac && !is_mistyped_ipv4 => Ok(Node::Mac(mac.into())),
        _ => Err(format!(
            "{text:?} is neither an IP address nor a MAC address"
        )),
    }
}

fn control_point_name(item: &Item<'_>) -> Result<Name, String> {
    let text = item.word()?;
    let name = text.to_ascii_uppercase();
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "$#@".contains(letter);
    let is_part = |part: &str| (1..=8).contains(&part.len()) && part.chars().all(is_allowed);
    let is_valid = name
        .split_once('.')
        .is_some_and(|(network, node)| is_part(network) && is_part(node));
    match Name::new(name.as_bytes()) {
        Some(name) if is_valid => Ok(name),
        _ => Err(format!("{text:?} is not of the form NETID.NAME")),
    }
}
