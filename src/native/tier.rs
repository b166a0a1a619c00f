//! Finds out what is hot, has it compiled, and runs it.
//!
//! The dispatch loop counts nothing. Every so many steps that it has taken, a *look* runs a few instructions
//! one by one, and notes them in the profiles. A function that was seen often enough is compiled for what
//! was seen. If its code is then often surprised, the next look starts there, and it is compiled again.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_codegen::Context;

use super::backend::{Executable, IS_SUPPORTED, MOST_BYTES};
use super::exit::LEFT;
use super::flow::BODY;
use super::price::{self, Payer};
use super::profile::{Profile, Profiles};
use super::stubs::Stubs;
use super::translate::{Request, Start, translate};
use super::units::{Built, Units};
use super::worker::Worker;
use crate::heap::{NativeLevel, RED_ZONE, layout};
use crate::vm::{Door, FRAME_HEADER, Frame, Instr, Machine, Stop, Tier};

/// A program that takes fewer steps is never looked at.
const FIRST_LOOK: u64 = 150_000;
/// The steps between two looks, which double while looking brings nothing.
const SHORTEST_INTERVAL: u64 = 16_000;
const LONGEST_INTERVAL: u64 = 1_000_000;
const LOOK_INSTRS: usize = 1000;

/// A function is not compiled before so many of its instructions were seen, and one more for each that it has.
const LEAST_HEAT: usize = 200;
/// Code that has no machine code to call must exit. So a callee is compiled along with its caller if it has no
/// more instructions than this, or has earned this part of its price.
const SMALL_CALLEE: usize = 100;
const CALLEE_PART: usize = 8;
/// A function that has fewer thousandths of the time gets code that is cheap to make.
const THRIFTY_SHARE: usize = 25;

/// How many surprises call for the first inquiry. Each later one waits twice as long.
const FIRST_INQUIRY: usize = 100;
/// The last version of a unit assumes nothing of operands and callees.
const MOST_VERSIONS: usize = 8;
const MOST_EAGER_VERSIONS: usize = 4;

/// About what it costs to go through a door and back, in steps, and as much again for an exit.
const DOOR_STEPS: i64 = 2;
const EXIT_STEPS: i64 = 8;
/// A door is shut once it has lost so many steps.
const MOST_GAIN: i64 = 20_000;

/// Past this or `MOST_BYTES`, all is thrown away, and what is still hot is compiled again.
const MOST_PROFILED_INSTRS: usize = 100_000;
/// So much machine code is worth a collection, to find the part that is dead.
const FIRST_SWEEP: usize = MOST_BYTES / 2;

/// The most of the native stack that machine code takes, and the least, which the red zone can spare.
const MOST_STACK: usize = 4 << 20;
const LEAST_STACK: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// What is hot is compiled.
    Measured,
    /// For tests: all is compiled when it first runs, and again at its first surprise.
    Eager,
}

impl Pace {
    fn most_versions(self) -> usize {
        if self == Pace::Eager { MOST_EAGER_VERSIONS } else { MOST_VERSIONS }
    }
}

/// Lets a machine run machine code from now on, or no longer.
pub fn install(machine: &mut Machine, is_wanted: bool) {
    // For the test suite, which runs in each of the three ways.
    let pace = match std::env::var("FILTRAGE_NATIVE").as_deref() {
        Ok("off") => None,
        Ok("eager") => Some(Pace::Eager),
        _ => Some(Pace::Measured),
    };
    install_at(machine, if is_wanted { pace } else { None });
}

pub fn install_at(machine: &mut Machine, pace: Option<Pace>) {
    // Dropping the tier shuts every door.
    machine.tier = None;
    machine.tier_state.next_look = u64::MAX;
    if !IS_SUPPORTED {
        return;
    }
    let Some(pace) = pace else { return };
    machine.tier_state.is_eager = pace == Pace::Eager;
    let delay = if pace == Pace::Eager { 0 } else { FIRST_LOOK };
    machine.tier_state.next_look = machine.heap.budget.steps() + delay;
    machine.tier = Some(Rc::new(Native(RefCell::new(State::new(pace)))));
}

/// The state is never borrowed while an instruction runs, since that may start another run.
struct Native(RefCell<State>);

struct State {
    pace: Pace,
    profiles: Profiles,
    units: Units,
    stubs: Option<&'static Stubs>,
    worker: Option<Worker>,
    tickets: u64,
    /// `Symbols::betrayals`, when the units were last known to be right.
    betrayals: usize,
    /// Set once there has been a limit on steps; see `Request::checks_each_step`.
    checks_each_step: bool,
    /// How many there had been when the dead were last forgotten.
    major_collections: usize,
    /// The size of the machine code that calls for another.
    sweep_at: usize,
    interval: u64,
    /// The count of steps when the current look began, and how many the one before took, but for machine code's.
    look_start: u64,
    look_steps: u64,
    /// How many instructions each that is watched stands for.
    weight: usize,
    payer: Payer,
    /// What is left of the current look.
    instrs_left: usize,
    /// The unit whose surprises have started it.
    inquiry: Option<Door>,
    /// Whether the function that the next instruction calls is to be compiled, hot or not.
    wants_callee: bool,
}

enum Watch {
    /// The next instruction is to be run alone. It has this place, if its function has a profile.
    Next(Option<(Rc<Profile>, usize)>),
    Over,
}

impl Tier for Native {
    fn enter(&self, machine: &mut Machine, door: Door) -> Stop {
        let stop = self.0.borrow_mut().enter(machine, door);
        // Machine code puts off a collection that is due until its next check.
        if machine.heap.wants_collection()
            && !matches!(stop, Stop::Fault(_))
            && let Err(fault) = machine.collect()
        {
            return Stop::Fault(fault);
        }
        stop
    }

    fn look(&self, machine: &mut Machine) -> Stop {
        self.0.borrow_mut().begin_look(machine);
        loop {
            let Watch::Next(watched) = self.0.borrow_mut().watch(machine) else { return Stop::Pause };
            match machine.dispatch_one() {
                Stop::Pause => {}
                stop => return stop,
            }
            if let Some((profile, index)) = watched {
                profile.record_course(index, machine.pc);
            }
        }
    }
}

impl State {
    fn new(pace: Pace) -> State {
        State {
            pace,
            profiles: Profiles::default(),
            units: Units::default(),
            stubs: None,
            worker: None,
            tickets: 0,
            betrayals: 0,
            checks_each_step: false,
            major_collections: 0,
            sweep_at: FIRST_SWEEP,
            interval: SHORTEST_INTERVAL,
            look_start: 0,
            look_steps: LOOK_INSTRS as u64 / 4,
            weight: 1,
            payer: Payer::Program,
            instrs_left: 0,
            inquiry: None,
            wants_callee: false,
        }
    }

    fn enter(&mut self, machine: &mut Machine, door: Door) -> Stop {
        self.check_assumptions(machine);
        self.wants_callee = false;
        let Some(unit) = self.units.get(door) else { return Stop::Pause };
        let Some(built) = &unit.built else { return Stop::Pause };
        let Some(stubs) = self.stubs else { return Stop::Pause };

        let frame = machine.frame;
        prepare(machine, self.units.widest_frame);
        let steps_before = machine.heap.budget.steps();
        if unit.start == Start::Call {
            // The code counts the step of its call, which the interpreter has done already.
            *machine.heap.budget.fuel() += 1;
        }
        // SAFETY: the door is in the instruction that led here. `check_assumptions` has seen that no trusted
        // function has changed, and `prepare` has brought `TierState` up to date.
        let result = unsafe { stubs.run(machine, frame, built.executable.address()) };
        let steps = machine.heap.budget.steps() - steps_before;

        let stop = machine.tier_state.stop.take();
        if result != LEFT {
            let (caller, return_to) = frame.pop(result);
            machine.resume_at(caller, return_to);
        }
        if self.pace == Pace::Measured {
            let cost = if result == LEFT { EXIT_STEPS } else { DOOR_STEPS };
            // The step that led to the door is among those that it gains.
            let gained = steps.min(MOST_GAIN as u64) as i64 + 1;
            let gain = (unit.gain.get() + gained - cost).min(MOST_GAIN);
            unit.gain.set(gain);
            if gain < -MOST_GAIN {
                unit.set_doors(Door::SHUT);
            }
            if self.instrs_left == 0 {
                let state = &mut machine.tier_state;
                state.next_look = (state.next_look + steps).saturating_sub(cost as u64);
            } else {
                self.look_start += steps;
            }
        }
        if result == LEFT {
            self.after_exit(machine);
        }
        stop.unwrap_or(Stop::Pause)
    }

    fn after_exit(&mut self, machine: &mut Machine) {
        self.fetch(machine);
        let callers = std::mem::take(&mut machine.tier_state.callers_left);
        let Some(door) = machine.tier_state.surprised.take() else { return };
        let Some(unit) = self.units.get_mut(door) else { return };
        let Some(built) = &unit.built else { return };
        // Each caller goes on in the interpreter, which costs a part of a surprise.
        built.parts.surprises.count.update(|count| count + callers / 4);
        let surprises = built.parts.surprises.count.get();
        if surprises >= unit.next_inquiry && unit.awaited.is_none() {
            unit.next_inquiry = surprises + surprises.max(1);
            self.inquiry = Some(door);
            self.wants_callee = true;
            machine.tier_state.next_look = 0;
        }
    }

    /// Drops all the machine code if something that it relies on no longer holds.
    #[inline(always)]
    fn check_assumptions(&mut self, machine: &Machine) {
        let betrayals = machine.heap.symbols.betrayals();
        let must_be_exact = machine.heap.budget.limits_steps() && !self.checks_each_step;
        if self.betrayals != betrayals || must_be_exact {
            self.betrayals = betrayals;
            self.checks_each_step |= must_be_exact;
            self.drop_units();
        }
    }

    #[cold]
    fn drop_units(&mut self) {
        self.units = Units::default();
        self.inquiry = None;
    }

    fn begin_look(&mut self, machine: &mut Machine) {
        self.check_assumptions(machine);
        if self.major_collections != machine.heap.major_collections() {
            self.major_collections = machine.heap.major_collections();
            self.units.forget_dead(&machine.heap);
            self.profiles.forget_dead(&machine.heap);
            self.sweep_at = (self.units.bytes + MOST_BYTES / 4).max(FIRST_SWEEP);
        }
        // The heap does not see what dead functions hold here, and might let them fill all the room.
        if self.units.bytes > self.sweep_at {
            self.sweep_at = usize::MAX;
            machine.heap.hasten_major_collection();
        }
        let bytes = self.units.bytes + machine.tier_state.guest_bytes;
        if bytes > MOST_BYTES || self.profiles.instrs > MOST_PROFILED_INSTRS {
            self.drop_units();
            self.profiles = Profiles::default();
        }
        if self.instrs_left == 0 {
            self.instrs_left = LOOK_INSTRS;
            self.look_start = machine.heap.budget.steps();
            self.weight =
                if self.inquiry.is_some() { 1 } else { (self.interval / self.look_steps).max(1) as usize };
            let is_free = Worker::may_serve(machine) && price::has_spare_processor();
            self.payer = if is_free { Payer::SpareProcessor } else { Payer::Program };
            machine.tier_state.next_look = 0;
            self.fetch(machine);
        }
    }

    /// Notes the instruction that is about to run, unless the look is over.
    fn watch(&mut self, machine: &mut Machine) -> Watch {
        if self.instrs_left == 0 {
            return Watch::Over;
        }
        self.check_assumptions(machine);
        self.instrs_left -= 1;
        let mut watched = None;
        if let Some(profile) = self.profiles.of(machine, machine.frame.closure())
            && let Some(index) = profile.code.index_of(machine.pc).filter(|&index| index < profile.len())
        {
            self.profiles.record(machine, &profile, index, self.weight);
            self.consider(machine, &profile, index);
            watched = Some((profile, index));
        }
        if self.pace == Pace::Eager {
            self.conclude_inquiry(machine);
        }
        if self.instrs_left == 0 {
            self.conclude_inquiry(machine);
            self.wants_callee = false;
            self.look_steps = machine.heap.budget.steps().saturating_sub(self.look_start).max(1);
            self.interval = (self.interval + self.interval / 8).min(LONGEST_INTERVAL);
            let interval = if self.pace == Pace::Eager { 0 } else { self.interval };
            machine.tier_state.next_look = machine.heap.budget.steps() + interval;
            return Watch::Over;
        }
        Watch::Next(watched)
    }

    /// Has the code behind the door at `index` compiled, if there is such a door and it is time.
    fn consider(&mut self, machine: &mut Machine, profile: &Rc<Profile>, index: usize) {
        if index == BODY {
            let is_wanted = std::mem::take(&mut self.wants_callee) && self.may_follow_caller(profile);
            if is_wanted || self.is_hot(profile) {
                self.demand(machine, profile, Start::Call);
            }
        }
        if let Instr::Loop { to, .. } | Instr::LoopIfTrue { to, .. } = profile.instr(index)
            && self.is_hot(profile)
        {
            let calls = profile.seen.borrow()[BODY].hits as usize;
            let turns = profile.seen.borrow()[index].hits as usize;
            // A short loop is soon over, and the next call is compiled.
            let is_long = turns > 32 * calls || self.payer.can_afford(profile, profile.work.get() / 4);
            if is_long || self.pace == Pace::Eager {
                self.demand(machine, profile, Start::Loop(to.destination(index)));
            }
        }
    }

    fn is_hot(&self, profile: &Profile) -> bool {
        let is_known = profile.heat.get() >= LEAST_HEAT + profile.size.min(Profile::LARGE);
        self.pace == Pace::Eager || (is_known && self.payer.can_afford(profile, profile.work.get()))
    }

    fn may_follow_caller(&self, callee: &Profile) -> bool {
        self.pace == Pace::Eager
            || callee.size <= SMALL_CALLEE
            || self.payer.can_afford(callee, callee.work.get().saturating_mul(CALLEE_PART))
    }

    /// Sees to it that there is a unit. One whose function is still hot in the interpreter is made again.
    fn demand(&mut self, machine: &mut Machine, profile: &Rc<Profile>, start: Start) {
        match self.units.find(profile, start) {
            // A later look will ask again.
            None if Worker::may_start(machine) && Stubs::are_on_their_way() => {}
            None => {
                let door = self.units.add(profile, start);
                self.build(machine, door);
            }
            Some(door) if self.pace == Pace::Measured && self.is_hot(profile) => self.renew(machine, door),
            Some(_) => {}
        }
    }

    fn conclude_inquiry(&mut self, machine: &mut Machine) {
        let Some(door) = self.inquiry.take() else { return };
        let Some(unit) = self.units.get(door) else { return };
        let surprises = unit.built.as_ref().map_or(0, |built| built.parts.surprises.count.get());
        let loss = surprises.saturating_mul(price::SURPRISE);
        if self.pace == Pace::Eager || self.payer.can_afford(&unit.profile, loss) {
            self.renew(machine, door);
        }
    }

    /// Compiles a unit again, if it would come out otherwise.
    fn renew(&mut self, machine: &mut Machine, door: Door) {
        let Some(unit) = self.units.get(door) else { return };
        let is_outdated = unit.built.as_ref().is_some_and(|built| built.parts.is_outdated());
        let may_change = unit.versions < self.pace.most_versions() && unit.awaited.is_none();
        if is_outdated && may_change && unit.profile.is_alive(&machine.heap) {
            self.build(machine, door);
        }
    }

    /// Compiles a unit, and the functions that it is known to call.
    fn build(&mut self, machine: &mut Machine, first: Door) {
        let mut doors = std::collections::VecDeque::from([first]);
        while let Some(door) = doors.pop_front() {
            for callee in self.build_one(machine, door).unwrap_or_default() {
                if self.units.find(&callee, Start::Call).is_none() && self.may_follow_caller(&callee) {
                    doors.push_back(self.units.add(&callee, Start::Call));
                }
            }
        }
    }

    /// Gives the functions that the new code is expected to call.
    fn build_one(&mut self, machine: &mut Machine, door: Door) -> Option<Vec<Rc<Profile>>> {
        let stubs = Stubs::get()?;
        self.stubs = Some(stubs);
        machine.tier_state.cold_calls = stubs.cold_calls();
        self.interval = SHORTEST_INTERVAL;
        if self.worker.is_none() && Worker::may_start(machine) {
            self.worker = Worker::start(Arc::clone(&stubs.isa), machine.tier_state.awaited_flag());
        }

        let unit = self.units.get_mut(door)?;
        unit.versions += 1;
        unit.profile.work.set(0);
        let is_eager = self.pace == Pace::Eager;
        unit.next_inquiry = if is_eager { 0 } else { FIRST_INQUIRY };
        let is_thrifty = if is_eager {
            // Most of those that have no name are top-level forms, and run once.
            unit.profile.code.name.is_nil()
        } else {
            self.profiles.share_of(&unit.profile) < THRIFTY_SHARE
        };
        let leaves_gaps = if is_eager {
            unit.versions == 2
        } else {
            is_thrifty && unit.versions == 1 && unit.profile.is_well_seen()
        };
        let request = Request {
            profile: Rc::clone(&unit.profile),
            start: unit.start,
            door,
            is_thrifty,
            leaves_gaps,
            speculates: unit.versions < self.pace.most_versions(),
            checks_each_step: self.checks_each_step,
            inlines_unseen: is_eager && !is_thrifty,
        };
        let translation = translate(machine, &mut self.profiles, stubs, request);
        let parts = translation.parts;
        match &self.worker {
            Some(worker) if Worker::may_serve(machine) => {
                self.tickets += 1;
                worker.submit(self.tickets, translation.function);
                unit.awaited = Some((self.tickets, parts));
            }
            _ => {
                let executable = Executable::compile(&stubs.isa, &mut Context::new(), translation.function)?;
                self.units.install(door, Built { executable, parts });
            }
        }
        Some(translation.callees)
    }

    /// Installs what the worker has finished.
    fn fetch(&mut self, machine: &Machine) {
        let Some(worker) = &self.worker else { return };
        if !machine.tier_state.is_awaited() {
            return;
        }
        for (ticket, executable) in worker.finished() {
            for door in self.units.doors() {
                let Some(unit) = self.units.get_mut(door) else { continue };
                if let Some((_, parts)) = unit.awaited.take_if(|(awaited, _)| *awaited == ticket) {
                    if let Some(executable) = executable {
                        self.units.install(door, Built { executable, parts });
                    }
                    self.reopen_doors();
                    break;
                }
            }
        }
    }

    /// A door that lost time may have done so for want of the code that has just come.
    fn reopen_doors(&mut self) {
        for door in self.units.doors() {
            if let Some(unit) = self.units.get(door)
                && unit.built.is_some()
                && unit.gain.replace(0) < -MOST_GAIN
            {
                unit.set_doors(door);
            }
        }
    }
}

/// Brings the machine's `TierState` up to date, for code that starts in its current frame.
#[inline(always)]
fn prepare(machine: &mut Machine, widest_frame: usize) {
    // Each call takes a header's worth of the stack of frames at least, so one limit serves both stacks.
    let room = NativeLevel::here().room.saturating_sub(RED_ZONE).clamp(LEAST_STACK, MOST_STACK);
    let calls = room >> widest_frame.next_power_of_two().ilog2();
    let header_bytes = usize::from(FRAME_HEADER) * layout::WORD as usize;
    let frame = machine.frame;
    let (_, return_to) = frame.caller();

    let state = &mut machine.tier_state;
    state.frame_ceiling = frame.base() as usize + calls * header_bytes;
    state.frame_limit = state.frame_ceiling.min(machine.heap.stack.limit as usize);
    state.filling = if matches!(return_to.instr(), Instr::Fill { .. }) { frame } else { Frame::NONE };
    state.symbols = machine.heap.symbols.table();
}
