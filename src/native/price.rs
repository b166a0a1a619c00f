//! What compiling costs, counted in the instructions that the interpreter runs in the same time.
//!
//! A function is compiled once it has been interpreted for as long as that will take. So however soon the
//! program ends, it has not lost more than the time that it spent in that function.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::profile::Profile;

/// For each instruction that is compiled: about 50 µs.
const PER_INSTR: usize = 20_000;
/// Each exit stores the live registers, so the price doubles with so many, and grows faster from there on.
const COSTLY_REGISTERS: usize = 16;
/// The part of the work that the program's own thread does.
const OWN_PART: usize = 10;

/// About what a surprise costs: leaving, interpreting as far as a door, and coming back.
pub const SURPRISE: usize = 100;

/// Who waits for Cranelift.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Payer {
    Program,
    SpareProcessor,
}

impl Payer {
    fn pays(self, price: usize) -> usize {
        if self == Payer::Program { price } else { price / OWN_PART }
    }

    /// A lower bound on the price, which takes no analysis.
    pub fn least_price(self, profile: &Profile) -> usize {
        let instrs = if profile.len() > Profile::LARGE { profile.breadth.get() } else { profile.size };
        self.pays(PER_INSTR * instrs)
    }

    pub fn price(self, profile: &Profile) -> usize {
        let crowding = (COSTLY_REGISTERS + profile.flow().mean_live).pow(2);
        self.least_price(profile) * crowding / (2 * COSTLY_REGISTERS.pow(2)).min(crowding)
    }

    /// Whether the function has earned its machine code, if `work` instructions speak for that.
    pub fn can_afford(self, profile: &Profile, work: usize) -> bool {
        work >= self.least_price(profile) && work >= self.price(profile)
    }
}

/// The threads that have run a program for long enough to be looked at.
static BUSY_THREADS: AtomicUsize = AtomicUsize::new(0);

struct BusyThread;

impl Drop for BusyThread {
    fn drop(&mut self) {
        BUSY_THREADS.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Counts the current thread as busy for as long as it lives, and tells whether a processor is left.
pub fn has_spare_processor() -> bool {
    thread_local! {
        static THIS_THREAD: BusyThread = {
            BUSY_THREADS.fetch_add(1, Ordering::Relaxed);
            BusyThread
        };
    }
    static PROCESSORS: OnceLock<usize> = OnceLock::new();
    let processors = *PROCESSORS.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
    THIS_THREAD.try_with(|_| BUSY_THREADS.load(Ordering::Relaxed) < processors).unwrap_or(false)
}
