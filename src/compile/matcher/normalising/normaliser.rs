//! The code for the normal form of each shape of template. It follows `Builder`, which fetches its leaves.

use super::caution::Kept;
use super::reducer::{Goal, Reducer, Route};
use super::shared::SharedTerms;
use crate::compile::emit::{Assembler, Dest, Element, Emitter, Target};
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::building::{Builder, Piece, join, singles};
use crate::compile::steering::Laws;
use crate::heap::{Symbol, Value, with_native_stack};
use crate::pattern::{Normality, Outline, Part, Template, TemplateShape, Var};
use crate::vm::{Instr, Reg};

/// A list of constants is made while compiling down to this depth. Each level looks at all below it.
const DEEPEST_CONSTANT: usize = 8;

/// It lasts for one template.
pub struct Normaliser<'s, 'm, 'a> {
    pub(super) builder: Builder<'s, 'm, 'a>,
    pub(super) reducer: &'s Reducer<'s>,
    pub(super) shared: &'s mut SharedTerms,
}

impl<'s, 'm, 'a> Normaliser<'s, 'm, 'a> {
    pub(in crate::compile::matcher) fn new(
        builder: Builder<'s, 'm, 'a>,
        reducer: &'s Reducer<'s>,
        shared: &'s mut SharedTerms,
    ) -> Self {
        Normaliser { builder, reducer, shared }
    }

    pub(super) fn emitter(&mut self) -> &mut Emitter<'m, 'a> {
        self.builder.emitter
    }

    pub(super) fn asm(&mut self) -> &mut Assembler<'a> {
        &mut self.builder.emitter.asm
    }

    pub(super) fn route(&self, outline: Outline) -> Route {
        self.reducer.router.route(outline)
    }

    /// Gives `dest` the normal form of a template whose Lisp has run ahead.
    pub(super) fn deliver(&mut self, template: &Template<'a>, dest: Dest) {
        let top = self.asm().top;
        if let Some(operand) = self.constant_or_variable(template) {
            self.emitter().deliver_element(operand, dest);
        } else if let Some(register) = self.in_shared_register(template) {
            self.emitter().deliver(register, dest);
        } else if dest == Dest::Tail
            && let Some(call) = self.call_in_context(template)
        {
            self.return_through_hole(call);
        } else {
            self.construct_unless_kept(template, dest);
        }
        self.asm().top = top;
    }

    /// The normal form as a constant, or in a register, which is a new one only if it must be.
    pub(super) fn operand(&mut self, template: &Template<'a>) -> Element {
        if let Some(operand) = self.constant_or_variable(template) {
            return operand;
        }
        if let Some(register) = self.in_shared_register(template) {
            return Element::Register(register);
        }
        let register = self.asm().register();
        let top = self.asm().top;
        self.construct_unless_kept(template, Dest::Fresh(register));
        self.asm().top = top;
        Element::Register(register)
    }

    pub(super) fn in_register(&mut self, template: &Template<'a>) -> Reg {
        let operand = self.operand(template);
        self.emitter().in_register(operand)
    }

    /// The normal form, if that takes no instruction.
    pub(super) fn constant_or_variable(&mut self, template: &Template) -> Option<Element> {
        match template.shape {
            TemplateShape::Insert(variable) if self.normality(variable) == Normality::Whole => {
                self.builder.register_of(variable).map(Element::Register)
            }
            _ => self.constant(template).map(Element::Constant),
        }
    }

    /// The value of a template that holds no variable and no redex.
    pub(super) fn constant(&mut self, template: &Template) -> Option<Value> {
        self.constant_within(template, DEEPEST_CONSTANT)
    }

    fn constant_within(&mut self, template: &Template, levels: usize) -> Option<Value> {
        match template.shape {
            TemplateShape::Constant(root) if !root.get().is_cons() => {
                let is_normal = self.route(Outline::Atom(root.get())) == Route::Normal;
                is_normal.then_some(root.get())
            }
            TemplateShape::List(parts, None) if levels > 0 => {
                let mut elements = Vec::new();
                for part in parts {
                    elements.push(self.constant_within(part.single()?, levels - 1)?);
                }
                let outline = Outline::of_list(elements.first().copied(), Some(elements.len()));
                if self.route(outline) != Route::Normal || self.has_laws(elements.first().copied()) {
                    return None;
                }
                Some(self.emitter().machine.heap.list(&elements))
            }
            _ => None,
        }
    }

    fn has_laws(&self, head: Option<Value>) -> bool {
        let Some(steered) = self.reducer.steered else { return false };
        head.is_some_and(|head| steered.steering.laws(head) != Laws::NONE)
    }

    /// The register of a shared term, which its first occurrence fills. A later one gets none if the value
    /// may be stale by then.
    fn in_shared_register(&mut self, template: &Template<'a>) -> Option<Reg> {
        let shared = self.shared.get_mut(template)?;
        let Kept { value, stamp } = shared.kept;
        if shared.is_filled {
            return if stamp.is_none() { Some(value) } else { None };
        }
        shared.is_filled = true;
        if let Some(stamp) = stamp {
            stamp.renew(self.asm());
        }
        let top = self.asm().top;
        self.construct(template, Dest::Assign(value));
        self.asm().top = top;
        Some(value)
    }

    /// Constructs a term, unless it is a shared one and there has been no effect since it was kept.
    fn construct_unless_kept(&mut self, template: &Template<'a>, dest: Dest) {
        let kept = self.shared.get(template).map(|shared| shared.kept);
        let Some(Kept { value, stamp: Some(stamp) }) = kept else {
            self.construct(template, dest);
            return;
        };
        let is_stale = self.asm().label();
        let end = self.asm().label();
        stamp.jump_if_stale(self.asm(), is_stale);
        self.emitter().deliver(value, dest);
        self.emitter().leave(dest, end);
        self.asm().bind(is_stale);
        self.construct(template, dest);
        self.asm().bind(end);
    }

    fn construct(&mut self, template: &Template<'a>, dest: Dest) {
        let outer_source = self.asm().source;
        self.asm().source = outer_source.within(template.form.span);
        let window = self.emitter().window(dest);
        with_native_stack(|| self.shape(template, window, dest));
        self.asm().source = outer_source;
    }

    /// Here and below, `window` is where the frame of the last call will start.
    fn shape(&mut self, template: &Template<'a>, window: Reg, dest: Dest) {
        let shape = template.shape;
        let value = match shape {
            TemplateShape::Constant(root) => self.asm().constant(root.get()),
            TemplateShape::Insert(variable) => self.builder.inserted(variable),
            TemplateShape::Only(variable) => self.builder.only_element(variable),
            TemplateShape::Compute(form) => self.builder.computed(form),
            TemplateShape::Vector(parts) => self.builder.vector(parts),
            TemplateShape::List(..) if self.reducer.steered.is_some() => {
                return self.steered_list(template, window, dest);
            }
            TemplateShape::List(parts, tail) => return self.list(parts, tail, window, dest),
        };
        self.normalise(value, self.normality_as_built(shape), window, dest);
    }

    /// How normal the instance of a template is, when it is built as it stands.
    fn normality_as_built(&self, shape: TemplateShape) -> Normality {
        let is_steered = self.reducer.steered.is_some();
        match shape {
            TemplateShape::Insert(variable) | TemplateShape::Only(variable) if is_steered => {
                let is_term = matches!(shape, TemplateShape::Insert(_));
                let needed = if is_term { Normality::Whole } else { Normality::Elements };
                if self.normality(variable) == needed { Normality::Whole } else { Normality::Unknown }
            }
            TemplateShape::Insert(variable) => self.normality(variable),
            TemplateShape::Only(variable) if self.normality(variable) >= Normality::Elements => {
                Normality::Whole
            }
            // An atom has no elements, and to the strategies a vector is an atom.
            TemplateShape::Constant(root) if !root.get().is_cons() => Normality::Elements,
            TemplateShape::Vector(_) => Normality::Elements,
            _ => Normality::Unknown,
        }
    }

    pub(super) fn normality(&self, variable: Var) -> Normality {
        if !self.reducer.is_innermost {
            Normality::Unknown
        } else if self.reducer.steered.is_some() {
            self.steered_normality(variable, self.builder.times_stepped(variable))
        } else {
            self.builder.normality(variable)
        }
    }

    fn list(&mut self, parts: &[Part<'a>], tail: Option<&Template<'a>>, window: Reg, dest: Dest) {
        let pieces: Vec<Piece> = parts.iter().map(|&part| self.piece(part)).collect();
        let tail = tail.map(|tail| self.tail(tail));
        self.reduce_list(&pieces, tail, window, dest);
    }

    /// Gives `dest` the normal form of the list of these pieces, which are normal.
    pub(super) fn reduce_list(&mut self, pieces: &[Piece], tail: Option<Reg>, window: Reg, dest: Dest) {
        let route = match outline_of(pieces) {
            Some(outline) if tail.is_none() => self.route(outline),
            _ => Route::Root,
        };
        match (route, singles(pieces)) {
            (Route::Spread(function), Some(elements)) => {
                let mut arguments = Vec::new();
                for &element in &elements[1..] {
                    arguments.push(self.emitter().in_register(element));
                }
                self.call(function, &arguments, window, dest);
            }
            (Route::Normal, Some(elements)) => self.emitter().list(&elements, None, dest),
            _ => {
                let list = join(self.emitter(), pieces, tail);
                let normality = if route == Route::Normal { Normality::Whole } else { Normality::Elements };
                self.normalise(list, normality, window, dest);
            }
        }
    }

    /// The tail of a list is not a term of its own: only its elements are normalised.
    fn tail(&mut self, tail: &Template<'a>) -> Reg {
        let normality = match tail.shape {
            TemplateShape::Insert(variable) => self.normality(variable),
            _ => Normality::Unknown,
        };
        let as_built = self.builder.tail(tail);
        let tail = self.normalise_elements(as_built, normality);
        tail.in_register(self.emitter())
    }

    fn piece(&mut self, part: Part<'a>) -> Piece {
        let list = match part {
            Part::One(template) => return Piece::One(self.operand(template)),
            Part::Splice(variable) => {
                let list = self.builder.require_bound(variable);
                self.normalise_elements(list, self.normality(variable))
            }
            Part::SpliceComputed(form) => {
                let list = Binding::Value(self.builder.computed(form));
                self.normalise_elements(list, Normality::Unknown)
            }
            Part::Repeat(repeated, variables) => with_native_stack(|| self.repeat(repeated, variables)),
        };
        Piece::Many(list.require_list(self.emitter()))
    }

    fn repeat(&mut self, repeated: &[Part<'a>], variables: &[Var]) -> Binding {
        let gathered = self.asm().constant(Value::NIL);
        let turns = self.builder.begin_turns(variables);
        for &part in repeated {
            let piece = self.piece(part);
            piece.push_onto(self.emitter(), gathered);
        }
        self.builder.end_turns(turns);
        Binding::Reversed(gathered)
    }

    /// Gives `dest` the normal form of a value.
    pub(super) fn normalise(&mut self, value: Reg, normality: Normality, window: Reg, dest: Dest) {
        match normality {
            Normality::Whole => self.emitter().deliver(value, dest),
            Normality::Elements if self.has_no_rules() => self.emitter().deliver(value, dest),
            Normality::Elements => self.call(self.reducer.root, &[value], window, dest),
            Normality::Unknown => {
                let may_be_redex = self.asm().label();
                let end = self.asm().label();
                if !self.reducer.rewrites_atoms {
                    self.asm().emit(Instr::IfCons { src: value, to: may_be_redex });
                    self.emitter().deliver(value, dest);
                    self.emitter().leave(dest, end);
                }
                self.asm().bind(may_be_redex);
                self.traverse(value, window, dest);
                self.asm().bind(end);
            }
        }
    }

    fn has_no_rules(&self) -> bool {
        self.reducer.steered.is_some_and(|steered| steered.goal == Goal::Canonical)
    }

    fn traverse(&mut self, term: Reg, window: Reg, dest: Dest) {
        if self.reducer.steered.is_some() {
            self.traverse_steered(term, window, dest);
            return;
        }
        let function = self.emitter().system.twin("%normal-form");
        let arguments = self.traversal_arguments(term);
        self.call(function, &arguments, window, dest);
    }

    /// A list or a tail, with its elements in normal form.
    fn normalise_elements(&mut self, list: Binding, normality: Normality) -> Binding {
        if normality >= Normality::Elements {
            return list;
        }
        let list = list.in_register(self.emitter());
        let function = self.emitter().system.twin("%normal-elements");
        let arguments = self.traversal_arguments(list);
        Binding::Value(self.emitter().call_on(Target::Global(function), &arguments))
    }

    /// The arguments of the prelude's functions that normalise a term of which nothing is known.
    fn traversal_arguments(&mut self, term: Reg) -> [Reg; 3] {
        let Reducer { root, rewrites_atoms, .. } = *self.reducer;
        let root = self.asm().constant(root.into());
        let rewrites_atoms = self.asm().constant(rewrites_atoms.into());
        [term, root, rewrites_atoms]
    }

    pub(super) fn call(&mut self, function: Symbol, arguments: &[Reg], window: Reg, dest: Dest) {
        let is_tail = dest == Dest::Tail;
        self.emitter().call_at(window, is_tail, Target::Global(function), arguments);
        if !is_tail {
            self.emitter().deliver(window, dest);
        }
    }
}

/// The outline of the list of these pieces. With no single element it may be `()`, and has none.
fn outline_of(pieces: &[Piece]) -> Option<Outline> {
    let single_count = pieces.iter().filter(|piece| piece.single().is_some()).count();
    if single_count == 0 {
        return None;
    }
    let first = match pieces[0] {
        Piece::One(Element::Constant(first)) => Some(first),
        _ => None,
    };
    let length = if single_count == pieces.len() { Some(single_count) } else { None };
    Some(Outline::of_list(first, length))
}
