//! The code that builds a template. In a rule it builds the normal form instead, in one go: a list
//! that some rule might rewrite becomes a call, and what a variable carries over is left alone.

use rustc_hash::FxHashMap;

use super::bindings::Binding;
use super::effects::Kept;
use super::{Caution, Matcher, helpers};
use crate::compile::LONGEST_ROW;
use crate::compile::emit::{Dest, Element, Target};
use crate::heap::{Small, Symbol, Value, with_native_stack};
use crate::pattern::Outline;
use crate::pattern::{Condition, Identity, Normality, Part, Template, TemplateShape, Var};
use crate::vm::{Instr, Reg};

/// How to bring to normal form a term whose elements are normal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// No rule applies.
    Normal,
    /// This function takes the elements after the head, so the list need not be built.
    Spread(Symbol),
    Root,
}

pub struct Reducer<'r> {
    /// The function that normalises any term whose elements are normal.
    pub root: Symbol,
    /// Whether any rule could match an atom.
    pub rewrites_atoms: bool,
    /// Whether the elements of the term being matched are normal.
    pub is_innermost: bool,
    pub route: &'r dyn Fn(Outline) -> Route,
    pub caution: Caution,
}

/// The subterms that a rule builds more than once, by identity: where each is kept, and whether it is there yet.
#[derive(Default)]
pub(super) struct Shared {
    registers: FxHashMap<Identity, (Kept, bool)>,
    /// How many repetitions have stepped through each variable.
    stepped: FxHashMap<Var, (Reg, usize)>,
}

/// What a part adds to its list.
enum Piece {
    One(Element),
    Many(Binding),
}

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn plan_sharing(&mut self, conditions: &[Condition<'a>], result: Option<&'a Template<'a>>) {
        let built = conditions.iter().filter_map(|condition| {
            if let Condition::Where(template, _) = *condition { Some(template) } else { None }
        });
        let Some(reducer) = self.reducer else { return };
        let mut seen = rustc_hash::FxHashSet::default();
        for template in built.chain(result) {
            Part::One(template).with_inner_parts().for_each(|part| {
                let Part::One(inner) = part else { return };
                let Some(identity) =
                    inner.identity.filter(|_| !matches!(inner.shape, TemplateShape::Insert(_)))
                else {
                    return;
                };
                if !seen.insert(identity) {
                    let asm = &mut self.emitter.asm;
                    let unfilled = || (Kept::new(asm.register(), reducer.caution, asm), false);
                    self.shared.registers.entry(identity).or_insert_with(unfilled);
                }
            });
        }
    }

    pub(super) fn shares_within(&self, template: &'a Template<'a>) -> bool {
        let mut shares = false;
        Part::One(template).with_inner_parts().for_each(|part| {
            shares |= matches!(part, Part::One(inner) if self.is_shared(inner));
        });
        shares
    }

    pub(super) fn is_shared(&self, template: &Template) -> bool {
        template.identity.is_some_and(|identity| self.shared.registers.contains_key(&identity))
    }

    /// Runs `write` with templates built as they stand, not normalised.
    pub fn plainly<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (reducer, shared) = (self.reducer.take(), std::mem::take(&mut self.shared.registers));
        let result = write(self);
        (self.reducer, self.shared.registers) = (reducer, shared);
        result
    }

    /// Gives `dest` the instance of a template.
    pub fn template(&mut self, template: &Template<'a>, dest: Dest) {
        let top = self.emitter.asm.top;
        match self.ready(template) {
            Some(Element::Constant(value)) => self.emitter.deliver_constant(value, dest),
            Some(Element::Register(register)) => self.emitter.deliver(register, dest),
            None if dest == Dest::Tail
                && let Some(call) = self.call_in_context(template) =>
            {
                self.call_into_hole(call)
            }
            None => self.reuse_or_construct(template, dest),
        }
        self.emitter.asm.top = top;
    }

    pub fn built(&mut self, template: &Template<'a>) -> Reg {
        let element = self.element(template);
        self.emitter.in_register(element)
    }

    pub(super) fn element(&mut self, template: &Template<'a>) -> Element {
        self.ready(template).unwrap_or_else(|| {
            let register = self.emitter.asm.register();
            self.reuse_or_construct(template, Dest::Fresh(register));
            self.emitter.asm.top = usize::from(register.0) + 1;
            Element::Register(register)
        })
    }

    pub(super) fn route(&self, outline: Outline) -> Route {
        self.reducer.map_or(Route::Normal, |reducer| (reducer.route)(outline))
    }

    /// The value of a template that holds no variable and, in a rule, no redex.
    pub(super) fn ground(&mut self, template: &Template, depth: usize) -> Option<Value> {
        match template.shape {
            TemplateShape::Constant(root) if self.reducer.is_none() => Some(root.get()),
            TemplateShape::Constant(root) if !root.get().is_cons() => {
                Some(root.get()).filter(|&atom| self.route(Outline::Atom(atom)) == Route::Normal)
            }
            TemplateShape::List(parts, None) if self.reducer.is_some() && depth < 8 => {
                let ground = |part: &Part| {
                    if let Part::One(inner) = part { self.ground(inner, depth + 1) } else { None }
                };
                let elements: Vec<Value> = parts.iter().map(ground).collect::<Option<_>>()?;
                let outline = Outline::of_list(
                    elements.first().copied().filter(|head| !head.is_movable()),
                    Some(elements.len()),
                );
                (self.route(outline) == Route::Normal).then(|| self.emitter.machine.heap.list(&elements))
            }
            _ => None,
        }
    }

    /// The instance of a template, if that takes no instruction.
    pub(super) fn at_hand(&mut self, template: &Template) -> Option<Element> {
        let TemplateShape::Insert(variable) = template.shape else {
            return self.ground(template, 0).map(Element::Constant);
        };
        match self.current(variable) {
            (Binding::Value(register) | Binding::List(register), Normality::Whole) => {
                Some(Element::Register(register))
            }
            _ => None,
        }
    }

    /// The instance of a template, if that needs no register of its own.
    fn ready(&mut self, template: &Template<'a>) -> Option<Element> {
        if let Some(element) = self.at_hand(template) {
            return Some(element);
        }
        let identity = template.identity?;
        let (kept, is_filled) = self.shared.registers.get(&identity).copied()?;
        if is_filled {
            return kept.stamp.is_none().then_some(Element::Register(kept.value));
        }
        let top = self.emitter.asm.top;
        if let Some(stamp) = kept.stamp {
            stamp.renew(&mut self.emitter.asm);
        }
        self.construct(template, Dest::Assign(kept.value));
        self.emitter.asm.top = top;
        self.shared.registers.insert(identity, (kept, true));
        Some(Element::Register(kept.value))
    }

    /// Builds a template, unless the rule has built its like and there has been no effect since.
    fn reuse_or_construct(&mut self, template: &Template<'a>, dest: Dest) {
        let shared = template.identity.and_then(|identity| self.shared.registers.get(&identity));
        let Some(&(Kept { value, stamp: Some(stamp) }, _)) = shared else {
            return self.construct(template, dest);
        };
        let is_stale = self.emitter.asm.label();
        let end = self.emitter.asm.label();
        stamp.branch_on_validity(&mut self.emitter.asm, false, is_stale);
        self.emitter.deliver(value, dest);
        self.emitter.leave(dest, end);
        self.emitter.asm.bind(is_stale);
        self.construct(template, dest);
        self.emitter.asm.bind(end);
    }

    /// A variable's binding at this point of the template, and how normal it is.
    fn current(&self, variable: Var) -> (Binding, Normality) {
        let stepped = self.shared.stepped.get(&variable);
        let binding = stepped.map_or(self.slots[variable.0], |&(register, _)| Binding::Value(register));
        let normality = self.variables.normality(variable, stepped.map_or(0, |&(_, times)| times));
        (
            binding,
            self.reducer
                .map_or(Normality::Whole, |it| if it.is_innermost { normality } else { Normality::Unknown }),
        )
    }

    /// The same as `current`, for a variable that must have a value.
    fn required(&mut self, variable: Var) -> (Binding, Normality) {
        let (binding @ (Binding::Unbound | Binding::Maybe(_)), normality) = self.current(variable) else {
            return self.current(variable);
        };
        let binding = if self.variables.dynamic().is_some() { self.binding(variable) } else { binding };
        let name = self.variables.name(variable).map_or(Value::NIL, Value::from);
        let (value, name) = (self.register_for(binding), self.emitter.asm.constant(name));
        (Binding::Value(self.emitter.helper(&helpers::REQUIRE_BOUND, value, name)), normality)
    }

    fn construct(&mut self, template: &Template<'a>, dest: Dest) {
        let source = self.emitter.asm.source;
        self.emitter.asm.source = (template.form.span.or(source.0), None);
        let window = self.emitter.window(dest);
        with_native_stack(|| match template.shape {
            TemplateShape::Constant(root) => {
                let value = self.emitter.asm.constant(root.get());
                self.normalise(
                    value,
                    if root.get().is_cons() { Normality::Unknown } else { Normality::Elements },
                    window,
                    dest,
                );
            }
            TemplateShape::Insert(variable) => {
                let (binding, normality) = self.required(variable);
                let value = self.register_for(binding);
                self.normalise(value, normality, window, dest);
            }
            TemplateShape::Only(variable) => {
                let (binding, normality) = self.required(variable);
                let list = self.register_for(binding);
                let value = self.emitter.helper(&helpers::ONLY_ELEMENT, list, list);
                self.normalise(
                    value,
                    if normality == Normality::Unknown { normality } else { Normality::Whole },
                    window,
                    dest,
                );
            }
            TemplateShape::Compute(form) => {
                let value = self.computed(form);
                self.normalise(value, Normality::Unknown, window, dest);
            }
            TemplateShape::List(parts, tail) => self.list(parts, tail, window, dest),
            TemplateShape::Vector(parts) => {
                // To the strategies a vector is an atom, so nothing inside one is rewritten.
                let pieces: Vec<Piece> =
                    self.plainly(|matcher| parts.iter().map(|part| matcher.piece(part)).collect());
                let list = self.joined(&pieces, None);
                let vector = self.emitter.helper(&helpers::LIST_VECTOR, list, list);
                self.normalise(vector, Normality::Elements, window, dest);
            }
        });
        self.emitter.asm.source = source;
    }

    fn call(&mut self, function: Symbol, arguments: &[Reg], window: Reg, dest: Dest) {
        self.emitter.call_at(window, dest == Dest::Tail, Target::Global(function), arguments);
        if dest != Dest::Tail {
            self.emitter.deliver(window, dest);
        }
    }

    /// Gives `dest` the normal form of a value.
    pub(super) fn normalise(&mut self, value: Reg, normality: Normality, window: Reg, dest: Dest) {
        match (self.reducer, normality) {
            (None, _) | (_, Normality::Whole) => self.emitter.deliver(value, dest),
            (Some(reducer), Normality::Elements) => self.call(reducer.root, &[value], window, dest),
            (Some(reducer), Normality::Unknown) => {
                let (is_list, end) = (self.emitter.asm.label(), self.emitter.asm.label());
                if !reducer.rewrites_atoms {
                    self.emit(Instr::IfCons { src: value, to: is_list });
                    self.emitter.deliver(value, dest);
                    self.emitter.leave(dest, end);
                }
                self.emitter.asm.bind(is_list);
                let arguments = self.traversal(value, reducer);
                self.call(self.emitter.system.twin("%normal-form"), &arguments, window, dest);
                self.emitter.asm.bind(end);
            }
        }
    }

    /// The arguments of the prelude's functions that normalise a term of which nothing is known.
    fn traversal(&mut self, term: Reg, reducer: &Reducer) -> [Reg; 3] {
        let asm = &mut self.emitter.asm;
        [term, asm.constant(reducer.root.into()), asm.constant(reducer.rewrites_atoms.into())]
    }

    /// A list or a tail, with its elements in normal form.
    fn with_normal_elements(&mut self, list: Binding, normality: Normality) -> Binding {
        let Some(reducer) = self.reducer.filter(|_| normality == Normality::Unknown) else { return list };
        let list = self.register_for(list);
        let arguments = self.traversal(list, reducer);
        let normalise = Target::Global(self.emitter.system.twin("%normal-elements"));
        Binding::Value(self.emitter.call_on(normalise, &arguments))
    }

    fn list(&mut self, parts: &[Part<'a>], tail: Option<&Template<'a>>, window: Reg, dest: Dest) {
        let pieces: Vec<Piece> = parts.iter().map(|part| self.piece(part)).collect();
        let tail = tail.map(|tail| self.tail(tail));
        let single = |piece: &Piece| if let Piece::One(element) = *piece { Some(element) } else { None };
        let elements: Option<Vec<Element>> =
            pieces.iter().map(single).collect::<Option<_>>().filter(|_| tail.is_none());
        let head =
            if let Some(&Piece::One(Element::Constant(head))) = pieces.first() { Some(head) } else { None };
        let outline =
            Outline::of_list(head.filter(|head| !head.is_movable()), elements.as_ref().map(Vec::len));
        // With nothing certain in it, it may come out as an atom, which no outline describes.
        let is_cons = tail.is_none() && pieces.iter().any(|piece| single(piece).is_some());
        match (if is_cons || self.reducer.is_none() { self.route(outline) } else { Route::Root }, elements) {
            (Route::Spread(function), Some(elements)) => {
                let arguments: Vec<Reg> =
                    elements[1..].iter().map(|&element| self.emitter.in_register(element)).collect();
                self.call(function, &arguments, window, dest);
            }
            (Route::Normal, Some(elements)) => self.emitter.list(&elements, None, dest),
            (route, _) => {
                let list = self.joined(&pieces, tail);
                self.normalise(
                    list,
                    if route == Route::Normal { Normality::Whole } else { Normality::Elements },
                    window,
                    dest,
                );
            }
        }
    }

    /// The tail of a list is not a term of its own: only its elements are normalised.
    fn tail(&mut self, tail: &Template<'a>) -> Reg {
        let (binding, normality) = match tail.shape {
            TemplateShape::Insert(variable) => self.required(variable),
            _ => (Binding::Value(self.plainly(|matcher| matcher.built(tail))), Normality::Unknown),
        };
        let binding = self.with_normal_elements(binding, normality);
        self.register_for(binding)
    }

    /// A binding that is sure to be a proper list.
    fn spliceable(&mut self, binding: Binding) -> Binding {
        let Binding::Value(value) = binding else { return binding };
        Binding::List(self.emitter.helper(&helpers::REQUIRE_LIST, value, value))
    }

    fn piece(&mut self, part: &Part<'a>) -> Piece {
        let (list, normality) = match *part {
            Part::One(template) => return Piece::One(self.element(template)),
            Part::Repeat(inner, variables) => {
                return Piece::Many(with_native_stack(|| self.repeat(inner, variables)));
            }
            Part::Splice(variable) => self.required(variable),
            Part::SpliceComputed(form) => (Binding::Value(self.computed(form)), Normality::Unknown),
        };
        let list = self.with_normal_elements(list, normality);
        Piece::Many(self.spliceable(list))
    }

    /// A register with the list of all the pieces. A list that ends it is shared.
    fn joined(&mut self, pieces: &[Piece], mut tail: Option<Reg>) -> Reg {
        let dst = self.emitter.asm.register();
        for run in pieces.chunk_by(|a, b| matches!((a, b), (Piece::One(_), Piece::One(_)))).rev() {
            match (&run[0], tail) {
                (Piece::One(_), _) => {
                    let elements = run.iter().filter_map(|piece| {
                        if let Piece::One(element) = *piece { Some(element) } else { None }
                    });
                    for chunk in elements.collect::<Vec<Element>>().rchunks(LONGEST_ROW) {
                        self.emitter.list(chunk, tail, Dest::Assign(dst));
                        tail = Some(dst);
                    }
                }
                (&Piece::Many(Binding::List(list)), None) => {
                    tail = Some(list);
                    continue;
                }
                (&Piece::Many(list), None) => self.load(list, dst),
                (&Piece::Many(Binding::Span(start, end)), Some(tail)) => {
                    self.emit(Instr::Splice { dst, start, end, tail })
                }
                (&Piece::Many(Binding::Reversed(a)), Some(b)) => {
                    self.emit(Instr::Helper { dst, a, b, helper: &helpers::REVERSE_ONTO })
                }
                (&Piece::Many(list), Some(tail)) => {
                    let (start, end) = (self.register_for(list), self.emitter.asm.constant(Value::NIL));
                    self.emit(Instr::Splice { dst, start, end, tail });
                }
            }
            tail = Some(dst);
        }
        tail.unwrap_or_else(|| self.emitter.asm.constant(Value::NIL))
    }

    fn repeat(&mut self, part: &Part<'a>, variables: &[Var]) -> Binding {
        let gathered = self.emitter.asm.constant(Value::NIL);
        self.each_step(variables, |matcher| {
            let instr = match matcher.piece(part) {
                Piece::One(element) => {
                    Instr::Cons { dst: gathered, a: matcher.emitter.in_register(element), b: gathered }
                }
                Piece::Many(list) => Instr::Helper {
                    dst: gathered,
                    a: matcher.register_for(list),
                    b: gathered,
                    helper: &helpers::REVERSE_ONTO,
                },
            };
            matcher.emit(instr);
        });
        Binding::Reversed(gathered)
    }

    /// Writes a loop in which some variables step through their lists together.
    pub(super) fn each_step(&mut self, variables: &[Var], write_body: impl FnOnce(&mut Self)) {
        let outer = self.shared.stepped.clone();
        // Each variable has its element, then the rest of its list.
        let mut steps: Vec<Reg> = Vec::new();
        for &variable in variables {
            let (binding, _) = self.required(variable);
            let (list, step) = (self.spliceable(binding), self.emitter.asm.reserve(2));
            self.load(list, step.plus(1));
            self.shared
                .stepped
                .insert(variable, (step, 1 + outer.get(&variable).map_or(0, |&(_, times)| times)));
            steps.push(step);
        }
        let asm = &mut self.emitter.asm;
        let (finished, uneven, end) = (asm.label(), asm.label(), asm.label());
        let start = asm.here();
        for (index, &step) in steps.iter().enumerate() {
            self.emit(Instr::Uncons {
                src: step.plus(1),
                dst: step,
                to: if index == 0 { finished } else { uneven },
            });
        }
        write_body(self);
        self.emit(Instr::Loop { to: start });
        self.emitter.asm.bind(finished);
        steps
            .iter()
            .for_each(|step| self.emit(Instr::IfIsNot { src: step.plus(1), value: Small::NIL, to: uneven }));
        self.emitter.asm.jump(end);
        self.emitter.asm.bind(uneven);
        let names: Vec<Value> =
            variables.iter().filter_map(|&variable| self.variables.name(variable)).map(Value::from).collect();
        let names = self.emitter.machine.heap.list(&names);
        let names = self.emitter.asm.constant(names);
        self.emitter.helper(&helpers::UNEVEN, names, names);
        self.emitter.asm.bind(end);
        self.shared.stepped = outer;
    }

    /// A new register with the list of the values of a template's `,form`s and `,@form`s, in the
    /// order of the text.
    pub fn computed_parts(&mut self, template: &'a Template<'a>) -> Reg {
        let mut forms = Vec::new();
        Part::One(template).with_inner_parts().for_each(|part| forms.extend(part.computed()));
        forms.sort_unstable_by_key(|form| form.0);
        let values: Vec<Piece> =
            forms.into_iter().map(|form| Piece::One(Element::Register(self.value_of(form, None)))).collect();
        self.joined(&values, None)
    }
}
