//! The machine code that an engine has, and the doors that lead to it.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::backend::Executable;
use super::profile::Profile;
use super::translate::{Parts, Start};
use crate::heap::Heap;
use crate::vm::{Compiled, Door, Instr, Pc};

/// Machine code, with all that it points to.
pub struct Built {
    pub executable: Executable,
    pub parts: Parts,
}

/// A function from one of its starts on.
pub struct Unit {
    pub profile: Rc<Profile>,
    pub start: Start,
    pub built: Option<Built>,
    /// The version that the worker is compiling, and its ticket.
    pub awaited: Option<(u64, Parts)>,
    /// How many times it has been translated.
    pub versions: usize,
    /// The count of its surprises at which they are next looked into.
    pub next_inquiry: usize,
    /// What the interpreter has lately gained by entering it, in steps.
    pub gain: Cell<i64>,
}

impl Unit {
    /// Writes in the bytecode how the interpreter, and other machine code, get to this.
    pub fn set_doors(&self, new_door: Door) {
        let address =
            self.built.as_ref().map_or(Compiled::NONE, |built| Compiled(built.executable.address()));
        let instrs = &self.profile.code.instrs;
        let candidates = if self.start == Start::Call { &instrs[..1] } else { &instrs[..] };
        for (index, cell) in candidates.iter().enumerate() {
            let mut instr = cell.get();
            match (&mut instr, self.start) {
                (
                    Instr::Enter { door, compiled, .. } | Instr::EnterRest { door, compiled, .. },
                    Start::Call,
                ) => {
                    *door = new_door;
                    *compiled = address;
                }
                (Instr::Loop { to, door } | Instr::LoopIfTrue { to, door, .. }, Start::Loop(head))
                    if to.destination(index) == head =>
                {
                    *door = new_door;
                }
                _ => continue,
            }
            cell.set(instr);
        }
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        self.built = None;
        self.set_doors(Door::SHUT);
    }
}

#[derive(Default)]
pub struct Units {
    units: Vec<Option<Unit>>,
    doors: FxHashMap<(usize, Start), Door>,
    vacant: Vec<Door>,
    /// What their machine code takes.
    pub bytes: usize,
    /// The most that a call of any takes of the native stack.
    pub widest_frame: usize,
}

/// Where the unit behind a door is. The doors are numbered from 1, since 0 is `Door::SHUT`.
#[inline(always)]
fn index_of(door: Door) -> usize {
    door.0 as usize - 1
}

fn key(profile: &Profile, start: Start) -> (usize, Start) {
    (Pc::as_pointer::<Instr>(profile.pc(0)) as usize, start)
}

impl Units {
    #[inline(always)]
    pub fn get(&self, door: Door) -> Option<&Unit> {
        self.units.get(index_of(door))?.as_ref()
    }

    pub fn get_mut(&mut self, door: Door) -> Option<&mut Unit> {
        self.units.get_mut(index_of(door))?.as_mut()
    }

    pub fn find(&self, profile: &Profile, start: Start) -> Option<Door> {
        self.doors.get(&key(profile, start)).copied()
    }

    pub fn doors(&self) -> Vec<Door> {
        self.doors.values().copied().collect()
    }

    pub fn add(&mut self, profile: &Rc<Profile>, start: Start) -> Door {
        let door = self.vacant.pop().unwrap_or_else(|| {
            self.units.push(None);
            Door(self.units.len() as u32)
        });
        self.units[index_of(door)] = Some(Unit {
            profile: Rc::clone(profile),
            start,
            built: None,
            awaited: None,
            versions: 0,
            next_inquiry: 0,
            gain: Cell::new(0),
        });
        self.doors.insert(key(profile, start), door);
        door
    }

    /// Puts a new version in place of the one that a unit had.
    pub fn install(&mut self, door: Door, built: Built) {
        self.widest_frame = self.widest_frame.max(built.executable.frame_bytes);
        self.bytes += built.bytes();
        let Some(unit) = self.get_mut(door) else { return };
        let replaced = unit.built.replace(built);
        unit.gain.set(0);
        unit.set_doors(door);
        self.bytes -= replaced.map_or(0, |built| built.bytes());
    }

    pub fn forget_dead(&mut self, heap: &Heap) {
        self.doors.retain(|_, &mut door| {
            let Some(dead) = self.units[index_of(door)].take_if(|unit| !unit.profile.is_alive(heap)) else {
                return true;
            };
            self.bytes -= dead.built.as_ref().map_or(0, Built::bytes);
            self.vacant.push(door);
            false
        });
    }
}

impl Built {
    fn bytes(&self) -> usize {
        self.executable.bytes() + self.parts.bytes()
    }
}
