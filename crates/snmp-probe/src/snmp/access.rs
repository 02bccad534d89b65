//! Which agent to ask, and as whom: net-snmp's flags over snmp.conf's defaults.

use std::cell::RefCell;
use std::net::Ipv6Addr;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use async_snmp::{Auth, AuthProtocol, Client, PrivProtocol, Retry, UsmConfig};

use super::agent::CELLS_PER_REQUEST;
use super::{Agent, Defaults, errors};

#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reaching the agent")]
pub(crate) struct Access {
    /// The probe's snmpd [default: 127.0.0.1:161]
    #[arg(long, global = true, value_name = "HOST[:PORT]")]
    pub agent: Option<String>,
    /// SNMP version: 2c or 3
    #[arg(short = 'v', global = true, value_name = "VERSION")]
    pub snmp_version: Option<String>,
    /// SNMPv2c community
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
    /// Privacy: AES, AES-192 or AES-256
    #[arg(short = 'x', global = true, value_name = "PROTOCOL")]
    pub privacy_protocol: Option<String>,
    /// Privacy passphrase
    #[arg(short = 'X', global = true, value_name = "PASSPHRASE")]
    pub privacy_passphrase: Option<String>,
    /// How long to wait for each answer of the agent [default: 1]
    #[arg(short = 't', global = true, value_name = "SECONDS")]
    pub timeout: Option<String>,
    /// How often to ask again [default: 5]
    #[arg(short = 'r', global = true)]
    pub retries: Option<String>,
}

impl Access {
    /// Sends nothing yet.
    pub(crate) async fn connect(&self) -> Result<Agent> {
        let defaults = Defaults::load()?;
        let timeout = self
            .timeout
            .as_deref()
            .or(defaults.get("timeout"))
            .unwrap_or("1");
        let timeout = crate::commands::seconds(timeout)
            .map_err(|why| anyhow!("the timeout (-t) {timeout}: {why}"))?;
        let retries = self
            .retries
            .as_deref()
            .or(defaults.get("retries"))
            .unwrap_or("5");
        let retries = retries
            .parse()
            .ok()
            .and_then(|count| Retry::fixed(count, Duration::ZERO).ok());
        let (host, port) = endpoint(
            self.agent.as_deref().unwrap_or("127.0.0.1"),
            defaults.get("defaultPort"),
        )?;
        let builder = Client::builder((host, port), self.credentials(&defaults)?)
            .request_timeout(timeout)
            .retry(retries.context("the number of retries (-r) is not a small whole number")?)
            .max_oids_per_request(CELLS_PER_REQUEST);
        let client = builder
            .connect()
            .await
            .map_err(|error| errors::explain(*error));
        Ok(Agent {
            client: client.with_context(|| format!("cannot reach {host}"))?,
            own_rows: RefCell::default(),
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
        let answer = stranger
            .connect()
            .await?
            .shows(super::host_objects::SYSTEM)
            .await;
        Ok(!answer.is_err_and(|error| error.is::<errors::Silence>()))
    }

    fn credentials(&self, defaults: &Defaults) -> Result<Auth> {
        let protocols = [&self.auth_protocol, &self.privacy_protocol];
        let has_v3_flag = [
            &self.user,
            &self.level,
            &self.auth_passphrase,
            &self.privacy_passphrase,
        ]
        .iter()
        .chain(&protocols)
        .any(|flag| flag.is_some());
        let implied = self
            .community
            .as_ref()
            .map(|_| "2c")
            .or(has_v3_flag.then_some("3"));
        let version = (self
            .snmp_version
            .as_deref()
            .or(implied)
            .or(defaults.get("defVersion")))
        .or(defaults.get("defSecurityName").map(|_| "3"))
        .or(defaults.get("defCommunity").map(|_| "2c"));
        match (version, defaults.unreadable.first()) {
            (Some("2c" | "2C"), _) => {
                ensure!(
                    !has_v3_flag,
                    "-u, -l, -a, -A, -x and -X are for SNMPv3, and this is SNMPv2c"
                );
                let community = self.community.as_deref().or(defaults.get("defCommunity"));
                Ok(Auth::v2c(
                    community
                        .context("SNMPv2c needs a community (-c)")?
                        .to_owned(),
                ))
            }
            (Some("3"), _) => {
                ensure!(
                    self.community.is_none(),
                    "-c is for SNMPv2c, and this is SNMPv3"
                );
                Ok(self.usm(defaults)?.into())
            }
            (Some(other), _) => bail!("SNMP version {other} is not supported; give -v2c or -v3"),
            (None, Some(file)) => {
                bail!(
                    "no credentials: you may not read {}; use sudo, or give -c or -u",
                    file.display()
                )
            }
            (None, None) => {
                bail!(
                    "no credentials: give -c COMMUNITY or -u USER, or run `snmp-probe setup` on the probe"
                )
            }
        }
    }

    fn usm(&self, defaults: &Defaults) -> Result<UsmConfig> {
        let pick =
            |flag: &Option<String>, token| flag.clone().or(defaults.get(token).map(str::to_owned));
        let passphrase = |flag, token| pick(flag, token).or(pick(&None, "defPassphrase"));
        let mut user = UsmConfig::new(
            pick(&self.user, "defSecurityName").context("SNMPv3 needs a user (-u)")?,
        );
        if let Some(context) = pick(&None, "defContext") {
            user = user.context_name(context);
        }
        let auth_secret = passphrase(&self.auth_passphrase, "defAuthPassphrase");
        let privacy_secret = passphrase(&self.privacy_passphrase, "defPrivPassphrase");
        let level = pick(&self.level, "defSecurityLevel").map(|level| level.to_ascii_lowercase());
        let (has_auth, has_privacy) = match level.as_deref() {
            None => (
                auth_secret.is_some() || privacy_secret.is_some(),
                privacy_secret.is_some(),
            ),
            Some("noauthnopriv" | "noauth" | "nanp") => (false, false),
            Some("authnopriv" | "auth" | "anp") => (true, false),
            Some("authpriv" | "priv" | "ap") => (true, true),
            Some(other) => {
                bail!("the security level {other} is not noAuthNoPriv, authNoPriv or authPriv")
            }
        };
        let is_unused = |flags: [&Option<String>; 2], is_used: bool| {
            !is_used && flags.iter().any(|it| it.is_some())
        };
        ensure!(
            !is_unused([&self.auth_protocol, &self.auth_passphrase], has_auth),
            "-a and -A need -l authNoPriv or authPriv"
        );
        ensure!(
            !is_unused(
                [&self.privacy_protocol, &self.privacy_passphrase],
                has_privacy
            ),
            "-x and -X need -l authPriv"
        );
        if !has_auth {
            return Ok(user);
        }
        // MD5 is net-snmp's default.
        let auth: AuthProtocol = pick(&self.auth_protocol, "defAuthType")
            .as_deref()
            .unwrap_or("MD5")
            .parse()?;
        let auth_secret =
            auth_secret.context("this security level needs an authentication passphrase (-A)")?;
        if !has_privacy {
            return Ok(user.auth(auth, auth_secret)?);
        }
        let privacy = Self::parse_privacy(
            pick(&self.privacy_protocol, "defPrivType")
                .as_deref()
                .unwrap_or("AES"),
        )?;
        Ok(user.auth_priv(
            auth,
            auth_secret,
            privacy,
            privacy_secret.context("authPriv needs a privacy passphrase (-X)")?,
        )?)
    }

    pub(crate) fn parse_privacy(name: &str) -> Result<PrivProtocol> {
        match name.to_ascii_uppercase().replace('-', "").as_str() {
            "AES" | "AES128" => Ok(PrivProtocol::Aes128),
            "AES192" => Ok(PrivProtocol::Aes192Blumenthal),
            "AES256" => Ok(PrivProtocol::Aes256Blumenthal),
            _ => bail!("the privacy protocol {name} is not supported; use AES, AES-192 or AES-256"),
        }
    }
}

fn endpoint<'a>(agent: &'a str, default_port: Option<&'a str>) -> Result<(&'a str, u16)> {
    let agent = agent
        .strip_prefix("udp:")
        .or(agent.strip_prefix("udp6:"))
        .unwrap_or(agent);
    let (host, port) = match agent.rsplit_once(':') {
        Some((host, port)) if agent.parse::<Ipv6Addr>().is_err() && !agent.ends_with(']') => {
            (host, port)
        }
        _ => (agent, default_port.unwrap_or("161")),
    };
    let port = port
        .parse()
        .ok()
        .filter(|port| *port != 0 && !host.is_empty());
    Ok((
        host.trim_matches(['[', ']']),
        port.with_context(|| format!("the agent {agent} is not HOST[:PORT], over UDP"))?,
    ))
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
            ("[::1]", ("::1", 161)),
            ("udp6:[::1]:7", ("::1", 7)),
        ] {
            assert_eq!(endpoint(text, None).unwrap(), expected);
        }
        assert!(
            ["", "probe:", "probe:65536", "tcp:probe"]
                .iter()
                .all(|text| endpoint(text, None).is_err())
        );
    }
}
