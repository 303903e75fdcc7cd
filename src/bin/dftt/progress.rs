//! The progress bar on standard error.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const BAR_DELAY: Duration = Duration::from_millis(500);
const ENDLESS_NOTICE_DELAY: Duration = Duration::from_secs(3);

/// Shows a bar once the work has lasted a while, on a terminal only, and clears it on drop.
pub struct Progress {
    bar: ProgressBar,
    /// Dropping this sender ends the timer thread.
    _alive: Sender<()>,
}

impl Progress {
    /// With `may_be_endless`, a hint on how to bound the input is printed once, terminal or not.
    pub fn start(total: Option<u64>, may_be_endless: bool) -> Self {
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        let (alive, ended) = channel();
        let progress = Self { bar: bar.clone(), _alive: alive };
        progress.set_total(total);
        // Without a timer thread there is no bar, and the work goes on.
        let _ = thread::Builder::new().spawn(move || {
            let lasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if lasts(BAR_DELAY) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            if may_be_endless && lasts(ENDLESS_NOTICE_DELAY) {
                let notice = "still reading; Ctrl-C reports on the bits so far. For a source that never ends, use --bits 1e8 or --until-fail";
                bar.suspend(|| crate::console::notice(notice));
            }
        });
        progress
    }

    pub fn set_total(&self, total: Option<u64>) {
        let template = match total {
            Some(total) => {
                self.bar.set_length(total);
                "{wide_bar} {human_pos} of {human_len} bits, {eta} left"
            }
            None => "{spinner} {human_pos} bits, {elapsed}",
        };
        self.bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    }

    /// Takes the bar off the screen while `print` writes there.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    pub fn advance(&self, bits: u64) {
        self.bar.inc(bits);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
