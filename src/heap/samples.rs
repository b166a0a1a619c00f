//! Where the time goes, for a profile.
//!
//! The steps are cut into slices, and the time of each goes to what is running when it ends. Only the engines
//! know what that is. So a slice that ends elsewhere, inside a built-in, is followed by very short ones until
//! an engine takes the sample.

use std::ops::Range;
use std::time::Duration;

use cpu_time::ThreadTime;
use rustc_hash::FxHashMap;

/// Slices vary, so that they do not keep in step with a loop.
const SLICE: Range<u64> = 500..3500;
const SHORT_SLICE: u64 = 4;

pub struct Samples {
    times: FxHashMap<String, Duration>,
    /// The clock at the last sample.
    last: Duration,
    /// How many slices have been granted since.
    slices: u64,
    random: fastrand::Rng,
}

fn clock() -> Duration {
    ThreadTime::try_now().map_or(Duration::ZERO, |now| now.as_duration())
}

impl Samples {
    pub(super) fn new() -> Samples {
        Samples { times: FxHashMap::default(), last: clock(), slices: 0, random: fastrand::Rng::with_seed(0) }
    }

    pub(super) fn next_slice(&mut self) -> u64 {
        self.slices += 1;
        // The short ones grow, or a long built-in would spend its time looking at the limits.
        if self.slices == 1 {
            self.random.u64(SLICE)
        } else {
            (SHORT_SLICE + self.slices / 8).min(SLICE.start)
        }
    }

    /// Whether the slice ended inside a built-in, which has since returned.
    pub fn is_late(&self) -> bool {
        self.slices > 1
    }

    /// Gives the time since the last sample to whatever has this name.
    pub fn take(&mut self, running: String) {
        let now = clock();
        *self.times.entry(running).or_default() += now.saturating_sub(self.last);
        self.last = now;
        self.slices = 0;
    }

    /// The longest time comes first.
    pub fn into_times(self) -> Vec<(String, Duration)> {
        let mut times: Vec<(String, Duration)> = self.times.into_iter().collect();
        times.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        times
    }
}
