//! Going into a list, from one of its positions to the next, and out again.

use super::interpreter::{Interpreter, Next, Sequel, Task, Visit};
use crate::compile::Steering;
use crate::heap::Value;
use crate::rewrite::positions::{Level, Refilled, canonical, mask_if_entered, mask_of};
use crate::syntax::Result;

impl Interpreter<'_> {
    pub(super) fn visit_positions(&mut self, task: Task, visit: Visit) -> Result<Next> {
        if !self.focus.get().is_cons() {
            return Ok(without_positions(visit));
        }
        let mask = mask_of(self.machine, self.steering, self.focus.get())?;
        self.enter(mask, task, visit)
    }

    pub(super) fn visit_within(&mut self, pattern: &Steering, task: Task) -> Result<Next> {
        let Some(mask) = mask_if_entered(self.machine, pattern, self.focus.get())? else {
            return Ok(Next::Fail);
        };
        let marks_only_elements = self.focus.get().is_cons() && mask.iter().all(|mark| !mark.is_cons());
        let are_open = marks_only_elements && self.steering.is_unguarded(self.focus.get().car());
        self.enter(mask, task, if are_open { Visit::All } else { Visit::Elsewhere })
    }

    fn enter(&mut self, mask: Value, task: Task, visit: Visit) -> Result<Next> {
        let Some(level) = Level::enter(&mut self.machine.heap, self.focus.get(), mask) else {
            return Ok(without_positions(visit));
        };
        let first = level.term();
        self.path.push(level);
        self.visit(first, task, visit)
    }

    fn visit(&mut self, term: Value, task: Task, visit: Visit) -> Result<Next> {
        self.visits += 1;
        self.focus.set(term);
        self.push(Sequel::Visit(task, visit));
        Ok(match visit {
            Visit::All | Visit::One => Next::Run(task),
            Visit::Elsewhere => {
                self.focus.set(canonical(self.machine, self.steering, term)?);
                Next::Run(task)
            }
            Visit::Normalise => Next::Normalise(task),
            Visit::Seek { .. } => Next::Seek(task),
        })
    }

    pub(super) fn after_position(&mut self, task: Task, visit: Visit, has_succeeded: bool) -> Result<Next> {
        let level = self.path.last_mut().expect("a visit has its level");
        if has_succeeded {
            level.replace(&mut self.machine.heap, self.focus.get())?;
        }
        let goes_on = if matches!(visit, Visit::One) { !has_succeeded } else { has_succeeded };
        if goes_on && level.advance() {
            let term = level.term();
            return self.visit(term, task, visit);
        }
        if !has_succeeded {
            self.pop_level().leave(&mut self.machine.heap);
            return Ok(Next::Fail);
        }
        match visit {
            Visit::All | Visit::One => self.close_level()?,
            Visit::Elsewhere => self.close_level_elsewhere()?,
            Visit::Normalise => return self.close_normalised_level(task),
            Visit::Seek { visits_before, .. } => {
                self.close_level()?;
                self.note_normal(visits_before);
            }
        }
        Ok(Next::Succeed)
    }

    fn pop_level(&mut self) -> Level {
        self.path.pop().expect("a visit has its level")
    }

    /// The list, with all that has been put in it, becomes the focus.
    pub(super) fn close_level(&mut self) -> Result<()> {
        let level = self.pop_level();
        self.focus.set(level.list());
        if level.has_changed {
            self.focus.set(level.opened.canonical_with(self.machine, self.steering, level.terms())?);
        }
        level.leave(&mut self.machine.heap);
        Ok(())
    }

    /// The lists on the way to these positions may be positions too, and must be arranged again.
    fn close_level_elsewhere(&mut self) -> Result<()> {
        let level = self.pop_level();
        self.focus.set(level.list());
        if level.has_changed {
            let filled = level.opened.filled_with(&mut self.machine.heap, level.terms());
            self.focus.set(canonical(self.machine, self.steering, filled)?);
        }
        level.leave(&mut self.machine.heap);
        Ok(())
    }

    fn close_normalised_level(&mut self, step: Task) -> Result<Next> {
        let level = self.pop_level();
        let mut refilled = Refilled { list: level.list(), may_have_opened: false };
        if level.has_changed {
            refilled = level.opened.put_back(self.machine, self.steering, level.terms())?;
        }
        level.leave(&mut self.machine.heap);
        self.focus.set(refilled.list);
        if !refilled.may_have_opened {
            return Ok(Next::Succeed);
        }
        self.focus.set(canonical(self.machine, self.steering, refilled.list)?);
        self.visit_positions(step, Visit::Normalise)
    }
}

fn without_positions(visit: Visit) -> Next {
    if matches!(visit, Visit::One) { Next::Fail } else { Next::Succeed }
}
