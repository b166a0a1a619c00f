//! Terms and types written as S-expressions. They have no spans, so an error shows the form instead.

use rustc_hash::FxHashSet;

use super::expression::{Expression, Form, Tree};
use super::refusal::Refusal;
use crate::heap::{Handle, Heap, Kind, MAX_NESTING, Value, Walk, names, with_native_stack};
use crate::logic::first_order::variable_name;
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope};
use crate::logic::typed::{Name, Span};
use crate::syntax::{Fault, brief};

/// About what a part of a clause takes outside the heap, on its way to being compiled.
pub const BYTES_PER_PART: usize = 128;

/// What is expected where a form stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A goal or a clause, where `and` cannot be a program's constant.
    Formula,
    Data,
}

pub fn blame(fault: impl Into<Fault>) -> Refusal {
    Span::default().blame(fault)
}

pub fn refuse(message: impl Into<String>) -> Refusal {
    Span::default().refuse(message)
}

fn written(form: Form) -> Expression {
    form.at(Span::default())
}

fn constant(pervasive: Pervasive) -> Expression {
    written(Form::Pervasive(pervasive))
}

pub struct Reader<'a> {
    heap: &'a mut Heap,
    program: &'a Program,
    scope: &'a Scope,
    tree: &'a mut Tree,
    /// The clause or the goal being read.
    whole: Value,
    lisp_codes: &'a mut Vec<Handle>,
    bound: Vec<Name>,
    nesting: usize,
    /// How many parts have been read. Data that is shared is read each time that it is met.
    parts: usize,
    /// Whether a `=>` has been read.
    pub assumes: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        heap: &'a mut Heap,
        program: &'a Program,
        scope: &'a Scope,
        tree: &'a mut Tree,
        whole: Value,
        lisp_codes: &'a mut Vec<Handle>,
    ) -> Reader<'a> {
        Reader {
            heap,
            program,
            scope,
            tree,
            whole,
            lisp_codes,
            bound: Vec::new(),
            nesting: 0,
            parts: 0,
            assumes: false,
        }
    }

    fn name(&self, value: Value) -> Result<Name, Refusal> {
        let Some(symbol) = value.as_symbol() else {
            return Err(refuse(format!("{} is not a name", brief(self.heap, value))));
        };
        Ok(self.heap.symbols.name(symbol).into())
    }

    fn elements(&mut self, list: Value) -> Result<Vec<Value>, Refusal> {
        let (elements, end) = self.heap.elements(list).map_err(blame)?;
        self.parts += elements.len();
        self.heap.has_room_for(self.parts * BYTES_PER_PART).map_err(blame)?;
        if !end.is_nil() {
            return Err(refuse(format!("{} is not a list", brief(self.heap, list))));
        }
        Ok(elements)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        self.heap.spend(1).map_err(blame)?;
        if self.nesting == MAX_NESTING {
            return Err(Span::default().too_deep());
        }
        self.nesting += 1;
        let outcome = with_native_stack(|| read(self));
        self.nesting -= 1;
        outcome
    }

    fn symbol(&mut self, name: Name) -> Expression {
        let symbol = self.heap.intern(&name);
        written(match variable_name(self.heap, symbol) {
            _ if matches!(&*name, "_" | ":_") => Form::Anonymous,
            Some(unknown) if !self.bound.contains(&name) => Form::Unknown(self.tree.names.intern(unknown)),
            _ => Form::Name(self.tree.names.intern(&name)),
        })
    }

    fn literal(&mut self, value: Value) -> Expression {
        written(self.tree.literal(self.heap, value))
    }

    fn apply(&mut self, head: Expression, arguments: &[Expression]) -> Expression {
        self.tree.apply(&[&[head], arguments].concat())
    }

    fn call(&mut self, pervasive: Pervasive, arguments: &[Expression]) -> Expression {
        self.apply(constant(pervasive), arguments)
    }

    /// A built-in function with these arguments.
    fn function(&mut self, function: Pervasive, arguments: &[Value]) -> Result<Expression, Refusal> {
        let arguments = self.terms(arguments, Role::Data)?;
        Ok(self.call(function, &arguments))
    }

    /// Joins operands from the left; `None` if there is none.
    fn chain(
        &mut self,
        operator: Pervasive,
        operands: &[Value],
        role: Role,
    ) -> Result<Option<Expression>, Refusal> {
        let operands = self.terms(operands, role)?;
        Ok(operands.into_iter().reduce(|left, right| self.call(operator, &[left, right])))
    }

    /// The names of `(keyword name… type)`, and its type or its kind.
    pub fn declaration(&mut self, form: Value) -> Result<(Vec<Name>, Expression), Refusal> {
        let parts = self.elements(form)?;
        let (symbols, ty) = match &parts[..] {
            [_keyword, symbols @ .., ty] if !symbols.is_empty() => (symbols, *ty),
            _ => return Err(refuse("a declaration takes a name, then its kind or its type")),
        };
        let mut names = Vec::new();
        for &symbol in symbols {
            names.push(self.name(symbol)?);
        }
        Ok((names, self.ty(ty)?))
    }

    fn ty(&mut self, ty: Value) -> Result<Expression, Refusal> {
        if !ty.is_cons() {
            return Ok(self.symbol(self.name(ty)?));
        }
        let constructor = self.name(ty.car())?;
        let mut arguments = Vec::new();
        for argument in self.elements(ty.cdr())? {
            arguments.push(self.nested(|reader| reader.ty(argument))?);
        }
        if &*constructor != "->" {
            let constructor = self.symbol(constructor);
            return Ok(self.apply(constructor, &arguments));
        }
        let arrows = arguments.into_iter().rev().reduce(|to, from| self.tree.arrow(from, to));
        arrows.ok_or_else(|| refuse("`->` needs a type at least"))
    }

    fn terms(&mut self, terms: &[Value], role: Role) -> Result<Vec<Expression>, Refusal> {
        terms.iter().map(|&term| self.term(term, role)).collect()
    }

    fn conjunction(&mut self, goals: &[Value]) -> Result<Expression, Refusal> {
        Ok(self.chain(Pervasive::And, goals, Role::Formula)?.unwrap_or(constant(Pervasive::True)))
    }

    fn disjunction(&mut self, goals: &[Value]) -> Result<Expression, Refusal> {
        Ok(self.chain(Pervasive::Or, goals, Role::Formula)?.unwrap_or(constant(Pervasive::Fail)))
    }

    pub fn term(&mut self, term: Value, role: Role) -> Result<Expression, Refusal> {
        if term.is_symbol() {
            return Ok(self.symbol(self.name(term)?));
        }
        if !term.is_cons() {
            return Ok(self.literal(term));
        }
        let parts = self.elements(term)?;
        self.nested(|reader| reader.compound(parts[0], &parts[1..], role))
    }

    fn compound(&mut self, head: Value, arguments: &[Value], role: Role) -> Result<Expression, Refusal> {
        if head.is_symbol() {
            let name = self.name(head)?;
            if self.may_be_keyword(&name, role)
                && let Some(special) = self.special(&name, arguments)?
            {
                return Ok(special);
            }
        }
        let head = self.term(head, Role::Data)?;
        let arguments = self.terms(arguments, Role::Data)?;
        Ok(self.apply(head, &arguments))
    }

    /// A program may take a keyword for a name of its own, but not a connective where a formula stands.
    fn may_be_keyword(&self, name: &Name, role: Role) -> bool {
        if role == Role::Formula && matches!(&**name, "and" | "or" | "<-") {
            return true;
        }
        let declared = self.program.find(self.scope, name);
        let is_taken = declared.is_some_and(|meaning| Pervasive::of(meaning.id).is_none());
        !is_taken && !self.bound.contains(name)
    }

    /// `None` for a form that is an ordinary application after all.
    fn special(&mut self, keyword: &str, parts: &[Value]) -> Result<Option<Expression>, Refusal> {
        use Pervasive::*;
        let malformed = |shape: &str| Err(refuse(format!("`{keyword}` is written ({keyword} {shape})")));
        let expression = match (keyword, parts) {
            ("quote", &[datum]) => self.literal(datum),
            ("quote", _) => return malformed("datum"),
            ("cons", _) => self.function(Cons, parts)?,
            ("list", _) => {
                let mut elements = self.terms(parts, Role::Data)?;
                elements.push(constant(Nil));
                written(Form::List(self.tree.parts(&elements)))
            }
            ("the", &[ty, term]) => {
                let term = self.term(term, Role::Data)?;
                let ty = self.ty(ty)?;
                written(Form::Annotated(self.tree.parts(&[term, ty])))
            }
            ("and", _) => self.conjunction(parts)?,
            ("or", _) => self.disjunction(parts)?,
            ("not", [_, ..]) => {
                let goal = self.conjunction(parts)?;
                self.call(Not, &[goal])
            }
            ("<-", &[head]) => self.term(head, Role::Formula)?,
            ("<-", [head, goals @ ..]) => {
                let head = self.term(*head, Role::Formula)?;
                let goal = self.conjunction(goals)?;
                self.call(If, &[head, goal])
            }
            ("<-", _) => return malformed("head goal…"),
            ("=>", [clause, goals @ ..]) => {
                self.assumes = true;
                let clause = self.term(*clause, Role::Formula)?;
                let goal = self.conjunction(goals)?;
                self.call(Implies, &[clause, goal])
            }
            ("lambda", &[names, body]) => {
                let outer = self.bind(names)?;
                let body = self.term(body, Role::Data)?;
                self.abstraction(outer, None, body)
            }
            ("lambda", _) => return malformed("(name…) term"),
            ("pi" | "sigma", [names, goals @ ..]) if names.is_list() && !goals.is_empty() => {
                let quantifier = if keyword == "pi" { Pi } else { Sigma };
                let outer = self.bind(*names)?;
                let body = self.conjunction(goals)?;
                self.abstraction(outer, Some(quantifier), body)
            }
            ("-", [_]) => self.function(Negate, parts)?,
            ("+", [_, _, ..]) => return self.chain(Add, parts, Role::Data),
            ("-", [_, _, ..]) => return self.chain(Subtract, parts, Role::Data),
            ("*", [_, _, ..]) => return self.chain(Multiply, parts, Role::Data),
            ("lisp", &[result, form]) => self.lisp_goal(LispValue, &[result], form)?,
            ("lisp", _) => return malformed("term form"),
            ("test", &[form]) => self.lisp_goal(LispTest, &[], form)?,
            _ => return Ok(None),
        };
        Ok(Some(expression))
    }

    /// Brings a list of names into scope, and gives how many were bound before.
    fn bind(&mut self, names: Value) -> Result<usize, Refusal> {
        let outer = self.bound.len();
        for name in self.elements(names)? {
            self.bound.push(self.name(name)?);
        }
        Ok(outer)
    }

    /// Ends the scope of all but the `outer` first names, with an abstraction of `body` over each.
    fn abstraction(
        &mut self,
        outer: usize,
        quantifier: Option<Pervasive>,
        mut body: Expression,
    ) -> Expression {
        for name in self.bound.split_off(outer).into_iter().rev() {
            let variable = written(Form::Name(self.tree.names.intern(&name)));
            body = written(Form::Lambda(self.tree.parts(&[variable, body])));
            if let Some(quantifier) = quantifier {
                body = self.call(quantifier, &[body]);
            }
        }
        body
    }

    /// The goal's arguments are its `typed::lisp_code`, `result`, then the variables that the form mentions.
    fn lisp_goal(&mut self, goal: Pervasive, result: &[Value], form: Value) -> Result<Expression, Refusal> {
        let in_clause: FxHashSet<Name> = self.symbols(self.whole)?.into_iter().collect();
        let mut arguments = self.terms(result, Role::Data)?;
        let mut parameters = Vec::new();
        for name in self.symbols(form)? {
            let unknown = Name::from(format!(":{name}"));
            let variable = if self.bound.contains(&name) {
                name.clone()
            } else if in_clause.contains(&unknown) && &*name != "t" {
                unknown
            } else {
                continue;
            };
            parameters.push(self.heap.intern(&name));
            arguments.push(self.symbol(variable));
        }
        let parameters = self.heap.list(&parameters);
        let lambda = self.heap.list(&[names::LAMBDA.into(), parameters, form]);
        let code = self.heap.object(Kind::Tuple, &[lambda, form]);
        self.lisp_codes.push(self.heap.handle(code));
        arguments.insert(0, self.literal(code));
        Ok(self.call(goal, &arguments))
    }

    /// The symbols of a form, once each, but for those that are quoted.
    fn symbols(&mut self, form: Value) -> Result<Vec<Name>, Refusal> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut work = vec![form];
        let mut walk = Walk::over(form);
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
