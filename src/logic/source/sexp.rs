//! Declarations, clauses and goals written as S-expressions.

use rustc_hash::FxHashSet;

use super::declare::{self, bind, new_constant, new_kind, redeclared, same_type};
use super::expression::{Expression, Form};
use super::infer::{Inference, undeclared};
use super::{Refusal, clauses};
use crate::heap::{Handle, Heap, Kind, MAX_NESTING, Value, Walk, names};
use crate::logic::deep;
use crate::logic::first_order::variable_name;
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope, Visibility};
use crate::logic::typed::{Clause, Formula, Literal, Name, Shape, Span, Term};
use crate::syntax::{Fault, Result, brief};

/// About what a part of a clause takes outside the heap, on its way to being compiled.
const BYTES_PER_PART: usize = 128;

/// The names and the clauses of a `deflogic`, ready to be committed.
///
/// Each `lisp` or `test` goal adds to `lambdas` a tuple that holds a `lambda` form. The caller must
/// put its function in its place before the goal runs.
pub fn define(
    heap: &mut Heap,
    program: &mut Program,
    forms: Value,
    lambdas: &mut Vec<Handle>,
) -> Result<(Scope, Vec<Clause>)> {
    heap.has_room_for(program.clause_parts * BYTES_PER_PART)?;
    let (first, mut scope) = (program.next_id(), Scope::default());
    let clauses =
        definitions(heap, program, &mut scope, forms, lambdas).inspect_err(|_| program.forget_from(first))?;
    Ok((scope, clauses))
}

fn definitions(
    heap: &mut Heap,
    program: &mut Program,
    scope: &mut Scope,
    forms: Value,
    lambdas: &mut Vec<Handle>,
) -> Result<Vec<Clause>> {
    let (forms, _) = heap.elements(forms)?;
    let [kinds, types] = ["kind", "type"].map(|keyword| heap.intern(keyword));
    let blame = |heap: &Heap, form, refusal: Refusal| refusal.fault.note(format!("in {}", brief(heap, form)));
    for keyword in [kinds, types] {
        for &form in forms.iter().filter(|form| form.car() == keyword) {
            declaration(heap, program, scope, form, keyword == kinds)
                .map_err(|refusal| blame(heap, form, refusal))?;
        }
    }
    let (mut inference, mut drafts) = (Inference::guessing(), Vec::new());
    for &form in forms.iter().filter(|form| ![kinds, types].contains(&form.car())) {
        let draft = Reader::new(heap, program, scope, form, lambdas)
            .term(form, true)
            .and_then(|written| inference.draft(heap, program, scope, &written));
        drafts.push((form, draft.map_err(|refusal| blame(heap, form, refusal))?));
    }
    let mut guessed = Vec::new();
    for (name, scheme) in inference.guesses() {
        // Nothing depends on the types that its uses left open, so it carries none.
        let id = program.create(heap, &name, scheme, Visibility::Global);
        bind(scope, &name, id, None);
        guessed.push(Shape::Constant(id).into());
    }
    let mut clauses = Vec::new();
    for (form, draft) in drafts {
        let split = inference
            .finish(draft, &guessed)
            .and_then(|formula| clauses::split(program, scope, formula, Span::default(), None));
        clauses.extend(split.map_err(|refusal| blame(heap, form, refusal))?);
    }
    Ok(clauses)
}

/// A goal. An undeclared symbol in it is a constant for this goal alone. For `lambdas` see [`define`].
pub fn sexp_goal(
    heap: &mut Heap,
    program: &Program,
    goal: Value,
    lambdas: &mut Vec<Handle>,
) -> Result<Formula> {
    let (scope, mut inference) = (Scope::default(), Inference::guessing());
    let mut reader = Reader::new(heap, program, &scope, goal, lambdas);
    let (written, assumes) = (reader.term(goal, true), reader.assumes);
    let draft = written.and_then(|written| inference.draft(heap, program, &scope, &written));
    let draft = draft.map_err(|refusal| refusal.fault.note(format!("in the goal {}", brief(heap, goal))))?;
    let mut guessed: Vec<Term> = Vec::new();
    for (name, scheme) in inference.guesses() {
        if !assumes && scheme.is_predicate() {
            return Err(undeclared(program, &scope, &name));
        }
        let symbol = heap.intern(&name);
        guessed.push(Shape::Literal(Literal::new(heap, symbol)).into());
    }
    inference.finish(draft, &guessed).map_err(|refusal| refusal.fault)
}

/// `(kind name… kind)` or `(type name… type)`.
fn declaration(
    heap: &mut Heap,
    program: &mut Program,
    scope: &mut Scope,
    form: Value,
    is_kind: bool,
) -> Result<(), Refusal> {
    let mut lambdas = Vec::new();
    let mut reader = Reader::new(heap, program, scope, form, &mut lambdas);
    let parts = reader.elements(form)?;
    let Some((&ty, names @ [_, ..])) = parts[1..].split_last() else {
        return Err(refuse("a declaration takes a name, then its kind or its type"));
    };
    let names: Vec<Name> = names.iter().map(|&name| reader.name(name)).collect::<Result<_, _>>()?;
    let ty = reader.ty(ty)?;
    for name in names {
        if is_kind {
            let arity = arity(&ty).ok_or_else(|| refuse("a kind is `type` or `(-> type… type)`"))?;
            match program.find_type(scope, &name) {
                Some(earlier) => same_type(&name, earlier, arity, None).map_err(blame)?,
                None => drop(scope.types.insert(name.clone(), new_kind(heap, program, &name, arity))),
            }
        } else {
            let scheme = declare::scheme(program, scope, &ty)?;
            if redeclared(program, scope, &name, &scheme).map_err(blame)?.is_none() {
                bind(scope, &name, new_constant(heap, program, &name, &scheme, Visibility::Global), None);
            }
        }
    }
    Ok(())
}

fn arity(mut kind: &Expression) -> Option<usize> {
    let is_type = |kind: &Expression| matches!(&kind.form, Form::Name(name) if &**name == "type");
    let mut arity = 0;
    while let Some((_, rest)) = kind.operands(Pervasive::Arrow).filter(|(first, _)| is_type(first)) {
        (arity, kind) = (arity + 1, rest);
    }
    is_type(kind).then_some(arity)
}

fn blame(fault: impl Into<Fault>) -> Refusal {
    Span::default().blame(fault)
}

fn refuse(message: impl Into<String>) -> Refusal {
    Span::default().refuse(message)
}

fn written(form: Form) -> Expression {
    form.at(Span::default())
}

fn call(pervasive: Pervasive, arguments: Vec<Expression>) -> Expression {
    Expression::apply(written(Form::Pervasive(pervasive)), arguments)
}

fn chain(operator: Pervasive, operands: Vec<Expression>) -> Option<Expression> {
    operands.into_iter().reduce(|left, right| call(operator, vec![left, right]))
}

struct Reader<'a> {
    heap: &'a mut Heap,
    program: &'a Program,
    scope: &'a Scope,
    /// The clause or the goal being read.
    whole: Value,
    lambdas: &'a mut Vec<Handle>,
    bound: Vec<Name>,
    nesting: usize,
    /// How many parts have been read. Data that is shared is read each time that it is met.
    parts: usize,
    /// Whether a `=>` has been read.
    assumes: bool,
}

impl<'a> Reader<'a> {
    fn new(
        heap: &'a mut Heap,
        program: &'a Program,
        scope: &'a Scope,
        whole: Value,
        lambdas: &'a mut Vec<Handle>,
    ) -> Reader<'a> {
        Reader {
            heap,
            program,
            scope,
            whole,
            lambdas,
            bound: Vec::new(),
            nesting: 0,
            parts: 0,
            assumes: false,
        }
    }

    fn name(&self, value: Value) -> Result<Name, Refusal> {
        let symbol =
            value.as_symbol().ok_or_else(|| refuse(format!("{} is not a name", brief(self.heap, value))))?;
        Ok(self.heap.symbols.name(symbol).into())
    }

    fn elements(&mut self, list: Value) -> Result<Vec<Value>, Refusal> {
        let (elements, end) = self.heap.elements(list).map_err(blame)?;
        self.parts += elements.len();
        self.heap.has_room_for(self.parts * BYTES_PER_PART).map_err(blame)?;
        if end.is_nil() {
            Ok(elements)
        } else {
            Err(refuse(format!("{} is not a list", brief(self.heap, list))))
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        self.heap.spend(1).map_err(blame)?;
        self.nesting += 1;
        let outcome =
            if self.nesting > MAX_NESTING { Err(Span::default().too_deep()) } else { deep(|| read(self)) };
        self.nesting -= 1;
        outcome
    }

    fn symbol(&mut self, name: Name) -> Expression {
        let symbol = self.heap.intern(&name);
        written(match variable_name(self.heap, symbol) {
            _ if matches!(&*name, "_" | ":_") => Form::Anonymous,
            Some(unknown) if !self.bound.contains(&name) => Form::Unknown(unknown.into()),
            _ => Form::Name(name),
        })
    }

    fn ty(&mut self, ty: Value) -> Result<Expression, Refusal> {
        if !ty.is_cons() {
            return Ok(self.symbol(self.name(ty)?));
        }
        let (constructor, parts) = (self.name(ty.car())?, self.elements(ty.cdr())?);
        let parts: Vec<_> =
            parts.into_iter().map(|part| self.nested(|it| it.ty(part))).collect::<Result<_, _>>()?;
        if &*constructor != "->" {
            return Ok(Expression::apply(self.symbol(constructor), parts));
        }
        let arrows = parts.into_iter().rev().reduce(|to, from| Expression::arrow(from, to));
        arrows.ok_or_else(|| refuse("`->` needs a type at least"))
    }

    fn terms(&mut self, terms: &[Value], are_goals: bool) -> Result<Vec<Expression>, Refusal> {
        terms.iter().map(|&term| self.term(term, are_goals)).collect()
    }

    fn conjunction(&mut self, goals: &[Value]) -> Result<Expression, Refusal> {
        Ok(chain(Pervasive::And, self.terms(goals, true)?)
            .unwrap_or_else(|| call(Pervasive::True, Vec::new())))
    }

    fn literal(&mut self, value: Value) -> Expression {
        written(Form::Literal(Literal::new(self.heap, value)))
    }

    /// `is_goal` says that a goal or a clause is expected, where `and` cannot be a program's constant.
    fn term(&mut self, term: Value, is_goal: bool) -> Result<Expression, Refusal> {
        if term.is_symbol() {
            return Ok(self.symbol(self.name(term)?));
        }
        let Some((head, _)) = term.pair() else { return Ok(self.literal(term)) };
        let parts = self.elements(term)?;
        self.nested(|reader| {
            if head.is_symbol() {
                let name = reader.name(head)?;
                let declared = reader.program.find(reader.scope, &name);
                let is_taken = declared.is_some_and(|meaning| Pervasive::of(meaning.id).is_none());
                let is_connective = is_goal && matches!(&*name, "and" | "or" | "<-");
                if (is_connective || !is_taken && !reader.bound.contains(&name))
                    && let Some(special) = reader.special(&name, &parts[1..])?
                {
                    return Ok(special);
                }
            }
            Ok(Expression::apply(reader.term(head, false)?, reader.terms(&parts[1..], false)?))
        })
    }

    fn special(&mut self, keyword: &str, parts: &[Value]) -> Result<Option<Expression>, Refusal> {
        use Pervasive::*;
        let malformed = |shape: &str| Err(refuse(format!("`{keyword}` is written ({keyword} {shape})")));
        Ok(match (keyword, parts) {
            ("quote", [datum]) => Some(self.literal(*datum)),
            ("quote", _) => return malformed("datum"),
            ("cons", _) => Some(call(Cons, self.terms(parts, false)?)),
            ("list", _) => {
                Some(written(Form::List(self.terms(parts, false)?, Box::new(call(Nil, Vec::new())))))
            }
            ("the", [ty, term]) => {
                Some(written(Form::Annotated(Box::new(self.term(*term, false)?), Box::new(self.ty(*ty)?))))
            }
            ("and", _) => Some(self.conjunction(parts)?),
            ("or", _) => chain(Or, self.terms(parts, true)?).or_else(|| Some(call(Fail, Vec::new()))),
            ("not", [_, ..]) => Some(call(Not, vec![self.conjunction(parts)?])),
            ("<-", [head]) => Some(self.term(*head, true)?),
            ("<-", [head, goals @ ..]) => {
                Some(call(If, vec![self.term(*head, true)?, self.conjunction(goals)?]))
            }
            ("<-", _) => return malformed("head goal…"),
            ("=>", [clause, goals @ ..]) => {
                self.assumes = true;
                Some(call(Implies, vec![self.term(*clause, true)?, self.conjunction(goals)?]))
            }
            ("lambda", [names, body]) => {
                Some(self.binders(*names, None, |reader| reader.term(*body, false))?)
            }
            ("lambda", _) => return malformed("(name…) term"),
            ("pi" | "sigma", [names, goals @ ..]) if names.is_list() && !goals.is_empty() => {
                let quantifier = if keyword == "pi" { Pi } else { Sigma };
                Some(self.binders(*names, Some(quantifier), |reader| reader.conjunction(goals))?)
            }
            ("-", [_]) => Some(call(Negate, self.terms(parts, false)?)),
            ("+", [_, _, ..]) => chain(Add, self.terms(parts, false)?),
            ("-", [_, _, ..]) => chain(Subtract, self.terms(parts, false)?),
            ("*", [_, _, ..]) => chain(Multiply, self.terms(parts, false)?),
            ("lisp", [result, form]) => Some(self.lisp_goal(LispValue, &[*result], *form)?),
            ("lisp", _) => return malformed("term form"),
            ("test", [form]) => Some(self.lisp_goal(LispTest, &[], *form)?),
            _ => None,
        })
    }

    fn binders(
        &mut self,
        names: Value,
        quantifier: Option<Pervasive>,
        body: impl FnOnce(&mut Self) -> Result<Expression, Refusal>,
    ) -> Result<Expression, Refusal> {
        let outer = self.bound.len();
        for name in self.elements(names)? {
            self.bound.push(self.name(name)?);
        }
        let body = body(self)?;
        Ok(self.bound.drain(outer..).rfold(body, |body, name| {
            let lambda = written(Form::Lambda(name, None, Box::new(body)));
            match quantifier {
                Some(quantifier) => call(quantifier, vec![lambda]),
                None => lambda,
            }
        }))
    }

    /// The goal's arguments are its function, `result`, then the variables that the form mentions.
    fn lisp_goal(&mut self, goal: Pervasive, result: &[Value], form: Value) -> Result<Expression, Refusal> {
        let in_clause: FxHashSet<Name> = self.symbols(self.whole)?.into_iter().collect();
        let (mut parameters, mut arguments) = (Vec::new(), self.terms(result, false)?);
        for name in self.symbols(form)? {
            let unknown = Name::from(format!(":{name}"));
            let variable = match () {
                _ if self.bound.contains(&name) => name.clone(),
                _ if in_clause.contains(&unknown) && &*name != "t" => unknown,
                _ => continue,
            };
            parameters.push(self.heap.intern(&name));
            arguments.push(self.symbol(variable));
        }
        let parameters = self.heap.list(&parameters);
        let lambda = self.heap.list(&[names::LAMBDA.into(), parameters, form]);
        let function = self.heap.object(Kind::Tuple, &[lambda, form]);
        self.lambdas.push(self.heap.handle(function));
        arguments.insert(0, self.literal(function));
        Ok(call(goal, arguments))
    }

    /// The symbols of a form, once each, but for those that are quoted.
    fn symbols(&mut self, form: Value) -> Result<Vec<Name>, Refusal> {
        let (mut found, mut seen, mut work, mut walk) =
            (Vec::new(), FxHashSet::default(), vec![form], Walk::over(form));
        while let Some(part) = work.pop() {
            walk.step(self.heap).map_err(blame)?;
            match part.pair() {
                Some((head, _)) if head == names::QUOTE.into() => {}
                Some((head, rest)) => work.extend([rest, head]),
                None if part.is_symbol() && seen.insert(part) => found.push(self.name(part)?),
                None => {}
            }
        }
        Ok(found)
    }
}
