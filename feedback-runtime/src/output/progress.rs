//! A progress bar on standard error, which stays silent unless that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Finer than any terminal shows.
const TICKS: u64 = 1000;

/// A bar that clears itself when dropped.
pub struct Progress {
    bar: ProgressBar,
    /// The span of the one run that it follows, if it does.
    pub span: [f64; 2],
}

impl Progress {
    pub fn of_run() -> Self {
        Self::new(Some(TICKS), "{wide_bar} {percent:>3}%  {elapsed} gone, {eta} to go")
    }

    /// A bar for the members of an ensemble, or a count if their number is not known.
    pub fn of_members(count: Option<usize>) -> Self {
        let template = match count {
            Some(_) => "{wide_bar} {human_pos}/{human_len}  {elapsed} gone, {eta} to go",
            None => "{spinner} {human_pos} members  {elapsed} gone",
        };
        Self::new(count.map(|count| count as u64), template)
    }

    fn new(length: Option<u64>, template: &str) -> Self {
        let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: bar.with_style(style).with_finish(ProgressFinish::AndClear), span: [0.0; 2] }
    }

    /// Shows the run as done up to time `t`.
    pub fn reach(&self, t: f64) {
        let position = ((t - self.span[0]) / (self.span[1] - self.span[0]) * TICKS as f64) as u64;
        if position != self.bar.position() {
            self.bar.set_position(position);
        }
    }

    /// Counts one member as done.
    pub fn count(&self) {
        self.bar.inc(1);
    }
}
