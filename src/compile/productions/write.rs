//! From a `defproductions` form to its productions and their functions.

use rustc_hash::FxHashSet;

use super::parse::{Parsed, ParsedCondition, ParsedPattern, ParsedTest, parse};
use super::production::{
    Actions, Condition, Enumerator, Filling, Filter, Function, Output, Production, Sighting, Slot, Stencil,
};
use super::sketch::Sketch;
use super::text::{ProductionText, Role};
use crate::compile::analyze::with_analyzer;
use crate::compile::compiler::Compiler;
use crate::compile::emit::Emitter;
use crate::compile::matcher::{Action, ClausePart, Input};
use crate::compile::origin::Origin;
use crate::heap::{Handle, Kind, Value};
use crate::pattern::{Clock, Embedded, Template, TemplateShape, Var, Variables};
use crate::syntax::Result;
use crate::vm::{Helper, Machine};

/// A `defproductions` form. Its fields are those of a `RuleSet`.
pub struct ProductionSet {
    pub form: Handle,
    pub origin: Handle,
    pub boxes: Handle,
}

/// How many elements of the form come before the productions.
const HEADING: usize = 2;

pub struct CompiledProductions {
    pub productions: Vec<Production>,
    /// A tuple of the functions of each in turn. They keep alive the symbols that it names.
    pub functions: Handle,
    /// The likely slips, a line each.
    pub warnings: Vec<String>,
}

/// `add` is given the base and the instance of each template. This is a safe point.
pub fn compile_productions(
    machine: &mut Machine,
    compiler: &Compiler,
    set: &ProductionSet,
    add: &'static Helper,
) -> Result<CompiledProductions> {
    with_analyzer(machine, compiler, &[Origin(set.origin.get())], |analyzer| {
        analyzer.declare_boxes(set.boxes.get());
        let whole = analyzer.form(set.form.get(), None);
        let mut parsed = Vec::new();
        for &form in analyzer.elements(whole)?.iter().skip(HEADING) {
            let text = ProductionText::read(analyzer, form)?;
            parsed.push(parse(analyzer, &text)?);
        }

        let mut productions = Vec::new();
        let mut functions = Vec::new();
        analyzer.emit(|emitter| {
            for parsed in &parsed {
                let mut writer = Writer::new(emitter, parsed);
                productions.push(writer.production(parsed, add));
                functions.append(&mut writer.functions);
            }
        })?;
        let functions = analyzer.machine.heap.object(Kind::Tuple, &functions);
        let functions = analyzer.machine.heap.handle(functions);
        Ok(CompiledProductions { productions, functions, warnings: std::mem::take(&mut analyzer.warnings) })
    })
}

/// Where a variable is, once the conditions so far hold.
#[derive(Clone, Copy)]
struct Home {
    slot: Slot,
    is_sure: bool,
}

/// Goes through one production, from left to right.
struct Writer<'e, 'm, 'a> {
    emitter: &'e mut Emitter<'m, 'a>,
    name: Value,
    variables: &'m Variables,
    homes: Vec<Option<Home>>,
    slots: usize,
    functions: Vec<Value>,
}

impl<'e, 'm, 'a> Writer<'e, 'm, 'a> {
    fn new(emitter: &'e mut Emitter<'m, 'a>, parsed: &Parsed) -> Self {
        let variables = &emitter.clauses[parsed.clause].variables;
        let homes = vec![None; variables.len()];
        Writer { emitter, name: parsed.name.into(), variables, homes, slots: 0, functions: Vec::new() }
    }

    fn production(&mut self, parsed: &Parsed<'a>, add: &'static Helper) -> Production {
        let mut conditions = Vec::new();
        let mut rest = &parsed.conditions[..];
        while let [condition, after @ ..] = rest {
            rest = after;
            conditions.push(match condition {
                ParsedCondition::Pattern(pattern) => Condition::Pattern(self.filter(pattern, &mut rest)),
                ParsedCondition::If(test) => Condition::If(
                    self.function(test.during.start, |part, emitter| part.test(emitter, test.form)),
                ),
            });
        }
        // Even with nothing to do, this function keeps the symbols alive.
        let function = self.function(parsed.actions_start, |part, emitter| {
            part.actions(emitter, &parsed.actions, parsed.base, add)
        });
        let stencils: Option<_> = parsed.actions.iter().map(|action| self.stencil(action)).collect();
        let actions = stencils.map_or(Actions::Function(function), Actions::Stencils);
        Production {
            name: parsed.name,
            conditions,
            actions: if parsed.actions.is_empty() { None } else { Some(actions) },
            functions: self.functions.len(),
            slots: self.slots,
        }
    }

    fn stencil(&self, action: &Action) -> Option<Stencil> {
        let Action::Build(template) = action else { return None };
        let elements = template.spread().filter(|elements| !elements.is_empty())?;
        elements.into_iter().map(|element| self.filling(element)).collect()
    }

    fn filling(&self, element: &Template) -> Option<Filling> {
        match element.shape {
            TemplateShape::Constant(atom) if !atom.get().is_movable() => Some(Filling::Atom(atom.get())),
            TemplateShape::Insert(variable) => {
                let home = self.homes[variable.0].filter(|home| home.is_sure)?;
                Some(Filling::Variable(home.slot))
            }
            _ => None,
        }
    }

    /// `rest` is the conditions after it, of which it may take some.
    fn filter(&mut self, parsed: &ParsedPattern<'a>, rest: &mut &[ParsedCondition<'a>]) -> Filter {
        let mut sketch = Sketch::of(parsed.pattern);
        sketch.sightings.retain(|&(_, variable)| !self.variables.is_unused(variable));
        let is_exact = self.is_exact(&sketch, parsed);
        let mut filter = Filter {
            role: parsed.role,
            alternatives: sketch.alternatives,
            sightings: Vec::new(),
            enumerator: None,
            recogniser: None,
        };

        for (spot, variable) in sketch.sightings {
            if parsed.role == Role::Unless && !self.is_sure(variable) {
                continue;
            }
            let slot = self.slot();
            let is_home = is_exact && !self.is_sure(variable);
            if is_home {
                self.homes[variable.0] = Some(Home { slot, is_sure: true });
            }
            filter.sightings.push(Sighting { spot, variable, slot, is_home });
        }

        if !is_exact && parsed.role == Role::Unless {
            let start = parsed.pattern.during.start;
            filter.recogniser =
                Some(self.function(start, |part, emitter| part.recogniser(emitter, parsed.pattern)));
        } else if !is_exact {
            let mut tests = Vec::new();
            while let [ParsedCondition::If(test), after @ ..] = *rest {
                tests.push(test);
                *rest = after;
            }
            filter.enumerator = Some(self.enumerator(parsed, &tests));
        }
        filter
    }

    /// Whether a sketch decides a condition, given what the earlier ones bind.
    fn is_exact(&self, sketch: &Sketch, parsed: &ParsedPattern) -> bool {
        let mut unbound = FxHashSet::default();
        for &(_, variable) in &sketch.sightings {
            match self.homes[variable.0] {
                Some(home) if home.is_sure => {}
                Some(_) => return false,
                // What an `unless` binds has no slot, so a second occurrence has nothing to compare with.
                None if parsed.role == Role::Unless && !unbound.insert(variable) => return false,
                None => {}
            }
        }
        sketch.is_exact && !parsed.follows_dynamic
    }

    fn enumerator(&mut self, parsed: &ParsedPattern<'a>, tests: &[&ParsedTest]) -> Enumerator {
        let pattern = parsed.pattern;
        let end = tests.last().map_or(pattern.during.end, |test| test.during.end);
        let mut outputs = Vec::new();
        for &Input { variable, is_sure } in &parsed.bound {
            if self.variables.is_used_from(variable, end) {
                outputs.push(Output { variable, slot: self.slot(), is_sure });
            }
        }

        let forms: Vec<Embedded> = tests.iter().map(|test| test.form).collect();
        let variables: Vec<Var> = outputs.iter().map(|output| output.variable).collect();
        let function = self.function(pattern.during.start, |part, emitter| {
            part.enumerator(emitter, pattern, &forms, &variables)
        });
        for &Output { variable, slot, is_sure } in &outputs {
            self.homes[variable.0] = Some(Home { slot, is_sure });
        }
        Enumerator { function, outputs: outputs.into(), has_choice: pattern.has_choice }
    }

    /// A function for the part of the clause that starts at that time.
    fn function(
        &mut self,
        start: Clock,
        write: impl FnOnce(&ClausePart<'_, 'm>, &mut Emitter<'m, 'a>) -> Value,
    ) -> Function {
        let mut inputs = Vec::new();
        let mut slots = Vec::new();
        for variable in self.variables.all() {
            if let Some(Home { slot, is_sure }) = self.homes[variable.0]
                && self.variables.is_used_from(variable, start)
            {
                inputs.push(Input { variable, is_sure });
                slots.push(slot);
            }
        }
        let part = ClausePart { name: self.name, variables: self.variables, inputs: &inputs };
        self.functions.push(write(&part, self.emitter));
        Function { number: self.functions.len() - 1, inputs: slots.into() }
    }

    fn is_sure(&self, variable: Var) -> bool {
        self.homes[variable.0].is_some_and(|home| home.is_sure)
    }

    fn slot(&mut self) -> Slot {
        self.slots += 1;
        Slot(self.slots - 1)
    }
}
