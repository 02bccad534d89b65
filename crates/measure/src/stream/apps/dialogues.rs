//! The protocols of numbered lines: SMTP (RFC 5321), NNTP (RFC 3977) and FTP (RFC 959).

use std::net::{IpAddr, SocketAddr};
use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Take};
use tokio::net::TcpStream;

use super::Error;
use crate::stream::Login;

/// All that a server may say in one dialogue.
const MAX_INPUT_LEN: u64 = 1 << 16;

struct Dialogue(BufReader<Take<TcpStream>>);

impl Dialogue {
    async fn open(stream: TcpStream) -> Result<Self, Error> {
        let mut dialogue = Self(BufReader::new(stream.take(MAX_INPUT_LEN)));
        dialogue.hear("the greeting", b"2").await?;
        Ok(dialogue)
    }

    /// Gives the reply's last line, if its code begins with one of `classes`. An error names only
    /// the command's first word, since the rest may be a secret.
    async fn say(&mut self, command: &str, classes: &[u8]) -> Result<String, Error> {
        self.0
            .get_mut()
            .get_mut()
            .write_all(format!("{command}\r\n").as_bytes())
            .await?;
        self.hear(command.split(' ').next().unwrap_or_default(), classes)
            .await
    }

    async fn hear(&mut self, about: &str, classes: &[u8]) -> Result<String, Error> {
        loop {
            let mut line = Vec::new();
            if self.0.read_until(b'\n', &mut line).await? == 0 {
                return Err(
                    format!("{about}: the server closed the connection, or said too much").into(),
                );
            }
            let text = String::from_utf8_lossy(line.trim_ascii_end()).into_owned();
            if let [
                class @ b'1'..=b'5',
                b'0'..=b'9',
                b'0'..=b'9',
                b' ' | b'\r' | b'\n',
                ..,
            ] = line[..]
            {
                // A server may quote the command that it refuses.
                let shown = if about.starts_with("AUTH") {
                    &text[..3]
                } else {
                    &text
                };
                return if classes.contains(&class) {
                    Ok(text)
                } else {
                    Err(format!("{about}: {shown}").into())
                };
            }
        }
    }

    /// Gives the time before leaving.
    async fn quit(mut self) -> Instant {
        let ended = Instant::now();
        let _ = self.0.get_mut().get_mut().write_all(b"QUIT\r\n").await;
        ended
    }
}

/// As far as RCPT. No message is sent.
pub(crate) async fn smtp(
    stream: TcpStream,
    recipient: &str,
    login: Option<&Login>,
) -> Result<Instant, Error> {
    let hello = match stream.local_addr()?.ip() {
        IpAddr::V4(ip) => format!("EHLO [{ip}]"),
        IpAddr::V6(ip) => format!("EHLO [IPv6:{ip}]"),
    };
    let mut dialogue = Dialogue::open(stream).await?;
    dialogue.say(&hello, b"2").await?;
    if let Some(Login { user, password }) = login {
        dialogue
            .say(
                &format!(
                    "AUTH PLAIN {}",
                    BASE64_STANDARD.encode(format!("\0{user}\0{password}"))
                ),
                b"2",
            )
            .await?;
    }
    dialogue.say("MAIL FROM:<>", b"2").await?;
    dialogue
        .say(&format!("RCPT TO:<{recipient}>"), b"2")
        .await?;
    Ok(dialogue.quit().await)
}

/// As far as GROUP.
pub(crate) async fn nntp(
    stream: TcpStream,
    group: &str,
    login: Option<&Login>,
) -> Result<Instant, Error> {
    let mut dialogue = Dialogue::open(stream).await?;
    // A server that has no other mode does not know the command.
    dialogue.say("MODE READER", b"245").await?;
    if let Some(Login { user, password }) = login
        && dialogue
            .say(&format!("AUTHINFO USER {user}"), b"23")
            .await?
            .starts_with('3')
    {
        dialogue
            .say(&format!("AUTHINFO PASS {password}"), b"2")
            .await?;
    }
    dialogue.say(&format!("GROUP {group}"), b"2").await?;
    Ok(dialogue.quit().await)
}

/// The first `wanted` octets of a file, anonymously. The data comes from the same host, whichever it names.
pub(crate) async fn ftp(stream: TcpStream, path: &str, wanted: u64) -> Result<Vec<u8>, Error> {
    let path = percent_encoding::percent_decode_str(path.trim_start_matches('/')).decode_utf8()?;
    if path.contains(char::is_control) || path.split('/').any(|part| part == "..") {
        return Err("the path has a control character, or leads upwards".into());
    }
    let server = stream.peer_addr()?.ip();
    let mut dialogue = Dialogue::open(stream).await?;
    if dialogue
        .say("USER anonymous", b"23")
        .await?
        .starts_with('3')
    {
        dialogue.say("PASS snmp-probe", b"2").await?;
    }
    dialogue.say("TYPE I", b"2").await?;
    let port = match dialogue.say("EPSV", b"2").await {
        Ok(reply) => reply.rsplit('|').nth(1).and_then(|port| port.parse().ok()),
        Err(_) => {
            let reply = dialogue.say("PASV", b"2").await?;
            let mut numbers = reply
                .rsplit(|it: char| !it.is_ascii_digit())
                .filter_map(|number| number.parse().ok());
            numbers
                .next()
                .zip(numbers.next())
                .map(|(low, high)| u16::from_be_bytes([high, low]))
        }
    };
    let data = TcpStream::connect(SocketAddr::new(
        server,
        port.ok_or("the server named no port for data")?,
    ))
    .await?;
    dialogue.say(&format!("RETR {path}"), b"12").await?;
    let mut document = Vec::new();
    data.take(wanted).read_to_end(&mut document).await?;
    dialogue.quit().await;
    Ok(document)
}
