//! The section `[hpr]`.

use mib_hpr::{Name, Node, Settings};
use serde::Deserialize;
use toml::Spanned;

use super::capture::InterfaceName;
use super::mistakes::Mistake;

#[derive(Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Hpr {
    #[serde(default)]
    interfaces: Vec<InterfaceName>,
    local: Spanned<Vec<Address>>,
    cp_name: Option<CpName>,
}

impl Hpr {
    pub(crate) fn check(&self) -> Result<(), Mistake> {
        if self.local.get_ref().is_empty() {
            Err(Mistake::at(
                &self.local,
                "name the node to describe by an address",
            ))
        } else {
            Ok(())
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        let local = self
            .local
            .get_ref()
            .iter()
            .map(|address| address.0)
            .collect();
        Settings {
            interfaces: InterfaceName::distinct(&self.interfaces),
            local,
            cp_name: self.cp_name.as_ref().map(|name| name.0),
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct Address(Node);

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let digits = text.trim().replace([':', '-', '.'], "");
        let is_mac = digits.len() == 12
            && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
            && text.matches('.').count() != 3;
        match (
            text.trim().parse(),
            u64::from_str_radix(&digits, 16).map(u64::to_be_bytes),
        ) {
            (Ok(ip), _) => Ok(Self(Node::Ip(ip))),
            (_, Ok([_, _, mac @ ..])) if is_mac => Ok(Self(Node::Mac(mac.into()))),
            _ => Err(format!(
                "{text:?} is neither an IP address nor a MAC address"
            )),
        }
    }
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(try_from = "String")]
struct CpName(Name);

impl TryFrom<String> for CpName {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let name = text.trim().to_ascii_uppercase();
        let is_part = |part: &str| {
            (1..=8).contains(&part.len())
                && part
                    .chars()
                    .all(|it| it.is_ascii_alphanumeric() || "$#@".contains(it))
        };
        let is_valid = name
            .split_once('.')
            .is_some_and(|(network, node)| is_part(network) && is_part(node));
        Name::new(name.as_bytes())
            .filter(|_| is_valid)
            .map(Self)
            .ok_or(format!("{text:?} is not of the form NETID.NAME"))
    }
}
