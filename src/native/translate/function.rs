//! The course of a translation, and which code each instruction gets.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{ExtFuncData, ExternalName, FuncRef, Function, UserExternalName, UserFuncName};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::calls::Callee;
use super::data::MOST_ALLOCATED;
use super::facts::{Fact, Facts};
use super::labels::Course;
use super::matching::{Shape, Sought};
use super::numbers::Operand;
use super::registers::Held;
use super::translator::{Activation, Parts, Point, ROOT, Request, Start, Translator};
use crate::heap::layout::{self, CAR, CDR};
use crate::heap::{Small, Value};
use crate::native::abi::{self, REGISTER_ARGUMENTS};
use crate::native::helpers;
use crate::native::profile::{Profile, Profiles};
use crate::native::stubs::Stubs;
use crate::native::words::{Words, region};
use crate::vm::number::Operation;
use crate::vm::{Calls, FRAME_HEADER, Instr, Jumps, Machine, Reg};

/// Past so many values and stores, the rest of a function is left to the interpreter. Cranelift's time and
/// memory grow faster than those.
const LARGEST: usize = 40_000;

pub struct Translation {
    pub function: Function,
    pub parts: Parts,
    /// The functions that it is expected to call.
    pub callees: Vec<Rc<Profile>>,
}

/// The code of the request must be alive.
pub fn translate(
    machine: &mut Machine,
    profiles: &mut Profiles,
    stubs: &'static Stubs,
    request: Request,
) -> Translation {
    let profile = Rc::clone(&request.profile);
    let arguments = if request.start == Start::Call { profile.parameters() } else { 0 };
    let mut function = Function::with_name_signature(UserFuncName::default(), abi::function(arguments));
    let machine_memory = region(&mut function, 0, "machine");
    let other_memory = region(&mut function, 1, "heap");
    let itself = import_itself(&mut function);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let mut parts = Parts::new(request.door);
    parts.sources.push((Rc::clone(&profile), profile.surprises.get()));
    let root = Rc::new(Activation { number: 0, profile, base: ROOT, caller: None, outer_live: Vec::new() });

    let mut translator = Translator {
        fuel: builder.declare_var(I64),
        frame: builder.declare_var(I64),
        here: Point { activation: Rc::clone(&root), index: 0 },
        activations: vec![root],
        machine,
        profiles,
        stubs,
        request,
        builder,
        parts,
        machine_memory,
        other_memory,
        itself,
        wanted: Vec::new(),
        facts: Facts::default(),
        surprise: None,
        is_cold: false,
        fetched: Default::default(),
        variables: Vec::new(),
        signatures: Default::default(),
        versions: Default::default(),
        unwritten: Default::default(),
        exits: Vec::new(),
        new_lists: Default::default(),
        inlined_instrs: 0,
        stores: 0,
    };
    translator.write_start();
    while let Some((_, (point, number))) = translator.unwritten.pop_first() {
        translator.write_version(point, number);
    }
    translator.write_exits();

    let Translator { mut builder, parts, wanted, .. } = translator;
    builder.seal_all_blocks();
    builder.finalize(stubs.isa.frontend_config());
    Translation { function, parts, callees: wanted }
}

fn import_itself(function: &mut Function) -> FuncRef {
    let name = ExternalName::user(function.declare_imported_user_function(UserExternalName::new(0, 0)));
    let signature = function.signature.clone();
    let signature = function.import_signature(signature);
    function.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
}

impl Translator<'_> {
    fn write_start(&mut self) {
        let block = self.block();
        self.builder.append_block_params_for_function_params(block);
        self.begin(block);
        let parameters = self.builder.block_params(block).to_vec();
        let [fuel, frame, ref arguments @ ..] = parameters[..] else { unreachable!("see `abi::function`") };
        self.builder.def_var(self.fuel, fuel);
        self.builder.def_var(self.frame, frame);
        for (index, &argument) in arguments.iter().enumerate() {
            self.hold(ROOT + index, Held::Word(argument, Fact::Any));
        }

        let in_frame = match self.request.start {
            Start::Loop(head) => self.here.at(head).live(),
            Start::Call => {
                let mut slots = self.here.live_below(ROOT);
                slots.extend(ROOT + REGISTER_ARGUMENTS..ROOT + self.profile().parameters());
                slots
            }
        };
        for slot in in_frame {
            let word = self.load_slot(slot);
            self.hold(slot, Held::Word(word, Fact::Any));
        }
        match self.request.start {
            Start::Loop(head) => self.go_to(&self.here.at(head)),
            Start::Call => self.enter(Rc::clone(&self.here.activation), true),
        };
    }

    fn write_version(&mut self, point: Point, number: usize) {
        let versions = self.versions.get_mut(&(point.activation.number, point.index));
        let version = &mut versions.expect("`label` has made the version")[number];
        version.is_written = true;
        self.facts = version.facts.clone();
        self.builder.switch_to_block(version.block);
        self.fetched = Default::default();
        self.is_cold = point.activation.profile.is_cold(point.index);
        self.here = point;
        if version.is_bridge {
            for slot in self.facts.unboxed().collect::<Vec<_>>() {
                self.boxed(slot);
            }
            self.go_to(&self.here.clone());
            return;
        }
        loop {
            self.surprise = None;
            self.fetched = Default::default();
            if self.write_instr() == Course::Ended {
                return;
            }
            self.here.index += 1;
            if self.profile().flow().is_target[self.here.index] {
                self.go_to(&self.here.clone());
                return;
            }
        }
    }

    fn write_instr(&mut self) -> Course {
        if self.builder.func.dfg.num_values() + self.stores > LARGEST {
            return self.leave_to_interpreter();
        }
        let is_root = self.here.activation.number == 0;
        let may_have_gaps = self.profile().len() > Profile::LARGE || (is_root && self.request.leaves_gaps);
        if may_have_gaps && self.seen().hits == 0 {
            self.profile().has_gaps.set(true);
            let exit = self.surprise();
            self.jump(exit);
            return Course::Ended;
        }
        let instr = self.profile().instr(self.here.index);
        if self.write_plain(instr) { Course::Next } else { self.write_control(instr) }
    }

    /// Writes an instruction that always goes on to the next, and tells whether it was one.
    fn write_plain(&mut self, instr: Instr) -> bool {
        use Instr::*;
        use Operand::{Constant, In};
        match instr {
            Move { dst, src } => self.copy(dst, src),
            Const { dst, value } => {
                let value = self.literal(value);
                self.hold(self.slot(dst), value);
            }
            Global { dst, symbol } => self.global(dst, symbol),
            SetGlobal { src, symbol } => self.set_global(src, symbol),
            Instr::Function { dst, symbol } => self.function(dst, symbol),
            Itself { dst } => {
                let closure = self.running_closure();
                self.set_any(dst, closure);
            }
            Captured { dst, index } => {
                let value = self.captured(index);
                self.set_any(dst, value);
            }
            CapturedBox { dst, index } => {
                let cell = self.captured(index);
                let value = self.load(cell, CAR);
                self.set_any(dst, value);
            }
            SetBox { cell, src } => {
                let cell = self.get(cell);
                self.assign(cell, CAR, src);
            }
            Closure { dst, first, count, model } if count <= MOST_ALLOCATED => {
                self.closure(dst, first, count, model)
            }
            Helper { dst, a, b, helper } => {
                self.check_room();
                let operands = [self.address(helper), self.get(a), self.get(b)];
                let result = self.call_fallible(helpers::call_helper as *const (), &operands);
                self.facts.has_room = false;
                self.set_any(dst, result);
            }

            Car { dst, src } => self.follow(dst, src, &[CAR]),
            Cdr { dst, src } => self.follow(dst, src, &[CDR]),
            Cadr { dst, src } => self.follow(dst, src, &[CDR, CAR]),
            Caddr { dst, src } => self.follow(dst, src, &[CDR, CDR, CAR]),
            Pop { dst, list } => self.pop(dst, list),
            Cons { dst, a, b } => self.list(dst, None, &[a], Some(b)),
            List1 { dst, a } => self.list(dst, None, &[a], None),
            List2 { dst, a, b } => self.list(dst, None, &[a, b], None),
            List3 { dst, a, b, c } => self.list(dst, None, &[a, b, c], None),
            Make1 { dst, a, head } => self.list(dst, Some(head.get()), &[a], None),
            Make2 { dst, a, b, head } => self.list(dst, Some(head.get()), &[a, b], None),
            List { dst, first, count, tail } if count <= MOST_ALLOCATED / 2 => {
                self.list(dst, None, &first.row(count), Some(tail))
            }
            VectorRef { dst, vector, index } => {
                let element = self.element(vector, index);
                let value = self.load(element, layout::field(0));
                self.set_any(dst, value);
            }
            VectorSet { vector, index, src } => self.set_element(vector, index, src),
            Field { dst, record, index } => {
                let record = self.record(record);
                let value = self.load(record, layout::field(index.into()));
                self.set_any(dst, value);
            }
            SetField { record, index, src } => {
                let record = self.record(record);
                self.assign(record, layout::field(index.into()), src);
            }

            Add { dst, a, b } => self.compute(Operation::Add, dst, a, In(b)),
            Sub { dst, a, b } => self.compute(Operation::Subtract, dst, a, In(b)),
            Mul { dst, a, b } => self.compute(Operation::Multiply, dst, a, In(b)),
            Quotient { dst, a, b } => self.compute(Operation::Quotient, dst, a, In(b)),
            Modulo { dst, a, b } => self.compute(Operation::Modulo, dst, a, In(b)),
            AddSmall { dst, a, b } => self.compute(Operation::Add, dst, a, Constant(b)),
            MulSmall { dst, a, b } => self.compute(Operation::Multiply, dst, a, Constant(b)),
            QuotientSmall { dst, a, b } => self.compute(Operation::Quotient, dst, a, Constant(b)),
            ModuloSmall { dst, a, b } => self.compute(Operation::Modulo, dst, a, Constant(b)),

            Address { dst, to } => {
                let address = self.fixed(self.profile().pc(to.destination(self.here.index)).to_value());
                self.hold(self.slot(dst), address);
            }
            Segment { dst, start, end } => self.segment(dst, start, end, None),
            Splice { dst, start, end, tail } => self.segment(dst, start, end, Some(tail)),
            Save { stack, first, count } if count <= MOST_ALLOCATED => self.save(stack, first, count),
            Restore { stack, first } => self.restore(stack, first),
            Length { dst, start, end } => {
                let operands = [self.get(start), self.get(end)];
                let length = self.call_fallible(helpers::span_length as *const (), &operands);
                self.set(dst, length, Fact::Int);
            }
            Count { is_timed, counter } => self.count(counter, is_timed),
            _ => return false,
        }
        true
    }

    fn follow(&mut self, dst: Reg, src: Reg, halves: &[i32]) {
        let value = self.path(src, halves);
        self.set_any(dst, value);
    }

    fn write_control(&mut self, instr: Instr) -> Course {
        use Callee::Named;
        use Instr::*;
        use IntCC::{
            Equal, NotEqual, SignedGreaterThan as Greater, SignedGreaterThanOrEqual as AtLeast,
            SignedLessThan as Less, SignedLessThanOrEqual as AtMost,
        };
        use Operand::{Constant, In};
        let in_window = |window: Reg, count: u16| window.plus(FRAME_HEADER).row(count);
        let open = |head: Option<Small>| Shape { head: head.map(Small::get), conses: 1, is_closed: false };
        let closed = |head: Option<Small>, conses: u16| Shape { conses, is_closed: true, ..open(head) };
        match instr {
            Call1 { window, a, symbol } => self.call(Named(symbol), &[a], Some(window)),
            Call2 { window, a, b, symbol } => self.call(Named(symbol), &[a, b], Some(window)),
            Call3 { window, a, b, c, symbol } => self.call(Named(symbol), &[a, b, c], Some(window)),
            Call { window, count, symbol } => {
                self.call(Named(symbol), &in_window(window, count), Some(window))
            }
            Funcall1 { window, callee, a } => self.call(Callee::In(callee), &[a], Some(window)),
            Funcall2 { window, callee, a, b } => self.call(Callee::In(callee), &[a, b], Some(window)),
            Funcall { window, callee, count } => {
                self.call(Callee::In(callee), &in_window(window, count), Some(window))
            }
            TailCall1 { a, symbol } => self.call(Named(symbol), &[a], None),
            TailCall2 { a, b, symbol } => self.call(Named(symbol), &[a, b], None),
            TailCall3 { a, b, c, symbol } => self.call(Named(symbol), &[a, b, c], None),
            TailCall { first, count, symbol } => self.call(Named(symbol), &first.row(count), None),
            TailFuncall1 { callee, a } => self.call(Callee::In(callee), &[a], None),
            TailFuncall { callee, first, count } => self.call(Callee::In(callee), &first.row(count), None),
            Return { src } => {
                let result = self.held(self.slot(src));
                self.give(result)
            }
            ReturnConst { value } => {
                let result = self.literal(value);
                self.give(result)
            }
            Graft { position, result, list, to } => self.graft(position, result, list, to),
            Fill { result } => self.fill(result),

            Jump { to } => self.go_to(&self.destination(to)),
            Loop { to, .. } => self.step_to(&self.destination(to)),
            LoopIfTrue { src, to, .. } => {
                let value = self.get(src);
                let is_nil = self.is(value, Value::NIL);
                let next = self.label(&self.next());
                self.jump_if(is_nil, next);
                self.step_to(&self.destination(to))
            }
            JumpTo { src } => self.jump_to(src),
            Switch { src, cases, .. } => {
                let key = self.get(src);
                self.switch(key, self.profile().code.cases(cases).collect())
            }
            SwitchHead { src, dst, cases, .. } => {
                self.switch_head(src, dst, self.profile().code.cases(cases).collect())
            }
            IfIs { src, value, to } => self.if_is(src, value.get(), true, to),
            IfIsNot { src, value, to } => self.if_is(src, value.get(), false, to),
            IfBuiltIn { name, twin, to }
                if let Some(definition) = self.machine.heap.symbols.trusted_definition(name) =>
            {
                self.decided(definition == self.machine.heap.symbols.function(twin), to)
            }
            IfEq { a, b, to } => self.if_eq(a, b, true, to),
            IfNotEq { a, b, to } => self.if_eq(a, b, false, to),
            IfEqual { when, a, b, to } => self.if_equal(a, b, when, to),
            IfCons { src, to } => self.if_cons(src, true, to),
            IfAtom { src, to } => self.if_cons(src, false, to),
            IfClass { when, class, src, to } => self.if_class(class, src, when, to),
            IfLess { on_nan, a, b, to } => self.compare(a, Less, In(b), on_nan, to),
            IfAtMost { on_nan, a, b, to } => self.compare(a, AtMost, In(b), on_nan, to),
            IfSame { a, b, to } => self.compare(a, Equal, In(b), false, to),
            IfDiffers { a, b, to } => self.compare(a, NotEqual, In(b), true, to),
            IfLessSmall { on_nan, a, b, to } => self.compare(a, Less, Constant(b), on_nan, to),
            IfAtMostSmall { on_nan, a, b, to } => self.compare(a, AtMost, Constant(b), on_nan, to),
            IfGreaterSmall { on_nan, a, b, to } => self.compare(a, Greater, Constant(b), on_nan, to),
            IfAtLeastSmall { on_nan, a, b, to } => self.compare(a, AtLeast, Constant(b), on_nan, to),
            IfSameSmall { a, b, to } => self.compare(a, Equal, Constant(b), false, to),
            IfDiffersSmall { a, b, to } => self.compare(a, NotEqual, Constant(b), true, to),

            Uncons { src, dst, to } => self.unpack(src, dst, open(None), to),
            UnconsHead { src, dst, head, to } => self.unpack(src, dst, open(Some(head)), to),
            Unpack1 { src, dst, to } => self.unpack(src, dst, closed(None, 1), to),
            Unpack2 { src, dst, to } => self.unpack(src, dst, closed(None, 2), to),
            Unmake1 { src, dst, head, to } => self.unpack(src, dst, closed(Some(head), 2), to),
            Unmake2 { src, dst, head, to } => self.unpack(src, dst, closed(Some(head), 3), to),
            SeekAny { at, to } => self.seek(at, Sought::Any, to),
            SeekIs { at, value, to } => self.seek(at, Sought::Is(value.get()), to),
            SeekCons { at, to } => self.seek(at, Sought::Cons, to),
            SeekHead { at, head, to } => self.seek(at, Sought::Head(head.get()), to),
            SeekEqual { at, value, to } => self.seek(at, Sought::Equal(value), to),
            Proper { cached, src, dst, to } => self.proper(cached, src, dst, to),
            LastCells { cached, src, dst, keep, to } => self.last_cells(cached, src, dst, keep, to),
            Advance { src, dst, count, to } => self.advance(src, dst, count, to),
            SkipSegment { src, dst, start, end, to } => self.skip(src, dst, start, Some(end), to),
            SkipList { src, dst, list, to } => self.skip(src, dst, list, None, to),

            // Its general form collects.
            Save { .. } => self.leave_to_interpreter(),
            _ if self.is_self_contained() => self.interpret(),
            _ => self.leave_to_interpreter(),
        }
    }

    /// Whether the interpreter can run the current instruction by itself, with no frame but its registers.
    fn is_self_contained(&self) -> bool {
        let effects = self.profile().code.effects(self.here.index);
        let has_plain_jumps = matches!(effects.jumps, Jumps::Never | Jumps::To(_) | Jumps::Later(_));
        matches!(effects.calls, Calls::Never) && has_plain_jumps && !effects.steps && !effects.is_final
    }
}
