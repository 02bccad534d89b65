//! Ctrl-C and its kin. They end a wait and not the process, so that the command can remove its rows.

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Result, ensure};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch::Sender;

static PENDING: LazyLock<Sender<bool>> = LazyLock::new(|| Sender::new(false));

/// From now on SIGINT, SIGTERM and SIGHUP are noted, and no longer end the process.
pub(crate) fn catch() -> Result<()> {
    for kind in [
        SignalKind::interrupt(),
        SignalKind::terminate(),
        SignalKind::hangup(),
    ] {
        let mut signals = signal(kind)?;
        tokio::spawn(async move {
            while signals.recv().await.is_some() {
                PENDING.send_replace(true);
            }
        });
    }
    Ok(())
}

/// Whether such a signal has come.
pub(crate) fn is_pending() -> bool {
    *PENDING.borrow()
}

/// Makes an error of a pending interrupt.
pub(crate) fn check() -> Result<()> {
    ensure!(!is_pending(), "interrupted");
    Ok(())
}

/// For a command whose first interrupt only ends its first phase.
pub(crate) fn forget() {
    PENDING.send_replace(false);
}

/// Sleeps, but no further than to an interrupt.
pub(crate) async fn pause(time: Duration) {
    let mut pending = PENDING.subscribe();
    let interrupted = pending.wait_for(|is_pending| *is_pending);
    let _ = tokio::time::timeout(time, interrupted).await;
}
