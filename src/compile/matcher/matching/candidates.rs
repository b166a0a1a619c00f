//! The code that brings each member of a bag to the elements that it could match, from left to right.
//!
//! In any order, a member looks at them all. In a sorted list, it uses the order instead:
//!
//! ```text
//! (+ 0 !_)                  0 is searched for.
//! (+ :x (- :x) !_)          The lists that start with - are found once. For each x, (- x …) is searched for there.
//! (+ :x :x !_)              The first stops only where neighbours are equal, and the second starts from there.
//! ```
//!
//! Where the list may not be sorted, a register tells whether it is, and the code skips the searches if not.

use super::matcher::Matcher;
use super::subject::Subject;
use crate::compile::emit::{Element, Label};
use crate::compile::matcher::bindings::Slot;
use crate::compile::matcher::building::list_of;
use crate::compile::matcher::helpers::{self, INSIDE};
use crate::compile::matcher::registers::{Halves, Seek};
use crate::heap::{Small, Value};
use crate::pattern::{Bag, Clue, Order, Pattern, Shape, Var, is_all_of, prefix};
use crate::vm::{Helper, Instr, Reg};

/// Whether the list is sorted.
#[derive(Clone, Copy)]
enum Sorted {
    Surely,
    If(Reg),
}

/// What a search looks for, and the helper that takes that.
#[derive(Clone, Copy)]
struct Search {
    helper: &'static Helper,
    sought: Reg,
}

/// Equal neighbours, of which a member has given one to a variable.
#[derive(Clone, Copy)]
struct Duplicates {
    variable: Var,
    chosen: Seek,
    /// A cell before which no element is equal to that. In a sorted list, the first that is.
    first: Reg,
}

impl<'a> Matcher<'_, '_, 'a> {
    /// Matches the members with elements from the cell `start` up to `end`, or to the end of the list.
    /// Gives the cells that they take.
    pub(super) fn place_members(
        &mut self,
        members: &[Pattern<'a>],
        start: Reg,
        end: Option<Reg>,
    ) -> Vec<Reg> {
        let mut taken = Vec::new();
        for member in members {
            let seek = self.scan(member, start, end);
            self.place(member, seek, &mut taken);
        }
        taken
    }

    /// The same for all the operands of an orderless head.
    pub(super) fn place_in_order(&mut self, bag: Bag<'a>, start: Reg) -> Vec<Reg> {
        let sorted = match bag.order {
            Order::Sorted => Sorted::Surely,
            _ if self.may_try_all_pairs(bag.members) => {
                Sorted::If(self.emitter.helper(&helpers::IS_SORTED, start, start))
            }
            // Looking at each element once is cheaper than checking the order.
            _ => return self.place_members(bag.members, start, None),
        };
        let starts = self.starting_cells(bag.members, start, sorted);
        let mut taken = Vec::new();
        let mut all_duplicates: Vec<Duplicates> = Vec::new();
        for (index, member) in bag.members.iter().enumerate() {
            let later = &bag.members[index + 1..];
            if let Some(&duplicates) =
                all_duplicates.iter().find(|duplicates| is_all_of(member, duplicates.variable))
            {
                self.place_duplicate(member, duplicates, sorted, &mut taken);
                continue;
            }
            let seek = if let Some(search) = self.search_for(member) {
                self.search_from(starts[index], search, sorted)
            } else if let Some(variable) = self.duplicated_variable(member, later) {
                let duplicates = self.duplicates(variable, start, sorted);
                all_duplicates.push(duplicates);
                duplicates.chosen
            } else {
                self.scan(member, start, None)
            };
            self.place(member, seek, &mut taken);
        }
        taken
    }

    /// Whether some member would scan the list again for each way of matching what comes before it.
    fn may_try_all_pairs(&self, members: &[Pattern]) -> bool {
        let has_prefix = |member| !prefix(member, &|_| true).is_empty();
        let looks_for_variable = |member: &Pattern| !self.bindings.variables.is_linear(member.during.clone());
        let has_constant = |member| !prefix(member, &|_| false).is_empty();
        members.iter().any(|member| looks_for_variable(member) && has_prefix(member))
            || members.iter().skip(1).any(has_constant)
    }

    /// Matches a member with the element that a seek has found, if that is free.
    fn place(&mut self, member: &Pattern<'a>, seek: Seek, taken: &mut Vec<Reg>) {
        self.take(seek, taken);
        self.pattern(member, Subject::held_by(seek.element, seek.cell));
    }

    fn take(&mut self, seek: Seek, taken: &mut Vec<Reg>) {
        for &cell in taken.iter() {
            // These tests are quadratic in number, so even to drop them could take minutes.
            if self.emitter.asm.has_overflowed() {
                break;
            }
            self.emit(Instr::IfEq { a: seek.cell, b: cell, to: self.fail() });
        }
        taken.push(seek.cell);
    }

    /// Opens a choice among all the elements that a member does not refuse at first sight.
    fn scan(&mut self, member: &Pattern, start: Reg, end: Option<Reg>) -> Seek {
        let exhausted = self.fail();
        let seek = Seek::starting_at(&mut self.emitter.asm, start);
        // A selective seek would not stop at `end`.
        let selective = if end.is_none() { self.selective_seek(seek, None, member) } else { None };
        self.choices.latest = self.emitter.asm.here();
        if let Some(end) = end {
            self.emit(Instr::IfEq { a: seek.rest, b: end, to: exhausted });
        }
        match selective {
            Some(instr) => self.emit(instr),
            None => seek.advance(&mut self.emitter.asm, exhausted),
        }
        seek
    }

    /// For each member, a cell before which it matches nothing, whatever the others bind. If one has no
    /// candidate, the match fails before any choice is made.
    fn starting_cells(&mut self, members: &[Pattern], start: Reg, sorted: Sorted) -> Vec<Reg> {
        let mut starts = vec![start; members.len()];
        for (member, own_start) in members.iter().zip(&mut starts).skip(1) {
            if let Some(search) = self.search_for(member) {
                *own_start = self.emitter.asm.copy_of(start);
                self.skip_to_match(*own_start, search, sorted);
                self.emit(Instr::IfAtom { src: *own_start, to: self.fail() });
            }
        }
        starts
    }

    /// The search for the prefix that a member has by now, if it has one.
    fn search_for(&mut self, member: &Pattern) -> Option<Search> {
        let clues = prefix(member, &|variable| self.bindings[Slot::Value(variable)].is_sure());
        let elements: Vec<Element> = clues.into_iter().map(|clue| self.element_for(clue)).collect();
        let helper = match elements[..] {
            [] => return None,
            [Element::Constant(atom)] if atom.is_int() || atom.is_symbol() => &helpers::FIND_ATOM,
            [_] => &helpers::FIND_EQUAL,
            [_, Element::Constant(head)] if !head.is_movable() => &helpers::FIND_HEAD,
            _ => &helpers::FIND_PREFIX,
        };
        let sought = match elements[..] {
            [whole] => self.emitter.in_register(whole),
            _ => self.list_of_clues(&elements),
        };
        Some(Search { helper, sought })
    }

    fn element_for(&mut self, clue: Clue) -> Element {
        match clue {
            Clue::Inside => Element::Constant(INSIDE),
            Clue::Constant(root) => Element::Constant(root.get()),
            Clue::Variable(variable) => {
                Element::Register(self.bindings[Slot::Value(variable)].in_register(self.emitter))
            }
        }
    }

    fn list_of_clues(&mut self, elements: &[Element]) -> Reg {
        let constant =
            |element: &Element| if let Element::Constant(value) = *element { Some(value) } else { None };
        if let Some(constants) = elements.iter().map(constant).collect::<Option<Vec<Value>>>() {
            let list = self.emitter.machine.heap.list(&constants);
            return self.emitter.asm.constant(list);
        }
        list_of(self.emitter, elements)
    }

    /// Opens a choice among the elements that a search finds.
    fn search_from(&mut self, start: Reg, search: Search, sorted: Sorted) -> Seek {
        let exhausted = self.fail();
        let seek = Seek::starting_at(&mut self.emitter.asm, start);
        self.choices.latest = self.emitter.asm.here();
        self.skip_to_match(seek.rest, search, sorted);
        seek.advance(&mut self.emitter.asm, exhausted);
        seek
    }

    fn skip_to_match(&mut self, cursor: Reg, search: Search, sorted: Sorted) {
        let end = self.emitter.asm.label();
        self.jump_unless_sorted(sorted, end);
        self.emit(Instr::Helper { dst: cursor, a: cursor, b: search.sought, helper: search.helper });
        self.emitter.asm.bind(end);
    }

    fn jump_unless_sorted(&mut self, sorted: Sorted, to: Label) {
        if let Sorted::If(src) = sorted {
            self.emit(Instr::IfIs { src, value: Small::NIL, to });
        }
    }

    /// The variable that takes the whole element of a member, if it also takes that of a later one.
    fn duplicated_variable(&self, member: &Pattern, later: &[Pattern]) -> Option<Var> {
        let mut bound = self.bindings.variables.bound_during(member.during.clone());
        bound.find(|&variable| {
            is_all_of(member, variable) && later.iter().any(|other| is_all_of(other, variable))
        })
    }

    /// Opens a choice among the elements that are equal to a neighbour.
    fn duplicates(&mut self, variable: Var, start: Reg, sorted: Sorted) -> Duplicates {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let first_equal = asm.copy_of(start);
        let seek = Seek::starting_at(asm, start);
        let next = Halves::reserve(asm);
        let take_next = asm.label();

        let find_duplicates = self.choices.open(asm);
        next.fill(asm, seek.rest, exhausted);
        asm.emit(Instr::IfEqual { when: true, a: next.car, b: seek.element, to: take_next });

        asm.bind(find_duplicates);
        self.jump_unless_sorted(sorted, take_next);
        let asm = &mut self.emitter.asm;
        asm.emit(Instr::Helper {
            dst: seek.rest,
            a: seek.rest,
            b: seek.rest,
            helper: &helpers::FIRST_DUPLICATE,
        });
        asm.copy(first_equal, seek.rest);

        asm.bind(take_next);
        seek.advance(asm, exhausted);
        Duplicates { variable, chosen: seek, first: first_equal }
    }

    /// Matches a member with another of some equal neighbours.
    fn place_duplicate(
        &mut self,
        member: &Pattern<'a>,
        duplicates: Duplicates,
        sorted: Sorted,
        taken: &mut Vec<Reg>,
    ) {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let seek = Seek::starting_at(asm, duplicates.first);
        let is_equal = asm.label();
        let next = asm.here();
        seek.advance(asm, exhausted);
        asm.emit(Instr::IfEq { a: seek.cell, b: duplicates.chosen.cell, to: next });
        asm.emit(Instr::IfEqual { when: true, a: seek.element, b: duplicates.chosen.element, to: is_equal });
        self.jump_unless_sorted(sorted, next);
        self.emitter.asm.jump(exhausted);

        self.emitter.asm.bind(is_equal);
        self.choices.latest = next;
        self.take(seek, taken);
        // A bare variable would only compare the two again.
        if !matches!(member.shape, Shape::Variable(_)) {
            self.pattern(member, Subject::held_by(seek.element, seek.cell));
        }
    }
}
