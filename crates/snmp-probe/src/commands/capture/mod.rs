//! `capture`: fills an RMON capture buffer, then downloads it.

mod download;
mod filters;
mod selection;

use std::fs::File;
use std::io::{IsTerminal, Write, stderr, stdout};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use mib::objects::*;

use self::download::{Download, Saved};
use self::filters::Pattern;
use self::selection::Selection;
use crate::output::{Output, escape};
use crate::progress::Progress;
use crate::snmp::{Agent, columns, put};
use crate::source::{POLL_INTERVAL, Source};
use crate::{Outcome, flags, interrupt};

/// The flags of `capture`.
#[derive(clap::Args)]
pub(crate) struct Capture {
    /// An interface's name or ifIndex, or the name of a replayed file
    #[arg(value_name = "IFACE")]
    interface: String,
    /// The pcapng file to write, or - for standard output
    #[arg(short = 'w', long = "write", value_name = "FILE")]
    file: PathBuf,
    /// Stop after this many frames [default: at Ctrl-C, or when the agent's buffer is full]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    count: Option<u32>,
    /// Stop after this long
    #[arg(short, long, value_name = "SECONDS", value_parser = flags::seconds)]
    duration: Option<Duration>,
    /// Octets to keep of each frame
    #[arg(short, long, value_name = "OCTETS", default_value_t = 16_384, value_parser = value_parser!(u16).range(14..=16_384))]
    snaplen: u16,
    #[command(flatten)]
    selection: Selection,
}

/// The rows of a running capture.
struct Rows {
    channel: u32,
    buffer: u32,
}

/// How a capture stood when it ended.
struct Ending {
    source: Source,
    is_full: bool,
}

impl Capture {
    /// A first interrupt ends the capture, and a second the download.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        if self.is_piped() {
            ensure!(!output.is_json, "-w - and --json both need standard output");
            ensure!(
                !stdout().is_terminal(),
                "-w - would write frames to the terminal; pipe it to a reader"
            );
        }
        let patterns = filters::patterns(&self.selection)?;
        let if_index = agent.interface(&self.interface).await?;
        ensure!(
            if_index <= 65_535,
            "RMON's channels cannot have an ifIndex above 65535, and this one is {if_index}"
        );
        let is_file = Source::read(agent, if_index).await?.is_file();
        ensure!(
            !is_file || self.duration.is_none(),
            "a replayed file is read to its end; leave out --duration"
        );

        let Rows { channel, buffer } = self.start(agent, if_index, &patterns).await?;
        // RMON times frames from the start of their buffer. When a file was recorded, it does not tell.
        let origin = if is_file {
            Duration::ZERO
        } else {
            SystemTime::UNIX_EPOCH.elapsed()?
        };
        let file = self
            .open()
            .with_context(|| format!("cannot write {}", self.destination()))?;
        let ending = self.fill(agent, if_index, buffer).await?;
        interrupt::forget();
        if !is_file {
            let off = [put(CHANNEL_DATA_CONTROL, channel_data_control::OFF)];
            agent.set(&[channel], &off).await?;
            // The last frames are still on their way to the buffer.
            interrupt::pause(POLL_INTERVAL).await;
        }

        if !self.is_piped() && file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        let download = Download {
            agent,
            interface: &ending.source.name,
            buffer,
            origin,
            snaplen: self.snaplen,
            count: self.count,
        };
        let saved = download.save(file).await;
        let saved = saved.with_context(|| format!("{} is incomplete", self.destination()))?;
        self.report(output, if_index, &ending, &saved)?;
        Ok(Outcome::Success)
    }

    fn is_piped(&self) -> bool {
        self.file.as_os_str() == "-"
    }

    fn destination(&self) -> String {
        if self.is_piped() {
            "standard output".to_owned()
        } else {
            self.file.display().to_string()
        }
    }

    /// Frames hold payload, so a new file is private. An old one is kept until there is
    /// something to replace it.
    fn open(&self) -> std::io::Result<File> {
        if self.is_piped() {
            return Ok(stdout().as_fd().try_clone_to_owned()?.into());
        }
        File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .mode(0o600)
            .open(&self.file)
    }

    async fn start(&self, agent: &Agent, if_index: u32, patterns: &[Pattern]) -> Result<Rows> {
        // A channel that takes what fails its filters, and has none, takes every frame.
        let accept_type = if patterns.is_empty() {
            channel_accept_type::ACCEPT_FAILED
        } else {
            channel_accept_type::ACCEPT_MATCHED
        };
        let settings = vec![
            put(CHANNEL_IF_INDEX, if_index.cast_signed()),
            put(CHANNEL_ACCEPT_TYPE, accept_type),
            put(CHANNEL_DATA_CONTROL, channel_data_control::ON),
        ];
        let channel = agent
            .create_entries(CHANNEL_STATUS, CHANNEL_OWNER, &[settings])
            .await?;

        // The channel becomes valid after its filters, since each change of a valid one has a file read again.
        let rows = Vec::from_iter(
            patterns
                .iter()
                .map(|pattern| pattern.settings(channel.start)),
        );
        let filters = agent
            .create_entries(FILTER_STATUS, FILTER_OWNER, &rows)
            .await?;
        agent.validate(FILTER_STATUS, filters).await?;
        agent.validate(CHANNEL_STATUS, channel.clone()).await?;

        let settings = [
            put(BUFFER_CONTROL_CHANNEL_INDEX, channel.start.cast_signed()),
            put(
                BUFFER_CONTROL_FULL_ACTION,
                buffer_control_full_action::LOCK_WHEN_FULL,
            ),
            put(BUFFER_CONTROL_CAPTURE_SLICE_SIZE, self.snaplen.into()),
            put(BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE, self.snaplen.into()),
        ];
        Ok(Rows {
            channel: channel.start,
            buffer: agent
                .create_entry(BUFFER_CONTROL_STATUS, BUFFER_CONTROL_OWNER, &settings)
                .await?,
        })
    }

    /// Waits for the end of the capture.
    async fn fill(&self, agent: &Agent, if_index: u32, buffer: u32) -> Result<Ending> {
        let started = Instant::now();
        let mut progress = Progress::default();
        loop {
            let mut source = Source::read(agent, if_index).await?;
            let wanted = columns![BUFFER_CONTROL_CAPTURED_PACKETS, BUFFER_CONTROL_FULL_STATUS];
            let state = agent.get(&[buffer], wanted).await?;
            let frames = state
                .number(BUFFER_CONTROL_CAPTURED_PACKETS)
                .context("the capture buffer is gone")?;
            let is_full =
                state.integer(BUFFER_CONTROL_FULL_STATUS) == Some(buffer_control_full_status::FULL);
            let left = self
                .duration
                .unwrap_or(Duration::MAX)
                .saturating_sub(started.elapsed());
            let is_over = is_full
                || self.count.is_some_and(|count| frames >= count.into())
                || left.is_zero()
                || source.is_read()
                || interrupt::is_pending();

            // With frames, a link that went down is no error: they are the ones worth having.
            if frames == 0 && (is_over || started.elapsed() > POLL_INTERVAL) {
                source = source.working()?;
                ensure!(
                    source.has_ethernet || !source.is_read(),
                    "{} has no Ethernet frames, and RMON captures no others",
                    self.interface
                );
            }
            if is_over {
                return Ok(Ending { source, is_full });
            }
            progress.show(&format!(
                "Capturing: {frames} frames. Ctrl-C stops and downloads."
            ));
            interrupt::pause(left.min(2 * POLL_INTERVAL)).await;
        }
    }

    fn report(&self, output: Output, if_index: u32, ending: &Ending, saved: &Saved) -> Result<()> {
        let Saved {
            frames,
            gaps,
            untimed,
        } = *saved;
        let is_cut_short = ending.is_full && self.count.is_none_or(|count| frames < count as usize);
        let mut notes = ending.source.warnings();
        if is_cut_short {
            notes.push("the agent's buffer filled up, and ended the capture".to_owned());
        }
        if gaps > 0 {
            notes.push(format!("the agent missed frames in {gaps} places"));
        }
        if untimed > 0 {
            notes.push(format!(
                "the last {untimed} frames came after the 24 days that RMON can time, \
                 and have the time of the one before them"
            ));
        }

        let mut lines = vec![format!(
            "{frames} frames from {} written to {}",
            self.interface,
            self.destination()
        )];
        lines.extend(notes.iter().map(|note| format!("Note: {note}")));
        for line in lines {
            if self.is_piped() {
                writeln!(stderr(), "{}", escape(&line))?;
            } else {
                output.line(line)?;
            }
        }
        Ok(output.json(&serde_json::json!({
            "interface": self.interface,
            "if_index": if_index,
            "file": self.file.to_string_lossy(),
            "frames": frames,
            "gaps": gaps,
            "untimed": untimed,
            "buffer_full": is_cut_short,
            "problem": ending.source.problem,
            "notes": ending.source.notes,
        }))?)
    }
}
