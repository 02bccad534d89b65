//! `top`: who is using a link, by IP address and protocol, and then by MAC address.

mod layout;
mod lists;
mod live;
mod mac;
mod past;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::value_parser;
use mib::Oid;
use serde_json::{Value, json};

use self::lists::{Lists, TOTALS};
use self::mac::{MacLists, MacRows};
use crate::output::Output;
use crate::period::When;
use crate::progress::Progress;
use crate::snmp::host_objects::IF_INDEX;
use crate::snmp::{Agent, Refusal};
use crate::source::{POLL_INTERVAL, Source};
use crate::{Outcome, flags, interrupt, units};

const DEFAULT_DURATION: Duration = Duration::from_secs(5);
const LONGEST_REPLAY: Duration = Duration::from_secs(3600);

/// The flags of `top`.
#[derive(clap::Args)]
pub(crate) struct Top {
    /// An interface's name or ifIndex, or the name of a replayed file
    #[arg(value_name = "IFACE")]
    interface: String,
    /// Count afresh for this long [default: the totals of a monitored interface, or else 5]
    #[arg(short, long, value_name = "SECONDS", value_parser = flags::seconds)]
    duration: Option<Duration>,
    /// How many rows to show in each table
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u16).range(1..))]
    limit: u16,
    /// Show the IP lists of one interval after another
    #[arg(long, conflicts_with = "duration")]
    live: bool,
    /// Show the IP lists of the minute at this time, such as 10m, 02:15 or 2026-11-29T02:15
    #[arg(long, value_name = "TIME", conflicts_with_all = ["duration", "live"], value_parser = When::parse)]
    at: Option<When>,
    /// The length of an interval [default: 2]
    #[arg(short, long, value_name = "SECONDS", requires = "live", value_parser = interval)]
    interval: Option<Duration>,
    /// Print this many intervals, and stop [default: at q or Ctrl-C]
    #[arg(long, value_name = "N", requires = "live", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
}

/// The rows that one report reads.
#[derive(Default)]
struct Rows {
    ip: Option<u32>,
    mac: Option<MacRows>,
    /// Why there is no row for the IP lists.
    ip_obstacle: Option<String>,
    is_ip_fresh: bool,
    is_mac_fresh: bool,
}

/// Within the range of probeTopIntervalMs.
fn interval(text: &str) -> Result<Duration, &'static str> {
    match flags::seconds(text) {
        Ok(time) if (100..=3_600_000).contains(&time.as_millis()) => Ok(time),
        _ => Err("give seconds, from 0.1 to 3600"),
    }
}

impl Top {
    /// A listing succeeds, whatever it shows.
    pub(crate) async fn run(self, agent: &Agent, output: Output) -> Result<Outcome> {
        let if_index = agent.interface(&self.interface).await?;
        let source = Source::read(agent, if_index).await?;
        let is_file = source.is_file();
        ensure!(
            !is_file || self.at.is_none(),
            "a replayed file has no past; leave out --at"
        );
        ensure!(
            !is_file || (self.duration.is_none() && !self.live),
            "a replayed file is counted whole; leave out --duration and --live"
        );
        if let Some(when) = &self.at {
            past::run(&self, when, agent, output, if_index, &source).await?;
        } else if self.live {
            live::run(&self, agent, output, if_index).await?;
        } else {
            self.report(agent, output, if_index, is_file).await?;
        }
        Ok(Outcome::Success)
    }

    async fn report(
        &self,
        agent: &Agent,
        output: Output,
        if_index: u32,
        is_file: bool,
    ) -> Result<()> {
        let rows = self
            .find_or_create_rows(agent, &data_source(if_index))
            .await?;
        let duration = self.duration.unwrap_or(DEFAULT_DURATION);
        if !is_file && (rows.is_ip_fresh || rows.is_mac_fresh) {
            // A source that is down is told before the wait.
            if !rows.is_mac_fresh {
                Source::read(agent, if_index).await?.working()?;
            }
            let mut progress = Progress::default();
            progress.show(&format!("Counting for {} s", duration.as_secs_f64()));
            interrupt::pause(duration).await;
            interrupt::check()?;
        }
        let (source, lists) = self.wait_for_lists(agent, if_index, rows.ip).await?;
        let macs = match rows.mac {
            Some(mac) if source.has_ethernet => Some(mac.read(agent, self.limit.into()).await?),
            _ => None,
        };

        for line in self.lines(&rows, &source, lists.as_ref(), macs.as_ref()) {
            output.line(line)?;
        }

        let mut json = source_json(self, if_index, &source, lists.as_ref())?;
        let is_timed = !is_file && (rows.is_mac_fresh || (rows.mac.is_none() && rows.is_ip_fresh));
        json["duration_s"] = json!(is_timed.then_some(duration.as_secs_f64()));
        merge(&mut json, serde_json::to_value(macs.unwrap_or_default())?);
        Ok(output.json(&json)?)
    }

    /// Standing rows are preferred. Either kind may be lacking, but not both.
    async fn find_or_create_rows(&self, agent: &Agent, data_source: &[u32]) -> Result<Rows> {
        let mut rows = Rows::default();
        if self.duration.is_none() {
            rows.mac = MacRows::standing(agent, data_source).await?;
            if agent.has_counter64() {
                rows.ip = lists::standing_row(agent, data_source).await?;
            }
        }
        if rows.ip.is_some() {
            return Ok(rows);
        }

        let mut refusal = None;
        if rows.mac.is_none() {
            match MacRows::create(agent, data_source).await {
                Ok(mac) => rows.mac = Some(mac),
                // A link without Ethernet headers has IP lists alone.
                Err(error) if Refusal::is_inconsistent(&error) => refusal = Some(error),
                Err(error) => return Err(error),
            }
            rows.is_mac_fresh = rows.mac.is_some();
        }
        if agent.has_counter64() {
            match lists::create_row(agent, data_source, self.limit.into(), None).await {
                Ok(control) => rows.ip = Some(control),
                Err(error) if Refusal::is_out_of_reach(&error) => {
                    rows.ip_obstacle =
                        Some("IP talkers need write access or `ip_tables = true`".to_owned());
                }
                Err(error) if error.is::<Refusal>() => {
                    rows.ip_obstacle = Some(format!("no IP talkers: {error}"))
                }
                Err(error) => return Err(error),
            }
            rows.is_ip_fresh = rows.ip.is_some();
        } else {
            rows.ip_obstacle = Some("IP talkers need SNMPv2c or SNMPv3".to_owned());
        }
        match refusal {
            Some(error) if rows.ip.is_none() => Err(error),
            _ => Ok(rows),
        }
    }

    /// Waits for a file to have been read.
    async fn wait_for_lists(
        &self,
        agent: &Agent,
        if_index: u32,
        control: Option<u32>,
    ) -> Result<(Source, Option<Lists>)> {
        const SETTLING: Duration = Duration::from_secs(5);
        let started = Instant::now();
        let mut ready_since = None;
        loop {
            let source = Source::read(agent, if_index).await?.working()?;
            if !source.is_file() || source.is_read() {
                let Some(control) = control else {
                    return Ok((source, None));
                };
                if let Some(lists) = TOTALS.read(agent, control, self.limit.into()).await? {
                    return Ok((source, Some(lists)));
                }
                let waited = ready_since.get_or_insert(Instant::now()).elapsed();
                ensure!(
                    waited < SETTLING,
                    "the agent shows no IP lists for {}",
                    source.name
                );
            } else {
                ready_since = None;
            }
            ensure!(
                started.elapsed() < LONGEST_REPLAY,
                "the agent is still reading {}",
                source.name
            );
            interrupt::pause(POLL_INTERVAL).await;
            interrupt::check()?;
        }
    }

    fn period(&self, source: &Source, is_fresh: bool) -> String {
        if source.is_file() {
            "in the whole file".to_owned()
        } else if is_fresh {
            format!(
                "in {} s",
                self.duration.unwrap_or(DEFAULT_DURATION).as_secs_f64()
            )
        } else {
            "since monitoring began".to_owned()
        }
    }

    fn lines(
        &self,
        rows: &Rows,
        source: &Source,
        lists: Option<&Lists>,
        macs: Option<&MacLists>,
    ) -> Vec<String> {
        let ip_period = self.period(source, rows.is_ip_fresh);
        let mac_period = self.period(source, rows.is_mac_fresh);
        let mut notes = notes(source, lists);
        notes.extend(rows.ip_obstacle.clone());
        let mut title = format!("Traffic on {} ", self.interface);
        if let Some(lists) = lists {
            title += &format!("{ip_period}: {}", layout::rate(lists.bits_per_second));
            if lists.ip_duration_s >= 60.0 {
                title += &format!(" over {}", units::span(lists.ip_duration_s as u64));
            }
        } else {
            title += &mac_period;
        }
        if macs.is_some_and(|macs| macs.counter_bits == Some(32)) {
            notes.push("the MAC tables have 32-bit counters, which may have wrapped".to_owned());
        }

        let mut lines = vec![title];
        lines.extend(notes.iter().map(|note| format!("Note: {note}")));
        if let Some(lists) = lists {
            lines.extend(layout::tables(lists, None));
        }
        if let Some(macs) = macs {
            if lists.is_some() && ip_period != mac_period {
                lines.extend([String::new(), format!("By MAC address, {mac_period}")]);
            }
            lines.extend(macs.tables());
        }
        lines
    }
}

fn data_source(if_index: u32) -> Oid {
    [IF_INDEX, &[if_index]].concat()
}

fn notes(source: &Source, lists: Option<&Lists>) -> Vec<String> {
    let mut notes = source.warnings();
    if let Some(drops @ 1..) = source.drops {
        notes.push(format!("its capture has dropped {drops} frames"));
    }
    if let Some(size) = lists.and_then(|lists| lists.cut_at) {
        notes.push(format!("the agent's IP lists end at {size} rows"));
    }
    notes
}

/// The fields that a report and a live interval share. Lists that are not known are null.
fn source_json(top: &Top, if_index: u32, source: &Source, lists: Option<&Lists>) -> Result<Value> {
    let mut json = json!({
        "interface": top.interface,
        "if_index": if_index,
        "problem": source.problem,
        "notes": source.notes,
        "dropped_frames": source.drops,
        "ip_duration_s": null,
        "frames": null,
        "octets": null,
        "bits_per_second": null,
        "ip_talkers": null,
        "ip_conversations": null,
        "protocols": null,
    });
    merge(&mut json, serde_json::to_value(lists)?);
    Ok(json)
}

fn merge(object: &mut Value, more: Value) {
    if let (Value::Object(fields), Value::Object(more)) = (object, more) {
        fields.extend(more);
    }
}
