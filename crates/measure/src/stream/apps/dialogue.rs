//! Commands and their numbered replies, as SMTP, NNTP and FTP have them.

use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Take};
use tokio::time::timeout;

use super::{Connection, Error};

/// All that a server may say in one dialogue.
const MAX_INPUT_LEN: u64 = 1 << 16;
const QUIT_TIMEOUT: Duration = Duration::from_secs(1);
const CODE_LEN: usize = 3;

/// The first digit of a reply's code.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Preliminary,
    Completed,
    /// The server needs more.
    Intermediate,
    Refused,
}

pub(super) struct Reply {
    pub class: Class,
    /// Each with its code, and without its line end.
    lines: Vec<String>,
    /// What it is the answer to, without any secret.
    about: &'static str,
}

impl Reply {
    /// What follows the code in each line.
    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        let lines = self.lines.iter();
        lines.filter_map(|line| line.get(CODE_LEN + 1..))
    }

    /// The reply, if it is of one of these classes.
    pub(super) fn expect(self, classes: &[Class]) -> Result<Self, Error> {
        if classes.contains(&self.class) {
            return Ok(self);
        }
        let mut shown = self.lines.last().map_or("", String::as_str);
        // A server may quote the command that it refuses.
        if self.about.starts_with("AUTH") {
            shown = &shown[..CODE_LEN];
        }
        Err(format!("{}: {shown}", self.about).into())
    }
}

pub(super) struct Dialogue(BufReader<Take<Connection>>);

impl Dialogue {
    pub(super) fn new(connection: Connection) -> Self {
        Self(BufReader::new(connection.take(MAX_INPUT_LEN)))
    }

    /// What the server has said and we have not read is dropped, as STARTTLS requires.
    pub(super) fn into_connection(self) -> Connection {
        self.0.into_inner().into_inner()
    }

    pub(super) async fn hear_greeting(&mut self) -> Result<(), Error> {
        self.hear("the greeting")
            .await?
            .expect(&[Class::Completed])?;
        Ok(())
    }

    /// Gives the reply, whatever it is. An error names only the command, not its arguments.
    pub(super) async fn ask(
        &mut self,
        command: &'static str,
        arguments: &str,
    ) -> Result<Reply, Error> {
        let line = format!("{command} {arguments}");
        self.continue_with(command, line.strip_suffix(' ').unwrap_or(&line))
            .await
    }

    /// As [`ask`](Self::ask), for a command that must succeed.
    pub(super) async fn order(
        &mut self,
        command: &'static str,
        arguments: &str,
    ) -> Result<Reply, Error> {
        let reply = self.ask(command, arguments).await?;
        reply.expect(&[Class::Completed])
    }

    /// Sends a line that belongs to `command`.
    pub(super) async fn continue_with(
        &mut self,
        command: &'static str,
        line: &str,
    ) -> Result<Reply, Error> {
        let connection = self.0.get_mut().get_mut();
        let line = format!("{line}\r\n");
        connection.write_all(line.as_bytes()).await?;
        connection.flush().await?;
        self.hear(command).await
    }

    /// RFC 5321 section 4.1.1.10: also after a refusal, and waiting for the reply.
    pub(super) async fn quit(mut self) {
        let leave = async {
            let _ = self.ask("QUIT", "").await;
            self.into_connection().shutdown().await
        };
        let _ = timeout(QUIT_TIMEOUT, leave).await;
    }

    async fn hear(&mut self, about: &'static str) -> Result<Reply, Error> {
        let mut lines = Vec::new();
        loop {
            let mut line = Vec::new();
            if self.0.read_until(b'\n', &mut line).await? == 0 {
                let error = format!("{about}: the server closed the connection, or said too much");
                return Err(error.into());
            }
            lines.push(String::from_utf8_lossy(line.trim_ascii_end()).into_owned());
            let [first, b'0'..=b'9', b'0'..=b'9', b' ' | b'\r' | b'\n', ..] = line[..] else {
                continue;
            };
            let class = match first {
                b'1' => Class::Preliminary,
                b'2' => Class::Completed,
                b'3' => Class::Intermediate,
                b'4' | b'5' => Class::Refused,
                _ => continue,
            };
            return Ok(Reply {
                class,
                lines,
                about,
            });
        }
    }
}
