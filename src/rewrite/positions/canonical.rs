//! The canonical form of a term of which nothing is known.

use super::level::Level;
use super::locate::mask_of;
use super::put_back::{Opened, Refilled};
use crate::compile::{Laws, Steering};
use crate::heap::{Heap, Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// What does not change is not copied. This is a safe point.
#[inline]
pub fn canonical(machine: &mut Machine, steering: &Steering, term: Value) -> Result<Value> {
    canonical_around(machine, steering, term, &|_, _| false)
}

/// The same, where some lists are known to be canonical.
#[inline]
pub fn canonical_around(
    machine: &mut Machine,
    steering: &Steering,
    term: Value,
    is_known: &dyn Fn(&Heap, Value) -> bool,
) -> Result<Value> {
    if !term.is_cons() || !steering.has_laws() {
        return Ok(term);
    }
    machine.with_roots(|machine| {
        let focus = machine.heap.roots.push(term);
        Traversal { machine, steering, is_known, focus, path: Vec::new() }.run()
    })
}

/// The canonical whole that has a canonical term at the end of a path. This is a safe point.
pub fn whole_with(
    machine: &mut Machine,
    steering: &Steering,
    path: &[Level],
    mut term: Value,
) -> Result<Value> {
    for level in path.iter().rev() {
        machine.heap.spend(1)?;
        let terms = level.terms_with(&mut machine.heap, term)?;
        term = level.opened.canonical_with(machine, steering, terms)?;
    }
    Ok(term)
}

impl Opened {
    /// The canonical form of the list, with these canonical terms at its positions. This is a safe point.
    pub fn canonical_with(self, machine: &mut Machine, steering: &Steering, terms: Value) -> Result<Value> {
        if !steering.has_laws() {
            return Ok(self.filled_with(&mut machine.heap, terms));
        }
        let Refilled { list, may_have_opened } = self.put_back(machine, steering, terms)?;
        if may_have_opened { canonical(machine, steering, list) } else { Ok(list) }
    }
}

struct Traversal<'t> {
    machine: &'t mut Machine,
    steering: &'t Steering,
    is_known: &'t dyn Fn(&Heap, Value) -> bool,
    focus: Root,
    path: Vec<Level>,
}

impl Traversal<'_> {
    fn run(&mut self) -> Result<Value> {
        loop {
            while self.focus.get().is_cons() && self.enter()? {}
            if !self.pass_canonical_focus()? {
                return Ok(self.focus.get());
            }
        }
    }

    /// Moves to the first position of the focus, or else leaves the focus canonical.
    fn enter(&mut self) -> Result<bool> {
        let heap = &mut self.machine.heap;
        heap.spend(1)?;
        heap.has_room_for(size_of_val(self.path.as_slice()))?;
        let list = self.focus.get();
        if (self.is_known)(heap, list) {
            return Ok(false);
        }
        let mut laws = self.steering.laws(list.car());
        if holds_only_atoms(list) {
            self.focus.set(laws.arrange(heap, list)?);
            return Ok(false);
        }
        // To splice first makes a deep sum cost one sort. To sort first matters only to `enter`.
        if self.steering.is_unguarded(list.car()) {
            laws = Laws { is_orderless: false, ..laws };
        }
        self.focus.set(laws.arrange(heap, list)?);
        let mask = mask_of(self.machine, self.steering, self.focus.get())?;
        let Some(level) = Level::enter(&mut self.machine.heap, self.focus.get(), mask) else {
            return Ok(false);
        };
        self.focus.set(level.term());
        self.path.push(level);
        Ok(true)
    }

    /// Moves to the next term that may not be canonical, if there is one.
    fn pass_canonical_focus(&mut self) -> Result<bool> {
        while let Some(mut level) = self.path.pop() {
            level.replace(&mut self.machine.heap, self.focus.get())?;
            while level.advance() {
                if level.term().is_cons() {
                    self.focus.set(level.term());
                    self.path.push(level);
                    return Ok(true);
                }
            }
            let refilled = self.finish(&level)?;
            level.leave(&mut self.machine.heap);
            self.focus.set(refilled.list);
            if refilled.may_have_opened {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn finish(&mut self, level: &Level) -> Result<Refilled> {
        let heap = &mut self.machine.heap;
        let head = level.list().car();
        if self.steering.is_unguarded(head) {
            let list = self.steering.laws(head).arrange(heap, level.terms())?;
            return Ok(Refilled { list, may_have_opened: false });
        }
        if !level.has_changed {
            return Ok(Refilled { list: level.list(), may_have_opened: false });
        }
        let filled = level.opened.filled_with(heap, level.terms());
        level.opened.arranged(self.machine, self.steering, filled)
    }
}

/// It may say no of a long list, which might be circular.
fn holds_only_atoms(list: Value) -> bool {
    const LONGEST: usize = 32;
    list.iter().enumerate().all(|(index, element)| index < LONGEST && !element.is_cons())
}
