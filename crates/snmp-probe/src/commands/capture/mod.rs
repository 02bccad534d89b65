//! `capture`: fills an RMON capture buffer, then downloads it.

mod download;
mod progress;

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use mib::objects::*;

use self::download::Download;
use self::progress::Progress;
use crate::output::Output;
use crate::snmp::{Agent, columns, put};
use crate::source::{POLL_INTERVAL, Source};
use crate::{Outcome, interrupt};

#[derive(clap::Args)]
pub(crate) struct Capture {
    /// An interface's name or ifIndex, or the name of a replayed file
    #[arg(value_name = "IFACE")]
    interface: String,
    /// The pcapng file to write
    #[arg(short = 'w', long = "write", value_name = "FILE")]
    file: PathBuf,
    /// Stop after this many frames [default: at Ctrl-C, or when the agent's buffer is full]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    count: Option<u32>,
    /// Stop after this long
    #[arg(short, long, value_name = "SECONDS", value_parser = super::seconds)]
    duration: Option<Duration>,
    /// Octets to keep of each frame
    #[arg(short, long, value_name = "OCTETS", default_value_t = 16_384, value_parser = value_parser!(u16).range(14..=16_384))]
    snaplen: u16,
}

impl Capture {
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        ensure!(
            self.file.as_os_str() != "-",
            "-w takes a file, not standard output"
        );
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
        let (channel, buffer) = self.start(agent, if_index).await?;
        // RMON times frames from the start of their buffer. When a file was recorded, it does not tell.
        let origin = if is_file {
            Duration::ZERO
        } else {
            SystemTime::UNIX_EPOCH.elapsed()?
        };
        // Frames hold payload, so the file is private. An old one is kept until there is something to replace it.
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .mode(0o600)
            .open(&self.file);
        let cannot_write = || format!("cannot write {}", self.file.display());
        let file = file.with_context(cannot_write)?;

        let (source, is_full) = self.fill(agent, if_index, buffer).await?;
        interrupt::forget();
        if !is_file {
            agent
                .set(
                    &[channel],
                    &[put(CHANNEL_DATA_CONTROL, channel_data_control::OFF)],
                )
                .await?;
            // The last frames are still on their way to the buffer.
            interrupt::pause(POLL_INTERVAL).await;
        }
        let download = Download {
            interface: &source.name,
            buffer,
            origin,
            snaplen: self.snaplen,
            count: self.count,
        };
        let saved = download
            .save(agent, file)
            .await
            .with_context(|| format!("{} is incomplete", self.file.display()))?;

        output.line(format!(
            "{} frames from {} written to {}",
            saved.frames,
            self.interface,
            self.file.display()
        ))?;
        let is_cut_short = is_full && self.count.is_none_or(|count| saved.frames < count as usize);
        let full =
            is_cut_short.then(|| "the agent's buffer filled up, and ended the capture".to_owned());
        let gaps =
            (saved.gaps > 0).then(|| format!("the agent missed frames in {} places", saved.gaps));
        for warning in source.problem.iter().chain(&full).chain(&gaps) {
            output.line(format!("Note: {warning}"))?;
        }
        output.json(&serde_json::json!({
            "interface": self.interface, "if_index": if_index, "file": self.file.to_string_lossy(),
            "frames": saved.frames, "gaps": saved.gaps, "buffer_full": is_cut_short, "problem": source.problem,
        }))?;
        Ok(Outcome::Success)
    }

    async fn start(&self, agent: &Agent, if_index: u32) -> Result<(u32, u32)> {
        let settings = [
            put(CHANNEL_IF_INDEX, if_index.cast_signed()),
            // With no filter to match, this takes every frame.
            put(CHANNEL_ACCEPT_TYPE, channel_accept_type::ACCEPT_FAILED),
            put(CHANNEL_DATA_CONTROL, channel_data_control::ON),
        ];
        let channel = agent
            .create_entry(CHANNEL_STATUS, CHANNEL_OWNER, &settings)
            .await?;
        let settings = [
            put(BUFFER_CONTROL_CHANNEL_INDEX, channel.cast_signed()),
            put(
                BUFFER_CONTROL_FULL_ACTION,
                buffer_control_full_action::LOCK_WHEN_FULL,
            ),
            put(BUFFER_CONTROL_CAPTURE_SLICE_SIZE, self.snaplen.into()),
            put(BUFFER_CONTROL_DOWNLOAD_SLICE_SIZE, self.snaplen.into()),
        ];
        Ok((
            channel,
            agent
                .create_entry(BUFFER_CONTROL_STATUS, BUFFER_CONTROL_OWNER, &settings)
                .await?,
        ))
    }

    /// Waits for the end of the capture, and tells whether the buffer is full.
    async fn fill(&self, agent: &Agent, if_index: u32, buffer: u32) -> Result<(Source, bool)> {
        let (started, mut progress) = (Instant::now(), Progress::default());
        loop {
            let source = Source::read(agent, if_index).await?;
            let state = agent
                .get(
                    &[buffer],
                    columns![BUFFER_CONTROL_CAPTURED_PACKETS, BUFFER_CONTROL_FULL_STATUS],
                )
                .await?;
            let frames = state
                .number(BUFFER_CONTROL_CAPTURED_PACKETS)
                .context("the capture buffer is gone")?;
            // The frames before a link went down are the ones worth having.
            let source = if frames == 0 && started.elapsed() > POLL_INTERVAL {
                source.working()?
            } else {
                source
            };
            let is_full =
                state.integer(BUFFER_CONTROL_FULL_STATUS) == Some(buffer_control_full_status::FULL);
            let left = self.duration.map_or(Duration::MAX, |duration| {
                duration.saturating_sub(started.elapsed())
            });
            let has_enough = self.count.is_some_and(|count| frames >= count.into());
            if is_full
                || has_enough
                || left.is_zero()
                || source.is_read()
                || interrupt::is_pending()
            {
                return Ok((
                    if frames == 0 {
                        source.working()?
                    } else {
                        source
                    },
                    is_full,
                ));
            }
            progress.show(&format!(
                "Capturing: {frames} frames. Ctrl-C stops and downloads."
            ));
            interrupt::pause(left.min(2 * POLL_INTERVAL)).await;
        }
    }
}
