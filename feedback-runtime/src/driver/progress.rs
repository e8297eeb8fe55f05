//! A progress bar on standard error, which stays silent unless that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TICKS: u64 = 1000;

/// A bar that clears itself when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// A bar for one run.
    pub fn of_run() -> Self {
        Self::new(Some(TICKS), "{wide_bar} {percent:>3}%  {elapsed} gone, {eta} to go")
    }

    /// A bar for the members of an ensemble, or a count if their number is not known.
    pub fn of_members(count: Option<usize>) -> Self {
        match count {
            Some(count) => Self::new(
                Some(count as u64),
                "{wide_bar} {human_pos}/{human_len}  {elapsed} gone, {eta} to go",
            ),
            None => Self::new(None, "{spinner} {human_pos} members  {elapsed} gone"),
        }
    }

    fn new(length: Option<u64>, template: &str) -> Self {
        let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(bar.with_style(style).with_finish(ProgressFinish::AndClear))
    }

    /// Shows this share of a run as done.
    pub fn set(&self, share: f64) {
        let position = (share * TICKS as f64) as u64;
        if position != self.0.position() {
            self.0.set_position(position);
        }
    }

    /// Counts one member as done.
    pub fn count(&self) {
        self.0.inc(1);
    }
}
