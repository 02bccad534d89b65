//! Which agent to ask, and as whom: net-snmp's flags over snmp.conf's defaults.

use std::net::SocketAddr;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use async_snmp::{Auth, AuthProtocol, PrivProtocol, Retry, SecurityLevel, UsmConfig};

use super::{Agent, Contact, Defaults, Silence};
use crate::flags::seconds;

/// The flags that all commands share.
#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reaching the agent")]
pub(crate) struct Access {
    /// The probe's snmpd [default: 127.0.0.1:161]
    #[arg(long, global = true, value_name = "HOST[:PORT]")]
    pub agent: Option<String>,
    /// SNMP version: 1, 2c or 3
    #[arg(short = 'v', global = true, value_name = "VERSION")]
    pub snmp_version: Option<String>,
    /// Community, for SNMPv1 and SNMPv2c
    #[arg(short = 'c', global = true)]
    pub community: Option<String>,
    /// SNMPv3 user
    #[arg(short = 'u', global = true)]
    pub user: Option<String>,
    /// noAuthNoPriv, authNoPriv or authPriv [default: what the passphrases allow]
    #[arg(short = 'l', global = true)]
    pub level: Option<String>,
    /// Authentication: MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512
    #[arg(short = 'a', global = true, value_name = "PROTOCOL")]
    pub auth_protocol: Option<String>,
    /// Authentication passphrase
    #[arg(short = 'A', global = true, value_name = "PASSPHRASE")]
    pub auth_passphrase: Option<String>,
    /// Privacy: AES, AES-192, AES-256, AES-192-C, AES-256-C or DES
    #[arg(short = 'x', global = true, value_name = "PROTOCOL")]
    pub privacy_protocol: Option<String>,
    /// Privacy passphrase
    #[arg(short = 'X', global = true, value_name = "PASSPHRASE")]
    pub privacy_passphrase: Option<String>,
    /// SNMPv3 context
    #[arg(long, global = true, value_name = "NAME")]
    pub context: Option<String>,
    /// How long to wait for each answer of the agent [default: 1]
    #[arg(short = 't', global = true, value_name = "SECONDS")]
    pub timeout: Option<String>,
    /// How often to ask again [default: 5]
    #[arg(short = 'r', global = true)]
    pub retries: Option<String>,
}

impl Access {
    /// Where the agent may be, and the credentials. Sends nothing to it.
    pub(crate) async fn contact(&self) -> Result<Contact> {
        let defaults = Defaults::load(self.agent.as_deref())?;
        let timeout = defaults.or(&self.timeout, "timeout").unwrap_or("1");
        let timeout =
            seconds(timeout).map_err(|why| anyhow!("the timeout (-t) {timeout}: {why}"))?;
        let retry = defaults
            .or(&self.retries, "retries")
            .unwrap_or("5")
            .parse()
            .ok()
            .and_then(|count| Retry::fixed(count, Duration::ZERO).ok())
            .context("the number of retries (-r) is not a small whole number")?;
        let agent = defaults.get("transport").or(self.agent.as_deref());
        let (host, port) = endpoint(agent.unwrap_or("127.0.0.1"), defaults.get("defaultPort"))?;
        let credentials = self.credentials(&defaults)?;

        let found = tokio::net::lookup_host((host, port)).await;
        let mut addresses = Vec::new();
        for address in found.with_context(|| format!("cannot resolve the agent's name {host}"))? {
            if !addresses.contains(&address) {
                addresses.push(address);
            }
        }
        Ok(Contact {
            addresses,
            source: source_address(&defaults).await?,
            credentials,
            timeout,
            retry,
        })
    }

    /// Whether anything speaks SNMP there. SNMPv3 answers even a user that it does not know.
    pub(crate) async fn is_listening(&self) -> Result<bool> {
        let stranger = Self {
            agent: self.agent.clone(),
            timeout: self.timeout.clone(),
            retries: Some("1".to_owned()),
            user: Some("snmp-probe-doctor".to_owned()),
            level: Some("noAuthNoPriv".to_owned()),
            ..Self::default()
        };
        let answer = Agent::connect(&stranger.contact().await?).await;
        Ok(!answer.is_err_and(|error| error.is::<Silence>()))
    }

    fn has_v3_flag(&self) -> bool {
        let flags = [
            &self.user,
            &self.level,
            &self.auth_protocol,
            &self.auth_passphrase,
            &self.privacy_protocol,
            &self.privacy_passphrase,
            &self.context,
        ];
        flags.iter().any(|flag| flag.is_some())
    }

    /// As it is given, or else as the flags imply, or else as the files give or imply.
    fn version<'a>(&'a self, defaults: &'a Defaults) -> Result<&'a str> {
        if let Some(version) = &self.snmp_version {
            Ok(version)
        } else if self.community.is_some() {
            let is_v1 = defaults.get("defVersion") == Some("1");
            Ok(if is_v1 { "1" } else { "2c" })
        } else if self.has_v3_flag() {
            Ok("3")
        } else if let Some(version) = defaults.get("defVersion") {
            Ok(version)
        } else if defaults.get("defSecurityName").is_some() {
            Ok("3")
        } else if defaults.get("defCommunity").is_some() {
            Ok("2c")
        } else if let Some(file) = defaults.unreadable.first() {
            bail!(
                "no credentials: you may not read {}; use sudo, or give -c or -u",
                file.display()
            )
        } else {
            bail!(
                "no credentials: give -c COMMUNITY or -u USER, or run `snmp-probe setup` on the probe"
            )
        }
    }

    fn credentials(&self, defaults: &Defaults) -> Result<Auth> {
        let version = self.version(defaults)?.to_ascii_lowercase();
        if version == "3" {
            ensure!(
                self.community.is_none(),
                "-c is for SNMPv2c, and this is SNMPv3"
            );
            return Ok(self.usm(defaults)?.into());
        }

        ensure!(
            version == "1" || version == "2c",
            "SNMP version {version} is not supported; give -v1, -v2c or -v3"
        );
        ensure!(
            !self.has_v3_flag(),
            "-u, -l, -a, -A, -x, -X and --context are for SNMPv3, and this is SNMPv{version}"
        );
        let community = defaults
            .or(&self.community, "defCommunity")
            .with_context(|| format!("SNMPv{version} needs a community (-c)"))?
            .to_owned();
        Ok(if version == "1" {
            Auth::v1(community)
        } else {
            Auth::v2c(community)
        })
    }

    fn usm(&self, defaults: &Defaults) -> Result<UsmConfig> {
        let name = defaults.or(&self.user, "defSecurityName");
        let mut user = UsmConfig::new(name.context("SNMPv3 needs a user (-u)")?.to_owned());
        if let Some(context) = defaults.or(&self.context, "defContext") {
            user = user.context_name(context.to_owned());
        }

        let passphrase = |flag, token| defaults.or(flag, token).or(defaults.get("defPassphrase"));
        let auth_secret = passphrase(&self.auth_passphrase, "defAuthPassphrase");
        let privacy_secret = passphrase(&self.privacy_passphrase, "defPrivPassphrase");
        let level = match defaults.or(&self.level, "defSecurityLevel") {
            Some(name) => parse_level(name)?,
            None if privacy_secret.is_some() => SecurityLevel::AuthPriv,
            None if auth_secret.is_some() => SecurityLevel::AuthNoPriv,
            None => SecurityLevel::NoAuthNoPriv,
        };
        let has_auth_flag = self.auth_protocol.is_some() || self.auth_passphrase.is_some();
        let has_privacy_flag = self.privacy_protocol.is_some() || self.privacy_passphrase.is_some();
        ensure!(
            level.requires_auth() || !has_auth_flag,
            "-a and -A need -l authNoPriv or authPriv"
        );
        ensure!(
            level.requires_priv() || !has_privacy_flag,
            "-x and -X need -l authPriv"
        );
        if !level.requires_auth() {
            return Ok(user);
        }

        // MD5 is net-snmp's default.
        let auth = defaults.or(&self.auth_protocol, "defAuthType");
        let auth: AuthProtocol = auth.unwrap_or("MD5").parse()?;
        let auth_secret =
            auth_secret.context("this security level needs an authentication passphrase (-A)")?;
        if !level.requires_priv() {
            return Ok(user.auth(auth, auth_secret)?);
        }

        let privacy = defaults.or(&self.privacy_protocol, "defPrivType");
        let privacy = parse_privacy(privacy.unwrap_or("AES"))?;
        let privacy_secret = privacy_secret.context("authPriv needs a privacy passphrase (-X)")?;
        Ok(user.auth_priv(auth, auth_secret, privacy, privacy_secret)?)
    }
}

/// snmp.conf's `clientaddr`, for an agent that admits only some addresses. Its port is not used.
async fn source_address(defaults: &Defaults) -> Result<Option<SocketAddr>> {
    let Some(text) = defaults.get("clientaddr") else {
        return Ok(None);
    };
    let (host, _) = endpoint(text, None)?;
    let found = tokio::net::lookup_host((host, 0)).await;
    Ok(found
        .with_context(|| format!("cannot resolve the clientaddr {host}"))?
        .next())
}

fn parse_level(name: &str) -> Result<SecurityLevel> {
    match name.to_ascii_lowercase().as_str() {
        "noauthnopriv" | "noauth" | "nanp" => Ok(SecurityLevel::NoAuthNoPriv),
        "authnopriv" | "auth" | "anp" => Ok(SecurityLevel::AuthNoPriv),
        "authpriv" | "priv" | "ap" => Ok(SecurityLevel::AuthPriv),
        _ => bail!("the security level {name} is not noAuthNoPriv, authNoPriv or authPriv"),
    }
}

/// By net-snmp's names, in which C is Cisco's way to lengthen a key.
fn parse_privacy(name: &str) -> Result<PrivProtocol> {
    match name.to_ascii_uppercase().replace('-', "").as_str() {
        "AES" | "AES128" => Ok(PrivProtocol::Aes128),
        "AES192" => Ok(PrivProtocol::Aes192Blumenthal),
        "AES256" => Ok(PrivProtocol::Aes256Blumenthal),
        "AES192C" => Ok(PrivProtocol::Aes192Reeder),
        "AES256C" => Ok(PrivProtocol::Aes256Reeder),
        "DES" => Ok(PrivProtocol::Des),
        _ => bail!(
            "the privacy protocol {name} is not supported; use AES, AES-192, AES-256, AES-192-C, AES-256-C or DES"
        ),
    }
}

/// The host and port of an agent that is written as for snmpget.
fn endpoint<'a>(agent: &'a str, default_port: Option<&'a str>) -> Result<(&'a str, u16)> {
    let (host, port) = mib::notation::udp_endpoint(agent);
    match port.or(default_port).unwrap_or("161").parse() {
        Ok(port @ 1..) if !host.is_empty() && !host.starts_with("tcp:") => Ok((host, port)),
        _ => bail!("the agent {agent} is not HOST[:PORT], over UDP"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_agent_is_written_as_for_net_snmp() {
        for (text, expected) in [
            ("probe", ("probe", 161)),
            ("udp:probe:1161", ("probe", 1161)),
            ("2001:db8::1", ("2001:db8::1", 161)),
            ("fe80::1%eth0", ("fe80::1%eth0", 161)),
            ("[::1]", ("::1", 161)),
            ("udp6:[::1]:7", ("::1", 7)),
        ] {
            assert_eq!(endpoint(text, None).unwrap(), expected);
        }
        assert!(
            ["", "probe:", "probe:65536", "tcp:probe", "tcp:probe:161"]
                .iter()
                .all(|text| endpoint(text, None).is_err())
        );
    }
}
