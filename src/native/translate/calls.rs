//! Calls and returns. A callee is inlined, called in machine code, or called in Rust.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Inst, InstBuilder, Value as Word};

use super::exits::levels;
use super::facts::{Fact, Slot};
use super::labels::Course;
use super::registers::Held;
use super::translator::{Activation, Point, ROOT, Start, Translator, closure_slot, frame_offset};
use crate::heap::layout::{self, tag};
use crate::heap::{CONS_BYTES, Symbol, Value};
use crate::native::abi::{self, REGISTER_ARGUMENTS};
use crate::native::builtins::{Leaf, is_apply};
use crate::native::exit::{Closure, LEFT, Level, Reason};
use crate::native::flow::BODY;
use crate::native::helpers;
use crate::native::profile::{Callees, Profile};
use crate::native::words::Words;
use crate::vm::rows::graft;
use crate::vm::{Compiled, FRAME_HEADER, Instr, Jump, Reg};

const HEADER: Slot = FRAME_HEADER as Slot;

/// The largest function that is inlined at a call, and at a tail call, where one copy serves them all.
const MOST_INLINED: usize = 30;
const MOST_INLINED_IN_TAIL: usize = 60;
/// The most instructions inlined in one unit.
const INLINING_BUDGET: usize = 160;
const THRIFTY_INLINING_BUDGET: usize = 24;
const DEEPEST_INLINING: usize = 3;
/// An inlined frame is not checked against the stack's limit, so it must lie well within the slack.
const HIGHEST_INLINED_BASE: Slot = 512;
/// The most arguments that are gathered in a list.
const MOST_GATHERED: usize = 32;

#[derive(Clone, Copy)]
pub enum Callee {
    Named(Symbol),
    In(Reg),
}

/// Where the closure of a known function is, should it be needed.
#[derive(Clone, Copy)]
enum Source {
    Cell(Symbol),
    Word(Word),
}

/// Where a callee's frame goes.
struct Site {
    base: Slot,
    /// The call that it returns to, unless that is outside the code.
    caller: Option<Point>,
}

impl Site {
    /// What the frames below need after the call.
    fn outer_live(&self) -> Vec<Slot> {
        let Some(call) = &self.caller else { return Vec::new() };
        call.at(call.index + 1).live_below(self.base - HEADER)
    }

    /// The slot of the hole, if the call returns to a `Fill`.
    fn hole(&self) -> Option<Slot> {
        let call = self.caller.as_ref()?;
        let Instr::Fill { result } = call.activation.profile.instr(call.index + 1) else { return None };
        Some(call.activation.base + usize::from(result.plus(graft::HOLE).0))
    }
}

impl Translator<'_> {
    /// A tail call has no window.
    pub fn call(&mut self, callee: Callee, arguments: &[Reg], window: Option<Reg>) -> Course {
        let site = match window {
            Some(window) => Site { base: self.slot(window) + HEADER, caller: Some(self.here.clone()) },
            None => Site { base: self.here.activation.base, caller: self.here.activation.caller.clone() },
        };
        let register = match callee {
            Callee::Named(symbol) => return self.call_named(symbol, arguments, &site),
            Callee::In(register) => register,
        };
        let function = self.get(register);
        let callees = if self.request.speculates { self.seen().callees } else { Callees::Many };
        match callees {
            // A symbol that is interned and has a function is never collected.
            Callees::Symbol(symbol) if self.machine.heap.symbols.is_interned(symbol) => {
                let is_expected = self.is(function, symbol.into());
                self.require(is_expected);
                return self.call_named(symbol, arguments, &site);
            }
            Callees::Closures(profile) => {
                if let Some(profile) =
                    profile.upgrade().filter(|profile| profile.is_alive(&self.machine.heap))
                {
                    self.require_closure(function);
                    let entry = self.load(function, layout::CLOSURE_ENTRY);
                    let is_expected = self.is(entry, profile.pc(0).to_value());
                    self.require(is_expected);
                    self.parts.callees.push(Rc::clone(&profile));
                    return self.call_known(&profile, Source::Word(function), arguments, &site);
                }
            }
            _ => {}
        }
        let closure = self.designated(function);
        self.call_unknown(closure, arguments, &site)
    }

    fn call_named(&mut self, symbol: Symbol, arguments: &[Reg], site: &Site) -> Course {
        let Some(closure) = self.machine.heap.symbols.trusted_function(symbol) else {
            let closure = self.closure_at(Source::Cell(symbol));
            return self.call_unknown(closure, arguments, site);
        };
        if let Some(leaf) = Leaf::of(&self.machine.heap, closure, arguments.len()) {
            return self.call_leaf(leaf, symbol, arguments, site);
        }
        if is_apply(closure)
            && let &[function, list] = arguments
            && let Some(course) = self.apply_leaf(function, list, site)
        {
            return course;
        }
        match self.profiles.of(self.machine, closure) {
            Some(profile) => self.call_known(&profile, Source::Cell(symbol), arguments, site),
            None => self.leave_to_interpreter(),
        }
    }

    pub fn leave_to_interpreter(&mut self) -> Course {
        let exit = self.exit_here(Reason::Routine);
        self.jump(exit);
        Course::Ended
    }

    fn closure_at(&mut self, source: Source) -> Word {
        match source {
            Source::Word(closure) => closure,
            Source::Cell(symbol) => {
                let cells = self.cells_of(symbol);
                self.load(cells, layout::SYMBOL_FUNCTION)
            }
        }
    }

    pub fn require_closure(&mut self, function: Word) {
        let is_other = self.lacks_tag(function, tag::CLOSURE);
        self.refuse(is_other);
    }

    /// As `Machine::designated`.
    fn designated(&mut self, function: Word) -> Word {
        let done = self.junction();
        let named = self.block();
        let is_other = self.lacks_tag(function, tag::SYMBOL);
        self.builder.ins().brif(is_other, done, &[function.into()], named, &[]);
        self.begin(named);
        let index = self.builder.ins().ushr_imm_s(function, tag::BITS);
        let offset = self.builder.ins().imul_imm_s(index, layout::SYMBOL_BYTES);
        let table = self.load_machine(abi::SYMBOLS);
        let cells = self.builder.ins().iadd(table, offset);
        let closure = self.load(cells, layout::SYMBOL_FUNCTION);
        self.bring(done, closure);
        self.begin_junction(done)
    }

    fn call_unknown(&mut self, closure: Word, arguments: &[Reg], site: &Site) -> Course {
        self.require_closure(closure);
        let header = self.load(closure, layout::CLOSURE_HEADER);
        let arity = self.builder.ins().ushr_imm_s(header, layout::CLOSURE_ARITY_SHIFT);
        let fits = self.equals(arity, arguments.len() as i64);
        self.require(fits);
        let entry = self.load(closure, layout::CLOSURE_ENTRY);
        let code = self.compiled_at(entry);
        let arguments: Vec<Word> = arguments.iter().map(|&argument| self.get(argument)).collect();
        self.call_compiled(Some(code), Some(closure), &arguments, site)
    }

    /// The machine code of the function whose first instruction is at `entry`. It must have some.
    fn compiled_at(&mut self, entry: Word) -> Word {
        let code = self.load(entry, Compiled::OFFSET);
        self.require(code);
        code
    }

    fn call_known(&mut self, callee: &Rc<Profile>, source: Source, arguments: &[Reg], site: &Site) -> Course {
        let (required, has_rest) = callee.signature();
        let most = if has_rest { required + MOST_GATHERED } else { required };
        if !(required..=most).contains(&arguments.len()) {
            return self.leave_to_interpreter();
        }
        if arguments.len() > required {
            self.check_room();
        }
        let activation = self.activation_for(callee, site);
        let is_itself = self.request.start == Start::Call && Rc::ptr_eq(callee, &self.request.profile);
        let mut code = None;
        if activation.is_none() && !is_itself {
            let entry = self.constant(callee.pc(0).to_value());
            code = Some(self.compiled_at(entry));
            self.parts.callees.push(Rc::clone(callee));
            if self.seen().hits > 0 {
                self.wanted.push(Rc::clone(callee));
            }
        }

        let closure = if callee.flow().reads_closure { Some(self.closure_at(source)) } else { None };
        let gathered: Vec<Word> = arguments[required..].iter().map(|&argument| self.get(argument)).collect();
        let mut passed = self.pass(&arguments[..required], site, activation.is_some());
        if has_rest {
            let Held::Word(nil, is_nil) = self.fixed(Value::NIL) else { unreachable!("() is a word") };
            let fact = if gathered.is_empty() { is_nil } else { Fact::Cons };
            passed.push(Held::Word(self.allocate_list(&gathered, nil), fact));
        }
        let Some(activation) = activation else {
            let words: Vec<Word> = passed.into_iter().map(|held| self.word_of(held)).collect();
            return self.call_compiled(code, closure, &words, site);
        };
        if let Some(closure) = closure {
            self.hold(closure_slot(site.base), Held::Word(closure, Fact::Any));
        }
        for (index, held) in passed.into_iter().enumerate() {
            self.hold(site.base + index, held);
        }
        self.enter(activation, false)
    }

    /// A float stays unboxed only if it goes to an inlined function, and nothing else will read it.
    fn pass(&mut self, arguments: &[Reg], site: &Site, is_inlined: bool) -> Vec<Held> {
        let outer_live = site.outer_live();
        for (index, &argument) in arguments.iter().enumerate() {
            if !is_inlined
                || outer_live.contains(&self.slot(argument))
                || arguments[..index].contains(&argument)
            {
                self.get(argument);
            }
        }
        arguments.iter().map(|&argument| self.held(self.slot(argument))).collect()
    }

    /// Starts an activation whose arguments are in place.
    pub fn enter(&mut self, activation: Rc<Activation>, needs_frame: bool) -> Course {
        let (required, has_rest) = activation.profile.signature();
        let entry = Point { activation, index: 0 };
        self.tick();
        // Every cycle of tail calls has one that goes to a copy no newer than the caller.
        let may_close_cycle = entry.activation.number <= self.here.activation.number;
        if may_close_cycle || self.request.checks_each_step {
            self.poll(&entry, Reason::Entry { required, has_rest }, needs_frame);
        }
        self.go_to(&entry.at(BODY))
    }

    /// The copy of `callee` to jump to, if it is to be inlined.
    fn activation_for(&mut self, callee: &Rc<Profile>, site: &Site) -> Option<Rc<Activation>> {
        let key = |caller: &Option<Point>| caller.as_ref().map(|call| (call.activation.number, call.index));
        let is_its_copy = |known: &&Rc<Activation>| {
            Rc::ptr_eq(&known.profile, callee) && key(&known.caller) == key(&site.caller)
        };
        if let Some(known) = self.activations.iter().find(is_its_copy) {
            return Some(Rc::clone(known));
        }

        let is_tail = site.base == self.here.activation.base;
        let callers = || std::iter::successors(site.caller.as_ref(), |call| call.activation.caller.as_ref());
        let recursions = callers().filter(|call| Rc::ptr_eq(&call.activation.profile, callee)).count();
        let budget = if self.request.is_thrifty { THRIFTY_INLINING_BUDGET } else { INLINING_BUDGET };
        let largest = if is_tail { MOST_INLINED_IN_TAIL } else { MOST_INLINED };
        let is_worthwhile = (self.seen().hits > 0 || self.request.inlines_unseen)
            && callee.size <= largest
            && self.inlined_instrs + callee.size <= budget
            && callers().count() <= DEEPEST_INLINING
            && recursions <= 1;
        let is_possible =
            site.base <= HIGHEST_INLINED_BASE && site.hole().is_none() && !callee.flow().has_handlers;
        if !is_worthwhile || !is_possible {
            return None;
        }
        self.inlined_instrs += callee.size;
        Some(self.activate(callee, site.base, site.caller.clone(), site.outer_live()))
    }

    pub fn activate(
        &mut self,
        profile: &Rc<Profile>,
        base: Slot,
        caller: Option<Point>,
        outer_live: Vec<Slot>,
    ) -> Rc<Activation> {
        let number = self.activations.len();
        let activation =
            Rc::new(Activation { number, profile: Rc::clone(profile), base, caller, outer_live });
        self.activations.push(Rc::clone(&activation));
        self.parts.sources.push((Rc::clone(profile), profile.surprises.get()));
        activation
    }

    /// Calls the machine code at `code`, or else the very code that is being made.
    fn call_compiled(
        &mut self,
        code: Option<Word>,
        closure: Option<Word>,
        arguments: &[Word],
        site: &Site,
    ) -> Course {
        if let Some(closure) = closure {
            self.store_slot(closure_slot(site.base), closure);
        }
        for (index, &argument) in arguments.iter().enumerate().skip(REGISTER_ARGUMENTS) {
            self.store_slot(site.base + index, argument);
        }
        let fuel = self.builder.use_var(self.fuel);
        let frame = self.slot_address(site.base);
        let mut words = vec![fuel, frame];
        words.extend(arguments.iter().take(REGISTER_ARGUMENTS));
        let signature = self.signature(abi::function(arguments.len()));
        let Some(caller) = &site.caller else {
            match code {
                Some(code) => self.builder.ins().return_call_indirect(signature, code, &words),
                None => self.builder.ins().return_call(self.itself, &words),
            };
            return Course::Ended;
        };

        // The callee moves the hole along, in this frame.
        let mut live = site.outer_live();
        let hole = site.hole();
        let mut outer_filling = None;
        if let Some(hole) = hole {
            live.retain(|&slot| slot != hole);
            let cell = self.boxed(hole);
            self.store_slot(hole, cell);
            outer_filling = Some(self.load_machine(abi::FILLING));
            self.store_machine(abi::FILLING, frame);
        }
        let call = match code {
            Some(code) => self.builder.ins().call_indirect(signature, code, &words),
            None => self.builder.ins().call(self.itself, &words),
        };
        let result = self.come_back(call, site);
        let has_left = self.is(result, LEFT);
        let exit = self.exit(levels(Some(caller)), &live, Reason::Callee { offset: site.base - ROOT });
        self.jump_if(has_left, exit);
        if let (Some(hole), Some(outer_filling)) = (hole, outer_filling) {
            self.store_machine(abi::FILLING, outer_filling);
            let cell = self.load_slot(hole);
            self.hold(hole, Held::Word(cell, Fact::Cons));
        }
        self.facts.has_room = false;
        self.deliver(Held::Word(result, Fact::Any), site)
    }

    fn come_back(&mut self, call: Inst, site: &Site) -> Word {
        let &[result, fuel, its_frame] = self.builder.inst_results(call) else {
            unreachable!("a function gives three words")
        };
        self.fetched = Default::default();
        let frame = self.plus(its_frame, (-frame_offset(site.base)).into());
        self.builder.def_var(self.fuel, fuel);
        self.builder.def_var(self.frame, frame);
        result
    }

    fn call_leaf(&mut self, leaf: Leaf, symbol: Symbol, arguments: &[Reg], site: &Site) -> Course {
        if let Some(result) = leaf.intrinsic.and_then(|intrinsic| self.intrinsic(intrinsic, arguments)) {
            self.tick();
            return self.deliver(result, site);
        }
        self.check_room();
        let words: Vec<Word> = arguments.iter().map(|&argument| self.get(argument)).collect();
        for (index, &word) in words.iter().enumerate() {
            self.store_slot(site.base + index, word);
        }
        self.tick();
        let count = self.number(words.len() as i64);
        self.run_leaf(leaf, symbol, count, site)
    }

    /// `apply`, if its function is a constant that names a leaf of any number of arguments.
    fn apply_leaf(&mut self, function: Reg, list: Reg, site: &Site) -> Option<Course> {
        let Fact::Is(name) = self.fact(function) else { return None };
        let symbol = name.as_symbol()?;
        let closure = self.machine.heap.symbols.trusted_function(symbol)?;
        let leaf = Leaf::of(&self.machine.heap, closure, helpers::MOST_SPREAD)?;
        self.check_room();
        let list = self.get(list);
        let exit = self.exit_here(Reason::Routine);
        let frame = self.slot_address(site.base);
        let least = self.number(leaf.least.into());
        let count = self.call_rust(helpers::spread as *const (), &[list, frame, least]);
        let is_refused = self.is(count, LEFT);
        self.jump_if(is_refused, exit);
        let count = self.builder.ins().ushr_imm_s(count, tag::BITS);
        Some(self.run_leaf(leaf, symbol, count, site))
    }

    /// The arguments are in its frame.
    fn run_leaf(&mut self, leaf: Leaf, symbol: Symbol, count: Word, site: &Site) -> Course {
        let function = self.address(leaf.function as *const ());
        let frame = self.slot_address(site.base);
        let result = self.call_rust(helpers::call_leaf as *const (), &[function, frame, count]);

        let mut levels = levels(site.caller.as_ref());
        levels.push(Level { offset: site.base - ROOT, pc: leaf.entry, closure: Closure::Of(symbol) });
        let has_failed = self.is(result, LEFT);
        let exit = self.exit(levels, &site.outer_live(), Reason::Fault);
        self.jump_if(has_failed, exit);
        self.facts.has_room = false;
        self.deliver(Held::Word(result, Fact::Any), site)
    }

    /// Goes on after a call, with its result.
    fn deliver(&mut self, result: Held, site: &Site) -> Course {
        let Some(call) = &site.caller else {
            let result = self.word_of(result);
            let fuel = self.builder.use_var(self.fuel);
            let frame = self.builder.use_var(self.frame);
            self.builder.ins().return_(&[result, fuel, frame]);
            return Course::Ended;
        };
        self.hold(site.base - HEADER, result);
        if Rc::ptr_eq(&call.activation, &self.here.activation) {
            return Course::Next;
        }
        self.go_to(&call.at(call.index + 1))
    }

    pub fn give(&mut self, result: Held) -> Course {
        let activation = &self.here.activation;
        let site = Site { base: activation.base, caller: activation.caller.clone() };
        self.deliver(result, &site)
    }

    pub fn graft(&mut self, position: u8, result: Reg, list: Reg, to: Jump) -> Course {
        let whole = self.get(result);
        let mut hole = self.get(list);
        if self.new_lists.contains(&hole) {
            hole = self.plus(hole, i64::from(position) * CONS_BYTES as i64);
        } else {
            for _ in 0..position {
                hole = self.load(hole, layout::CDR);
            }
        }
        // No call that returns to a `Fill` is inlined.
        if self.here.activation.caller.is_some() {
            self.set(result.plus(graft::HOLE), hole, Fact::Cons);
            return self.go_to(&self.destination(to));
        }
        let first = self.block();
        let frame = self.builder.use_var(self.frame);
        let filling = self.load_machine(abi::FILLING);
        let is_awaited = self.builder.ins().icmp(IntCC::Equal, frame, filling);
        self.jump_unless(is_awaited, first);

        let offset = frame_offset(0) - i32::from(graft::FILLING - graft::HOLE) * layout::WORD;
        let waiting = self.load(frame, offset);
        self.fill_hole(waiting, whole);
        self.store(frame, offset, hole);
        self.go_to(&self.next());

        self.begin(first);
        self.set(result.plus(graft::HOLE), hole, Fact::Cons);
        self.go_to(&self.destination(to))
    }

    pub fn fill(&mut self, result: Reg) -> Course {
        let hole = self.get(result.plus(graft::HOLE));
        let filling = self.get(result.plus(graft::FILLING));
        self.fill_hole(hole, filling);
        let whole = self.held(self.slot(result.plus(graft::RESULT)));
        self.give(whole)
    }
}
