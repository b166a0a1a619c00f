//! The declarations and clauses of a `deflogic`, and goals that are S-expressions.
//!
//! Each `lisp` or `test` goal adds a `typed::lisp_code` to `lisp_codes`. The caller must compile it before
//! the goal runs.

use super::checker::{Draft, undeclared};
use super::clauses;
use super::declare::{self, add_name, new_constant, new_kind, redeclared, same_type};
use super::expression::{Expression, Form, Tree};
use super::infer::Inference;
use super::refusal::Refusal;
use super::sexp::{BYTES_PER_PART, Reader, Role, blame, refuse};
use crate::heap::{Handle, Heap, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{NewClause, Program, Scope, Visibility};
use crate::logic::stored::Data;
use crate::logic::typed::{Formula, Literal, Shape, Span, Term};
use crate::syntax::{Fault, Result, brief};

/// The names and the clauses of a `deflogic`, ready to be committed.
pub fn define(
    heap: &mut Heap,
    program: &mut Program,
    forms: Value,
    lisp_codes: &mut Vec<Handle>,
) -> Result<(Scope, Vec<NewClause>)> {
    heap.has_room_for(program.clause_parts * BYTES_PER_PART)?;
    let first = program.next_id();
    let mut definer = Definer {
        heap,
        program,
        scope: Scope::default(),
        tree: Tree::default(),
        inference: Inference::guessing(),
        lisp_codes,
    };
    match definer.all(forms) {
        Ok(clauses) => Ok((definer.scope, clauses)),
        Err(fault) => {
            program.forget_from(first);
            Err(fault)
        }
    }
}

/// A goal. An undeclared symbol in it is a constant for this goal alone.
pub fn sexp_goal(
    heap: &mut Heap,
    program: &Program,
    goal: Value,
    lisp_codes: &mut Vec<Handle>,
) -> Result<Formula> {
    let refused =
        |heap: &Heap, refusal: Refusal| refusal.fault.note(format!("in the goal {}", brief(heap, goal)));
    let scope = Scope::default();
    let mut tree = Tree::default();
    let mut reader = Reader::new(heap, program, &scope, &mut tree, goal, lisp_codes);
    let written = reader.term(goal, Role::Formula);
    let assumes = reader.assumes;
    let written = written.map_err(|refusal| refused(heap, refusal))?;
    let mut inference = Inference::guessing();
    let draft =
        inference.draft(heap, program, &scope, &tree, written).map_err(|refusal| refused(heap, refusal))?;
    let mut guessed: Vec<Term> = Vec::new();
    for (name, scheme) in inference.guesses(&tree) {
        if !assumes && scheme.is_predicate() {
            return Err(undeclared(program, &scope, &name));
        }
        let symbol = heap.intern(&name);
        guessed.push(Shape::Literal(Literal::new(heap, symbol)).into());
    }
    inference.finish_goal(&draft, &tree, &guessed).map_err(|refusal| refusal.fault)
}

/// A `deflogic` being read.
struct Definer<'a> {
    heap: &'a mut Heap,
    program: &'a mut Program,
    scope: Scope,
    tree: Tree,
    inference: Inference,
    lisp_codes: &'a mut Vec<Handle>,
}

impl Definer<'_> {
    /// Kinds first, then types, then clauses: the order of the forms is free.
    fn all(&mut self, forms: Value) -> Result<Vec<NewClause>> {
        let (forms, _) = self.heap.elements(forms)?;
        let kind_keyword = self.heap.intern("kind");
        let type_keyword = self.heap.intern("type");
        for &form in &forms {
            if form.car() == kind_keyword {
                self.declare_kinds(form).map_err(|refusal| self.in_form(form, refusal))?;
            }
        }
        for &form in &forms {
            if form.car() == type_keyword {
                self.declare_constants(form).map_err(|refusal| self.in_form(form, refusal))?;
            }
        }
        let mut drafts = Vec::new();
        for &form in &forms {
            if form.car() != kind_keyword && form.car() != type_keyword {
                let draft = self.draft(form).map_err(|refusal| self.in_form(form, refusal))?;
                drafts.push((form, draft));
            }
        }
        let guessed = self.declare_guesses();
        let mut clauses = Vec::new();
        for (form, draft) in drafts {
            let own = self.finish(draft, &guessed).map_err(|refusal| self.in_form(form, refusal))?;
            clauses.extend(own);
        }
        Ok(clauses)
    }

    fn in_form(&self, form: Value, refusal: Refusal) -> Fault {
        refusal.fault.note(format!("in {}", brief(self.heap, form)))
    }

    fn reader(&mut self, form: Value) -> Reader<'_> {
        Reader::new(self.heap, self.program, &self.scope, &mut self.tree, form, self.lisp_codes)
    }

    /// `(kind name… kind)`
    fn declare_kinds(&mut self, form: Value) -> Result<(), Refusal> {
        let (names, kind) = self.reader(form).declaration(form)?;
        let arity = arity(&self.tree, kind).ok_or_else(|| refuse("a kind is `type` or `(-> type… type)`"))?;
        for name in names {
            if let Some(earlier) = self.program.find_type(&self.scope, &name) {
                same_type(&name, earlier, arity, None).map_err(blame)?;
            } else {
                let kind = new_kind(self.heap, self.program, &name, arity);
                self.scope.types.insert(name, kind);
            }
        }
        Ok(())
    }

    /// `(type name… type)`
    fn declare_constants(&mut self, form: Value) -> Result<(), Refusal> {
        let (names, ty) = self.reader(form).declaration(form)?;
        let scheme = declare::scheme(self.program, &self.scope, &self.tree, ty)?;
        for name in names {
            let earlier = redeclared(self.program, &self.scope, &name, &scheme).map_err(blame)?;
            if earlier.is_none() {
                let id = new_constant(self.heap, self.program, &name, &scheme, Visibility::Global);
                add_name(&mut self.scope, &name, id, None);
            }
        }
        Ok(())
    }

    fn draft(&mut self, form: Value) -> Result<Draft, Refusal> {
        let written = self.reader(form).term(form, Role::Formula)?;
        self.inference.draft(self.heap, self.program, &self.scope, &self.tree, written)
    }

    /// Makes a constant for each undeclared name, with the type that its uses imply.
    fn declare_guesses(&mut self) -> Vec<Term> {
        let mut guessed = Vec::new();
        for (name, scheme) in self.inference.guesses(&self.tree) {
            // Nothing depends on the types that its uses left open, so it carries none.
            let id = self.program.create(self.heap, &name, scheme, Visibility::Global);
            add_name(&mut self.scope, &name, id, None);
            guessed.push(Shape::Constant(id).into());
        }
        guessed
    }

    fn finish(&mut self, draft: Draft, guessed: &[Term]) -> Result<Vec<NewClause>, Refusal> {
        let formula = self.inference.finish(&draft, guessed)?.formula(Data::InPieces);
        let clauses = clauses::split(self.program, &self.scope, formula, Span::default(), None)?;
        Ok(clauses.into_iter().map(NewClause::from).collect())
    }
}

/// The number of arrows in a kind; `None` if it is no kind.
fn arity(tree: &Tree, mut kind: Expression) -> Option<usize> {
    let is_type = |kind: Expression| matches!(kind.form, Form::Name(name) if &tree.names[name] == "type");
    let mut arity = 0;
    while let Some((first, rest)) = tree.operands(kind, Pervasive::Arrow)
        && is_type(first)
    {
        arity += 1;
        kind = rest;
    }
    if is_type(kind) { Some(arity) } else { None }
}
