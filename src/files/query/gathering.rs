//! Gathers the rules of a query, and reads their constants as the file's dialect would.

use std::rc::Rc;
use std::sync::Arc;

use super::constants::Constants;
use super::declared::declared_dialect;
use super::heads::Heads;
use super::parts::{Sense, computed_cells, constant_symbol, parts};
use super::request::read;
use super::sieve::Sieve;
use crate::compile::{ConditionParts, Declaration, RuleParts, RuleSet, SetClause};
use crate::files::read::Dialect;
use crate::heap::{Handle, Heap, Value, names};
use crate::syntax::{Positions, Result, Source, brief};

/// What is kept of a rule beside its compiled code.
pub struct Rule {
    /// Its name, or else its pattern.
    pub label: String,
    pub message: Option<String>,
    /// If it is a built-in rule for a dialect, the symbols that it takes to have their standard meanings.
    pub standard_names: Option<Vec<String>>,
    /// The list of its template as it was typed.
    pub(super) template: Option<Handle>,
    pub(super) is_computing: bool,
    pub(super) heads: Rc<Heads>,
}

impl Rule {
    pub fn only_reports(&self) -> bool {
        self.template.is_none()
    }
}

#[derive(Default)]
pub(super) struct Gathering {
    /// Without one, the rules can only be checked.
    pub dialect: Option<&'static Dialect>,
    pub sets: Vec<Rc<RuleSet>>,
    pub rules: Vec<Rule>,
    pub sieve: Sieve,
    /// For the patterns of `enter`.
    pub enter_sieve: Sieve,
}

impl Gathering {
    /// Adds a set of one rule.
    pub fn add_single(
        &mut self,
        heap: &mut Heap,
        pattern: &Arc<Source>,
        template: Option<&Arc<Source>>,
    ) -> Result<()> {
        let (pattern, positions) = read(heap, pattern)?;
        let mut rule = self.left_side(heap, pattern, Some(&positions))?;
        let template = template.cloned().unwrap_or_else(|| Source::new("template", "t"));
        let (template, its_positions) = read(heap, &template)?;
        self.right_side(heap, &mut rule, template, Some(&its_positions))?;
        self.rules.push(rule);

        let clause = heap.list(&[pattern.car(), names::ARROW.into(), template.car()]);
        let name = heap.intern("pattern");
        let form = heap.list(&[Value::NIL, name, clause]);
        let origin = heap.pin(Rc::new(positions));
        self.sets.push(Rc::new(RuleSet::new(heap, form, origin, Value::NIL)?));
        Ok(())
    }

    /// Adds a set that `defrules` has checked, unless it is for other dialects.
    pub fn add_set(&mut self, heap: &mut Heap, set: &Rc<RuleSet>, is_built_in: bool) -> Result<()> {
        let dialects = declared_dialects(heap, set)?;
        let is_among = |own: &Dialect| dialects.iter().any(|dialect| dialect.name == own.name);
        if !dialects.is_empty() && !self.dialect.is_none_or(is_among) {
            return Ok(());
        }
        let positions = heap.pinned::<Positions>(set.origin.get());
        let positions = positions.as_deref();
        let trusts_names = is_built_in && !dialects.is_empty();
        for clause in set.clauses(heap) {
            match clause {
                SetClause::Rule(parts) => self.add_rule(heap, parts, positions, trusts_names)?,
                SetClause::Declaration(declaration, cells) => {
                    for cell in cells {
                        self.declare(heap, declaration, cell, positions)?;
                    }
                }
            }
        }
        self.sets.push(Rc::clone(set));
        Ok(())
    }

    /// Takes one operand of a declaration.
    fn declare(
        &mut self,
        heap: &mut Heap,
        declaration: Declaration,
        cell: Value,
        positions: Option<&Positions>,
    ) -> Result<()> {
        match declaration {
            Declaration::Enter => {
                self.fold(heap, cell, Sense::Pattern, positions)?;
                self.enter_sieve.add(heap, cell.car());
            }
            Declaration::Flat | Declaration::Orderless => self.fold(heap, cell, Sense::Datum, positions)?,
            Declaration::Dialect => {}
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        heap: &mut Heap,
        parts: RuleParts<Value>,
        positions: Option<&Positions>,
        trusts_names: bool,
    ) -> Result<()> {
        let mut rule = self.left_side(heap, parts.pattern, positions)?;
        if trusts_names {
            let mut names = symbols_in(heap, parts.pattern, Sense::Pattern);
            if let Some(template) = parts.template {
                names.extend(symbols_in(heap, template, Sense::Template));
            }
            rule.standard_names = Some(names);
        }
        if let Some(name) = parts.name {
            rule.label = brief(heap, name.into());
        }
        if let Some(cell) = parts.message {
            rule.message = cell.car().as_str().map(str::to_owned);
        }
        for condition in parts.conditions {
            match condition {
                ConditionParts::If(test) => self.fold(heap, test, Sense::Lisp, positions)?,
                ConditionParts::Where { pattern, template } => {
                    self.fold(heap, pattern, Sense::Pattern, positions)?;
                    self.fold(heap, template, Sense::Template, positions)?;
                }
            }
        }
        if let Some(template) = parts.template {
            self.right_side(heap, &mut rule, template, positions)?;
        }
        self.rules.push(rule);
        Ok(())
    }

    /// The rule whose pattern `cell` holds.
    fn left_side(&mut self, heap: &mut Heap, cell: Value, positions: Option<&Positions>) -> Result<Rule> {
        let label = brief(heap, cell.car());
        self.fold(heap, cell, Sense::Pattern, positions)?;
        self.sieve.add(heap, cell.car());
        let heads = Rc::new(Heads::of(heap, cell));
        Ok(Rule { label, message: None, standard_names: None, template: None, is_computing: false, heads })
    }

    /// The compiler gets the template folded, since a `where` may match what that builds.
    fn right_side(
        &self,
        heap: &mut Heap,
        rule: &mut Rule,
        cell: Value,
        positions: Option<&Positions>,
    ) -> Result<()> {
        let typed = match self.dialect {
            Some(dialect) => Constants { dialect, positions }.as_typed(heap, cell)?,
            None => cell,
        };
        self.fold(heap, cell, Sense::Template, positions)?;
        rule.is_computing = !computed_cells(heap, typed).is_empty();
        rule.template = Some(heap.handle(typed));
        Ok(())
    }

    fn fold(&self, heap: &mut Heap, cell: Value, sense: Sense, positions: Option<&Positions>) -> Result<()> {
        match self.dialect {
            Some(dialect) => Constants { dialect, positions }.fold(heap, cell, sense),
            None => Ok(()),
        }
    }
}

/// The constant symbols of the pattern or the template that `cell` holds.
fn symbols_in(heap: &Heap, cell: Value, sense: Sense) -> Vec<String> {
    let own_parts = parts(heap, cell, sense).into_iter().filter(|part| part.sense == sense);
    own_parts.filter_map(|part| constant_symbol(heap, part.spot.get())).map(str::to_owned).collect()
}

/// Those that a set keeps to. With none, it is for all.
pub(super) fn declared_dialects(heap: &Heap, set: &RuleSet) -> Result<Vec<&'static Dialect>> {
    let mut dialects = Vec::new();
    for clause in set.clauses(heap) {
        let SetClause::Declaration(Declaration::Dialect, cells) = clause else { continue };
        for cell in cells {
            let positions = heap.pinned::<Positions>(set.origin.get());
            let place = positions.and_then(|positions| Some(positions.of_element(cell)?.place()));
            let dialect = declared_dialect(&brief(heap, cell.car())).map_err(|refusal| refusal.at(place))?;
            dialects.push(dialect);
        }
    }
    Ok(dialects)
}
