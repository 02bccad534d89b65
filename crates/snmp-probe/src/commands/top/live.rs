//! `top --live`: the lists of one interval after another.

use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::lists::{self, LAST_INTERVAL, Lists};
use super::{Top, layout};
use crate::output::Output;
use crate::screen::{Line, Live, Page, Viewport};
use crate::snmp::{Agent, Refusal};
use crate::source::Source;
use crate::{interrupt, units};

const DEFAULT_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_POLL_INTERVAL: Duration = Duration::from_secs(1);
/// The title, and an empty line and a heading for each table.
const FIXED_LINES: usize = 7;

/// A source whose lists are being followed.
struct Follower<'a> {
    top: &'a Top,
    agent: &'a Agent,
    if_index: u32,
    control: u32,
}

pub(super) async fn run(top: &Top, agent: &Agent, output: Output, if_index: u32) -> Result<()> {
    ensure!(
        agent.has_counter64(),
        "--live needs SNMPv2c or SNMPv3, for its 64-bit counters"
    );
    let interval = top.interval.unwrap_or(DEFAULT_INTERVAL);
    let data_source = super::data_source(if_index);
    let control =
        match lists::create_row(agent, &data_source, top.limit.into(), Some(interval)).await {
            // A reader gets the lists that pollers get, at their interval.
            Err(error) if Refusal::is_out_of_reach(&error) && top.interval.is_none() => {
                let standing = lists::standing_row(agent, &data_source).await?;
                standing.ok_or(error).context(
                    "--live needs write access, or `ip_tables = true` for this interface",
                )?
            }
            created => created?,
        };

    let follower = Follower {
        top,
        agent,
        if_index,
        control,
    };
    let pause = (interval / 4).min(LONGEST_POLL_INTERVAL);
    if top.count.is_none() && Live::is_possible(output) {
        let live = Live {
            interval: pause,
            count: None,
            noun: "lines",
            legend: String::new(),
        };
        return live
            .show(async |viewport| follower.page(viewport).await)
            .await;
    }
    let result = follower.print_reports(output, pause).await;
    // An interrupt is how it is meant to end.
    if interrupt::is_pending() {
        Ok(())
    } else {
        result
    }
}

impl Follower<'_> {
    async fn read(&self, limit: usize) -> Result<(Source, Option<Lists>)> {
        let (source, lists) = tokio::try_join!(
            Source::read(self.agent, self.if_index),
            LAST_INTERVAL.read(self.agent, self.control, limit)
        )?;
        if lists.is_none() {
            let status = mib::objects::PROBE_TOP_STATUS;
            let row = self.agent.get(&[self.control], &[status.object]).await?;
            row.integer(status)
                .context("the lists are gone: the agent restarted, or a manager removed them")?;
        }
        Ok((source.working()?, lists))
    }

    async fn page(&self, viewport: Viewport) -> Result<Page> {
        let room = (viewport.height.saturating_sub(FIXED_LINES) / 3).max(1);
        let (source, lists) = self.read(room.min(self.top.limit.into())).await?;
        let Some(lists) = lists else {
            let title = format!("Counting the first interval on {}", self.top.interface);
            return Ok(Page::whole(vec![Line::plain(title)], Vec::new()));
        };
        Ok(self.lay_out(&source, &lists, Some(viewport.width)))
    }

    async fn print_reports(&self, output: Output, pause: Duration) -> Result<()> {
        let mut printed = 0;
        let mut last_report = None;
        while self.top.count.is_none_or(|count| printed < count) {
            interrupt::pause(pause).await;
            interrupt::check()?;
            let (source, Some(lists)) = self.read(self.top.limit.into()).await? else {
                continue;
            };
            if last_report.replace(lists.report) == Some(lists.report) {
                continue;
            }
            if printed > 0 {
                output.line("")?;
            }
            self.lay_out(&source, &lists, None).print(output)?;
            let mut json = super::source_json(self.top, self.if_index, &source, Some(&lists))?;
            json["time"] = units::time(jiff::Timestamp::now()).into();
            output.json(&json)?;
            printed += 1;
        }
        Ok(())
    }

    fn lay_out(&self, source: &Source, lists: &Lists, width: Option<usize>) -> Page {
        let mut header = vec![Line::plain(format!(
            "Traffic on {} in the last {:.1} s: {}",
            self.top.interface,
            lists.ip_duration_s,
            layout::rate(lists.bits_per_second)
        ))];
        for note in super::notes(source, Some(lists)) {
            header.push(Line::plain(format!("Note: {note}")));
        }
        Page::whole(
            header,
            layout::tables(lists, width)
                .into_iter()
                .map(Line::plain)
                .collect(),
        )
    }
}
