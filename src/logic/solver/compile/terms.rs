//! The operands that stand for the terms of a clause.

use super::Compiler;
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::solver::code::{Instruction, Node, Operand, Register};
use crate::logic::term::{ANY_TYPE, Builder, LOCAL_LEVEL, LambdaParts, TYPE_OF_TYPES};
use crate::logic::typed::{Shape, Term, Variable};

/// Operands are walked by recursion, so a deeper term is cut into pieces.
const MAX_DEPTH: usize = 12;

pub(super) fn is_shallow(term: &Term, depth: usize) -> bool {
    let all = |parts: &[Term], other| {
        depth < MAX_DEPTH && parts.iter().chain([other]).all(|part| is_shallow(part, depth + 1))
    };
    match term.shape() {
        Shape::Apply(head, arguments, _) => all(arguments, head),
        Shape::List(elements, tail) => all(elements, tail),
        _ => true,
    }
}

impl Compiler<'_, '_> {
    pub(super) fn dynamic_type(&self, variable: Variable) -> Option<Term> {
        let is_dynamic =
            |ty: &Term| ty.as_arrow().is_some() && is_shallow(ty, 0) && ty.free_variables().next().is_some();
        self.clause.types[variable].clone().filter(is_dynamic)
    }

    pub(super) fn type_of(&mut self, variable: Variable) -> Operand {
        if let Some(ty) = self.dynamic_type(variable) {
            return self.operand(&ty, 0, false);
        }
        let Some(ty) = &self.clause.types[variable] else { return Operand::Constant(TYPE_OF_TYPES) };
        Operand::Constant(match ty.shape() {
            Shape::Variable(_) => ANY_TYPE,
            Shape::Constant(kind) => self.store.program.value(*kind),
            _ => {
                self.store.program.static_types.push(ty.clone());
                Value::count(self.store.program.static_types.len() - 1)
            }
        })
    }

    pub(super) fn variable(&mut self, variable: Variable) -> Operand {
        if self.lives[variable].is_born {
            return Operand::Register(self.home(variable));
        }
        match self.type_of(variable) {
            Operand::Constant(sketch) => Operand::Fresh(self.give_birth(variable), sketch),
            ty => Operand::Typed(self.give_birth(variable), Box::new(ty)),
        }
    }

    fn unless_over_limit<T>(&mut self, built: Result<T, Limit>) -> Option<T> {
        built.inspect_err(|&limit| self.within_limits = Err(limit)).ok()
    }

    fn constant(&mut self, value: Value) -> Operand {
        if value.is_movable() {
            Operand::Held(self.store.heap.handle(value))
        } else {
            Operand::Constant(value)
        }
    }

    /// A pattern may be built at the level of the unknown that it meets. That is only right for its
    /// first-order part, so the rest is deferred.
    pub(super) fn operand(&mut self, term: &Term, depth: usize, is_pattern: bool) -> Operand {
        if let Some(variable) = term.as_variable() {
            return self.variable(variable);
        }
        if !self.afford(term) {
            return Operand::Constant(Value::NIL);
        }
        if term.free_variables().next().is_none() {
            let value = Builder::new(self.store, &[], LOCAL_LEVEL).term(term);
            let value = self.unless_over_limit(value).unwrap_or(Value::NIL);
            return self.constant(value);
        }
        let is_first_order = term.constant().is_some() || matches!(term.shape(), Shape::List(..));
        if depth > MAX_DEPTH || depth > 0 && is_pattern && !is_first_order {
            let register = self.temporary();
            self.deferred.push_back((register, term.clone()));
            return Operand::Fresh(register, ANY_TYPE);
        }
        let (kind, mut marks, mut parts, terms): (_, _, _, Vec<&Term>) = match term.shape() {
            Shape::List(elements, tail) => {
                (None, Marks::default(), Vec::new(), elements.iter().chain([tail]).collect())
            }
            Shape::Apply(head, arguments, _) => {
                let (kind, start) = if is_first_order {
                    (Kind::Application, None)
                } else {
                    (Kind::Redex, Some(Operand::Constant(Value::UNBOUND)))
                };
                (
                    Some(kind),
                    Marks::default(),
                    Vec::from_iter(start),
                    [head].into_iter().chain(arguments).collect(),
                )
            }
            _ => (Some(Kind::Lambda), Marks::default(), Vec::new(), Vec::new()),
        };
        if kind == Some(Kind::Lambda) {
            let closure = Builder::new(self.store, &[], LOCAL_LEVEL).lambda_parts(term);
            let Some(LambdaParts { marks: own, binders, body, captured }) = self.unless_over_limit(closure)
            else {
                return Operand::Constant(Value::NIL);
            };
            (marks, parts) = (own, vec![Operand::Constant(binders), self.constant(body)]);
            parts.extend(captured.into_iter().map(|variable| self.variable(variable)));
        }
        parts.extend(
            terms.into_iter().map(|part| self.operand(part, depth + 1, is_pattern && is_first_order)),
        );
        Operand::Node(Box::new(Node { kind, marks, parts: parts.into() }))
    }

    pub(super) fn emit_match(&mut self, register: Register, pattern: &Term) {
        let pattern = self.operand(pattern, 0, true);
        self.code.instructions.extend(Instruction::short_cut_for_match(register, &pattern));
        self.emit(Instruction::Match(register, pattern));
        self.is_unsettled = true;
    }

    pub(super) fn match_deferred(&mut self) {
        while let Some((register, term)) = self.deferred.pop_front() {
            self.emit_match(register, &term);
        }
    }

    /// An operand that leaves nothing deferred. Any code that it needs is emitted now.
    pub(super) fn whole(&mut self, term: &Term) -> Operand {
        if is_shallow(term, 0) {
            self.operand(term, 0, false)
        } else {
            Operand::Register(self.in_register(term))
        }
    }

    pub(super) fn in_register(&mut self, term: &Term) -> Register {
        let operand = self.operand(term, 0, false);
        if let Operand::Register(register) = operand {
            return register;
        }
        let register = self.temporary();
        self.emit(Instruction::Set(register, operand));
        self.match_deferred();
        register
    }
}
