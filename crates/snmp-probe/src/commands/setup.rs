//! `setup`: an SNMPv3 user for snmpd, and the same credentials for this program.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow, ensure};
use mib::SERVED_SUBTREES;
use nix::unistd::{Gid, Group, Uid};

use crate::Outcome;
use crate::output::Output;
use crate::snmp::host_objects::{IF_DESCR, IF_INDEX, IF_NAME, SYSTEM};
use crate::snmp::{Access, Defaults, OWN_FILE, SYSTEM_DIRECTORY};

/// The end of its `--help`.
pub(crate) const AFTER_HELP: &str = "\
Here -u, -a, -A, -x and -X describe the user to make. Without them, what an earlier run chose is kept,
or else the user is \"probe\", with SHA-256, AES and random passphrases.";

const DROP_IN: &str = "snmpd.conf.d/snmp-probe-access.conf";
/// snmpd saves its users in this directory, and they win over those of /etc/snmp.
const PERSISTENT_DIRECTORY: &str = "/var/lib/snmp";
/// It reads this file there after the saved users, and never writes it.
const USER_FILE: &str = "snmpd.local.conf";
const HEADER: &str = "# Written by `snmp-probe setup`, which replaces this file.\n";

/// The flags of `setup`.
#[derive(clap::Args)]
pub(crate) struct Setup {
    /// Let the user read results, but start no test. A later run without this grants writing
    #[arg(long)]
    read_only: bool,
    /// Write below this directory instead of /etc/snmp, and do not restart snmpd
    #[arg(long, value_name = "DIR")]
    directory: Option<PathBuf>,
}

struct User {
    name: String,
    auth_protocol: &'static str,
    auth_passphrase: String,
    privacy_protocol: &'static str,
    privacy_passphrase: String,
}

impl Setup {
    /// Writes the files, and restarts snmpd if its own have changed.
    pub(crate) fn run(self, access: &Access, output: Output) -> Result<Outcome> {
        let Access {
            agent,
            snmp_version,
            community,
            level,
            timeout,
            retries,
            context,
            ..
        } = access;
        ensure!(
            [agent, community, timeout, retries, context]
                .iter()
                .all(|flag| flag.is_none()),
            "setup writes files on this host, and takes none of --agent, -c, -t, -r and --context"
        );
        let is_auth_priv = level
            .as_ref()
            .is_none_or(|level| level.eq_ignore_ascii_case("authPriv"));
        ensure!(
            snmp_version.as_ref().is_none_or(|version| version == "3") && is_auth_priv,
            "setup makes only -v3 -l authPriv users"
        );

        let directory = self
            .directory
            .as_deref()
            .unwrap_or(Path::new(SYSTEM_DIRECTORY));
        let drop_in = directory.join(DROP_IN);
        let credentials = directory.join(OWN_FILE);
        // Deleting the drop-in revokes the access, and its passphrases must not come back.
        let is_revoked = drop_in.try_exists().is_ok_and(|exists| !exists);
        let earlier = if is_revoked {
            Defaults::default()
        } else {
            read_earlier(&credentials)?
        };
        let user = User::choose(access, &earlier)?;
        let user_file = user_file(directory)?;

        // On SIGHUP snmpd reads its files again, having given up root.
        let snmpd_group = if Uid::effective().is_root() {
            Group::from_name("Debian-snmp")?.map(|group| group.gid)
        } else {
            None
        };
        let has_new_credentials = replace(&credentials, &user.manager_file(), None)?;
        let mut has_new_drop_in = replace(&drop_in, &user.agent_file(self.read_only), snmpd_group)?;
        if let Some(path) = &user_file {
            has_new_drop_in |= replace(path, &user.overriding_file(path, &earlier)?, snmpd_group)?;
        }
        let has_restarted = has_new_drop_in && self.directory.is_none() && restart_snmpd()?;

        let access = if self.read_only {
            "read"
        } else {
            "read and write"
        };
        output.line(format!(
            "The SNMPv3 user {} may {access} the probe's MIBs.",
            user.name
        ))?;
        for (path, is_new, purpose) in [
            (&drop_in, has_new_drop_in, "for snmpd"),
            (&credentials, has_new_credentials, "the passphrases"),
        ] {
            output.line(format!(
                "{} {} ({purpose})",
                if is_new { "Wrote" } else { "Kept" },
                path.display()
            ))?;
        }
        if user_file.is_none() && has_new_credentials && !is_revoked {
            output.line("If snmpd has saved this user, that one wins. Run setup with its SNMP_PERSISTENT_DIR.")?;
        }
        match (has_restarted, has_new_drop_in) {
            (true, _) => output.line("Restarted snmpd. Try: sudo snmp-probe doctor")?,
            (false, true) => output.line("Restart snmpd to apply this.")?,
            (false, false) => {}
        }
        output.line(format!(
            "For another account or desk, copy the passphrases to ~/.snmp/{OWN_FILE} there."
        ))?;
        output.json(&serde_json::json!({
            "user": user.name, "read_only": self.read_only, "snmpd_file": drop_in.to_string_lossy(),
            "credentials_file": credentials.to_string_lossy(), "changed": has_new_drop_in || has_new_credentials,
            "restarted": has_restarted,
        }))?;
        Ok(Outcome::Success)
    }
}

impl User {
    /// Takes each setting from its flag, or else from an earlier run's file, or else the default.
    fn choose(access: &Access, earlier: &Defaults) -> Result<Self> {
        let pick =
            |flag: &Option<String>, token| flag.clone().or(earlier.get(token).map(str::to_owned));
        let name = pick(&access.user, "defSecurityName").unwrap_or("probe".to_owned());
        let is_plain = |text: &str| {
            text.chars()
                .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        ensure!(
            (1..=32).contains(&name.len()) && is_plain(&name) && !name.starts_with('-'),
            "the user (-u) takes 1 to 32 letters, digits, dots, hyphens and underscores"
        );

        let passphrase = |flag, token| {
            let text = pick(flag, token).map_or_else(random_passphrase, Ok)?;
            ensure!(
                (8..=128).contains(&text.len())
                    && text
                        .chars()
                        .all(|c| c.is_ascii_graphic() && !"\"'\\#".contains(c)),
                "a passphrase takes 8 to 128 ASCII characters, without spaces, quotes, backslashes and #"
            );
            Ok(text)
        };
        let protocol = |flag, token, known: &[&'static str]| {
            let Some(wanted) = pick(flag, token) else {
                return Ok(known[0]);
            };
            let found = known.iter().find(|name| name.eq_ignore_ascii_case(&wanted));
            found
                .copied()
                .with_context(|| format!("the protocol {wanted} is none of {}", known.join(", ")))
        };

        Ok(Self {
            name,
            auth_protocol: protocol(
                &access.auth_protocol,
                "defAuthType",
                &["SHA-256", "SHA-224", "SHA-384", "SHA-512", "SHA", "MD5"],
            )?,
            auth_passphrase: passphrase(&access.auth_passphrase, "defAuthPassphrase")?,
            privacy_protocol: protocol(
                &access.privacy_protocol,
                "defPrivType",
                &["AES", "AES-192", "AES-256"],
            )?,
            privacy_passphrase: passphrase(&access.privacy_passphrase, "defPrivPassphrase")?,
        })
    }

    fn creation(&self) -> String {
        let Self {
            name,
            auth_protocol,
            auth_passphrase,
            privacy_protocol,
            privacy_passphrase,
        } = self;
        format!(
            "createUser {name} {auth_protocol} \"{auth_passphrase}\" {privacy_protocol} \"{privacy_passphrase}\"\n"
        )
    }

    /// The new contents of `path`, whose lines replace the users that snmpd has saved. The user of
    /// an earlier run that had another name gets passphrases that nobody knows.
    fn overriding_file(&self, path: &Path, earlier: &Defaults) -> Result<String> {
        let present = fs::read_to_string(path).unwrap_or_default();
        let earlier_name = earlier.get("defSecurityName");
        let is_of = |line: &str, name: &str| line.split(' ').nth(1) == Some(name);
        let mut text = HEADER.to_owned();
        for line in present
            .lines()
            .filter(|line| line.starts_with("createUser "))
        {
            if !is_of(line, &self.name) && !earlier_name.is_some_and(|name| is_of(line, name)) {
                text += &format!("{line}\n");
            }
        }
        if let Some(name) = earlier_name.filter(|name| *name != self.name) {
            let unknown = random_passphrase()?;
            text += &format!("createUser {name} SHA-256 \"{unknown}\" AES \"{unknown}\"\n");
        }
        Ok(text + &self.creation())
    }

    fn agent_file(&self, is_read_only: bool) -> String {
        let (name, creation) = (&self.name, self.creation());
        let served = Vec::from_iter(SERVED_SUBTREES.iter().map(|subtree| subtree.oid));
        let host_objects = [SYSTEM, IF_INDEX, IF_DESCR, IF_NAME];
        let mut views = view("snmpProbeRead", &served);
        views += &view("snmpProbeRead", &host_objects);
        let mut write_view = "none";
        if !is_read_only {
            write_view = "snmpProbeWrite";
            views += &view(write_view, &served);
        }

        format!(
            "{HEADER}{creation}{views}group snmpProbeUsers usm {name}\n\
             access snmpProbeUsers \"\" usm priv exact snmpProbeRead {write_view} none\n"
        )
    }

    fn manager_file(&self) -> String {
        let Self {
            name,
            auth_protocol,
            auth_passphrase,
            privacy_protocol,
            privacy_passphrase,
        } = self;
        format!(
            "{HEADER}defVersion 3\ndefSecurityName {name}\ndefSecurityLevel authPriv\n\
             defAuthType {auth_protocol}\ndefAuthPassphrase {auth_passphrase}\n\
             defPrivType {privacy_protocol}\ndefPrivPassphrase {privacy_passphrase}\n"
        )
    }
}

fn read_earlier(credentials: &Path) -> Result<Defaults> {
    let mut earlier = Defaults::default();
    earlier.read(credentials)?;
    ensure!(
        earlier.unreadable.is_empty(),
        "you may not read {}; use sudo",
        credentials.display()
    );
    Ok(earlier)
}

/// `None` for the files of an snmpd whose persistent directory is not known, or is not there.
fn user_file(directory: &Path) -> Result<Option<PathBuf>> {
    let persistent = match std::env::var_os("SNMP_PERSISTENT_DIR") {
        Some(persistent) => PathBuf::from(persistent),
        None if directory == Path::new(SYSTEM_DIRECTORY) => PERSISTENT_DIRECTORY.into(),
        None => return Ok(None),
    };
    let path = persistent.join(USER_FILE);
    let is_foreign =
        path.is_symlink() || fs::read(&path).is_ok_and(|text| !text.starts_with(HEADER.as_bytes()));
    ensure!(
        !is_foreign,
        "{} is not ours, and setup needs that name; move its lines to {SYSTEM_DIRECTORY}/snmpd.conf",
        path.display()
    );
    Ok(persistent.is_dir().then_some(path))
}

/// The lines of snmpd.conf that add `subtrees` to a view.
fn view(name: &str, subtrees: &[&[u32]]) -> String {
    let mut lines = String::new();
    for subtree in subtrees {
        let oid = async_snmp::Oid::from_slice(subtree);
        lines += &format!("view {name} included .{oid}\n");
    }
    lines
}

fn random_passphrase() -> Result<String> {
    let mut octets = [0; 16];
    getrandom::fill(&mut octets).map_err(|error| anyhow!("no random numbers: {error}"))?;
    Ok(format!("{:032x}", u128::from_ne_bytes(octets)))
}

/// Puts `text` at `path` in one step, for its owner and `readers` alone. Tells whether that was a change.
fn replace(path: &Path, text: &str, readers: Option<Gid>) -> Result<bool> {
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(false);
    }
    let write = || -> std::io::Result<()> {
        let directory = path.with_file_name(".");
        fs::create_dir_all(path.with_file_name(""))?;
        let mut file = tempfile::NamedTempFile::new_in(directory)?;
        if let Some(group) = readers {
            fchown(&file, None, Some(group.as_raw()))?;
            file.as_file()
                .set_permissions(Permissions::from_mode(0o640))?;
        }
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        Ok(file.persist(path).map(drop)?)
    };
    let hint = if Uid::effective().is_root() {
        ""
    } else {
        " (setup needs sudo)"
    };
    write()
        .map(|()| true)
        .with_context(|| format!("cannot write {}{hint}", path.display()))
}

/// Tells whether there was a running snmpd for systemd to restart.
fn restart_snmpd() -> Result<bool> {
    let systemctl = |verb| {
        Command::new("systemctl")
            .args([verb, "--quiet", "snmpd.service"])
            .output()
    };
    if !systemctl("is-active").is_ok_and(|output| output.status.success()) {
        return Ok(false);
    }
    ensure!(
        systemctl("restart")?.status.success(),
        "the files are written, but snmpd did not restart; see `journalctl -u snmpd`"
    );
    wait_for_a_subagent();
    Ok(true)
}

/// So that the next command finds the daemon. If none comes, `doctor` will say why.
fn wait_for_a_subagent() {
    for _ in 0..30 {
        // The master's socket is listed once for itself, and once for each connection.
        let sockets = std::fs::read_to_string("/proc/net/unix").unwrap_or_default();
        let is_connected = sockets.matches("/var/agentx/master").count() > 1;
        std::thread::sleep(std::time::Duration::from_millis(100));
        if is_connected {
            return;
        }
    }
}
