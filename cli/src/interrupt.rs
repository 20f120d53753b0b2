//! Ctrl-C and SIGTERM.

use mr_mapreduce::Cancel;

/// A flag that the first signal raises. The second ends the process at once.
pub fn on_interrupt() -> Cancel {
    let interrupted = Cancel::default();
    let flag = interrupted.clone();
    // Without the handler a signal just ends the process, which leaves no partial result either.
    let _ = ctrlc::set_handler(move || {
        if flag.is_raised() {
            std::process::exit(1);
        }
        flag.raise();
    });
    interrupted
}
