//! Lets `cargo test` pass for a user who is not root, and tells that user what was left out.

use std::io::Write;
use std::process::Command;
use std::sync::Once;

use nix::unistd::geteuid;

/// Where this variable is set, nothing is left out, and a lack of root is a failure.
const REQUIRED: &str = "LAB_REQUIRED";

/// Returns only for root. For anyone else it ends the whole test program with success, after
/// saying how many tests it has: the test harness cannot skip a test that has begun.
pub(crate) fn require_root() {
    static LEAVE: Once = Once::new();

    if geteuid().is_root() {
        return;
    }
    assert!(
        std::env::var_os(REQUIRED).is_none(),
        "the lab needs root, to make network namespaces"
    );

    // Other tests' threads wait here until the process has ended.
    LEAVE.call_once(|| {
        let count = count_selected_tests();
        // The harness captures `eprintln!`, but not this.
        let _ = writeln!(
            std::io::stderr(),
            "\nleft out {count} tests that need root for network namespaces; tests/run runs them\n"
        );
        std::process::exit(0);
    });
}

/// Asks this very program which tests its arguments select.
fn count_selected_tests() -> usize {
    let listing = Command::new(std::env::current_exe().unwrap())
        .args(std::env::args_os().skip(1))
        .arg("--list")
        // A benchmark takes no notice of `--list`, and would come here again.
        .env(REQUIRED, "1")
        .output()
        .unwrap();
    let count = String::from_utf8_lossy(&listing.stdout)
        .lines()
        .filter(|line| line.ends_with(": test"))
        .count();
    assert!(count > 0, "the lab needs root, to make network namespaces");
    count
}
