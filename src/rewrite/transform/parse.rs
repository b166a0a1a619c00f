//! From a strategy as data to its graph. Its patterns and its rules are only noted here, since they follow
//! the declarations of sets that may be named later.

use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::program::{Graph, Node, NodeId};
use crate::compile::{Origin, Role, unmarked};
use crate::heap::{Handle, Heap, Symbol, Value, names, with_native_stack};
use crate::rewrite::defined::{DefinedSet, Definition};
use crate::rewrite::registry::Names;
use crate::syntax::{Fault, Form, Forms, Place, Result, brief};

/// The words of the language, with their usages.
const WORDS: [(&str, &str); 17] = [
    ("id", "id"),
    ("fail", "fail"),
    ("rule", "(rule set name…)"),
    ("call", "(call function)"),
    ("then", "(then strategy…)"),
    ("or", "(or strategy…)"),
    ("try", "(try strategy)"),
    ("repeat", "(repeat strategy)"),
    ("if", "(if pattern strategy [otherwise])"),
    ("all", "(all strategy)"),
    ("one", "(one strategy)"),
    ("within", "(within pattern strategy)"),
    ("top-down", "(top-down strategy)"),
    ("bottom-up", "(bottom-up strategy)"),
    ("innermost", "(innermost strategy)"),
    ("outermost", "(outermost strategy)"),
    ("once", "(once strategy)"),
];

/// A graph with holes.
pub(super) struct Draft {
    pub graph: Graph,
    /// In order of first mention.
    pub sets: Vec<Rc<DefinedSet>>,
    /// For each `Node::Step`, its set and the numbers of its rules, if not all.
    pub steps: Vec<(Rc<DefinedSet>, Option<Vec<usize>>)>,
    pub holes: Vec<Hole>,
}

/// A node that has Lisp or a pattern to be compiled.
pub(super) struct Hole {
    pub node: NodeId,
    pub kind: HoleKind,
    pub source: Handle,
    pub origin: Handle,
    pub place: Option<Place>,
}

#[derive(Clone, Copy)]
pub(super) enum HoleKind {
    Lambda,
    Test,
    Within(NodeId),
}

/// Nothing here is a safe point, but it leaves roots pushed.
pub(super) struct Parser<'p> {
    heap: &'p mut Heap,
    /// With none, any name will do: a definition may come before what it names.
    names: Option<Names<'p>>,
    pub draft: Draft,
    /// The definitions met so far: the body of each, and the number of its parameters.
    invoked: FxHashMap<Symbol, (NodeId, usize)>,
}

/// What the forms of one definition share.
struct Scope<'s, 'a> {
    forms: &'s Forms<'a>,
    origin: Origin,
    parameters: &'s [Symbol],
}

impl<'p> Parser<'p> {
    pub fn new(heap: &'p mut Heap, names: Option<Names<'p>>) -> Parser<'p> {
        let draft = Draft { graph: Graph::new(), sets: Vec::new(), steps: Vec::new(), holes: Vec::new() };
        Parser { heap, names, draft, invoked: FxHashMap::default() }
    }

    pub fn whole(&mut self, strategy: Value) -> Result<NodeId> {
        let arena = Bump::new();
        let forms = Forms::new(&arena);
        let (origin, strategy) = unmarked(self.heap, strategy);
        let form = forms.form(self.heap, strategy, None);
        self.strategy(&Scope { forms: &forms, origin, parameters: &[] }, form)
    }

    /// Gives the name that it defines.
    pub fn definition(&mut self, definition: &Definition) -> Result<Symbol> {
        let origin = Origin(definition.origin.get());
        let positions = origin.positions(self.heap);
        let arena = Bump::new();
        let forms = Forms::new(&arena);
        forms.positions.set(positions.as_deref());
        let whole = forms.form(self.heap, definition.form.get(), None);
        let &[_, name, parameters, body] = forms.elements(self.heap, whole)? else {
            return Err(self.misuse(whole, "(defstrategy name (parameter…) strategy)"));
        };
        let name = self.new_name(name)?;
        let parameters = forms.elements(self.heap, parameters)?;
        let parameters = self.parameters(parameters)?;

        let entry = self.draft.graph.reserve();
        self.invoked.insert(name, (entry, parameters.len()));
        let body = self.strategy(&Scope { forms: &forms, origin, parameters: &parameters }, body)?;
        self.draft.graph.fill(entry, Node::Invoke { body, arguments: Vec::new() });
        Ok(name)
    }

    fn new_name(&self, form: Form) -> Result<Symbol> {
        let Some(name) = form.value().as_symbol() else {
            return Err(form.error(self.heap, "the name of a strategy must be a symbol, unlike"));
        };
        if self.word(name).is_some() {
            return Err(form.error(self.heap, "a built-in strategy cannot be redefined"));
        }
        Ok(name)
    }

    fn parameters(&self, forms: &[Form]) -> Result<Vec<Symbol>> {
        let mut parameters = Vec::new();
        for &form in forms {
            match form.value().as_symbol() {
                Some(name) if !parameters.contains(&name) => parameters.push(name),
                Some(_) => return Err(form.error(self.heap, "two parameters have this name")),
                None => return Err(form.error(self.heap, "a parameter must be a symbol, unlike")),
            }
        }
        Ok(parameters)
    }

    /// The symbol that holds what a name means in a scope, which may have private names.
    fn resolve(&self, scope: &Scope, name: Symbol, role: Role) -> Symbol {
        let namespace = self.names.and_then(|names| names.namespaces.of(self.heap, scope.origin));
        namespace.map_or(name, |namespace| namespace.resolve(name, role))
    }

    fn word(&self, name: Symbol) -> Option<(&'static str, &'static str)> {
        let spelling = self.heap.symbols.name(name);
        WORDS.into_iter().find(|&(word, _)| word == spelling)
    }

    fn misuse(&self, form: Form, usage: &str) -> Fault {
        form.error(self.heap, &format!("this should have the form {usage}"))
    }

    fn strategy<'a>(&mut self, scope: &Scope<'_, 'a>, form: Form<'a>) -> Result<NodeId> {
        scope.forms.enter(form)?;
        let node = with_native_stack(|| match form.value().as_symbol() {
            Some(name) => self.name(scope, form, name),
            None => self.compound(scope, form),
        });
        scope.forms.leave();
        node
    }

    fn strategies<'a>(&mut self, scope: &Scope<'_, 'a>, forms: &[Form<'a>]) -> Result<Vec<NodeId>> {
        forms.iter().map(|&form| self.strategy(scope, form)).collect()
    }

    /// A set may have the name of a word that takes operands, such as `once`.
    fn name<'a>(&mut self, scope: &Scope<'_, 'a>, form: Form<'a>, name: Symbol) -> Result<NodeId> {
        if let Some(index) = scope.parameters.iter().position(|&parameter| parameter == name) {
            return Ok(self.draft.graph.add(Node::Parameter(index)));
        }
        let name = self.resolve(scope, name, Role::Rules);
        let set = self
            .names
            .filter(|names| !names.strategies.contains_key(&name))
            .and_then(|names| names.sets.get(&name));
        match (self.word(name), set) {
            (Some(("id", _)), _) => Ok(Graph::ID),
            (Some(("fail", _)), _) => Ok(Graph::FAIL),
            (_, Some(set)) => Ok(self.step(set, None)),
            (Some((_, usage)), None) if self.names.is_some() => Err(self.misuse(form, usage)),
            _ => self.invocation(scope, form, name, &[]),
        }
    }

    fn compound<'a>(&mut self, scope: &Scope<'_, 'a>, form: Form<'a>) -> Result<NodeId> {
        let Some(head) = form.value().car().as_symbol() else {
            return Err(form.error(self.heap, "a strategy is a name, or a list that starts with one, unlike"));
        };
        let operands = &scope.forms.elements(self.heap, form)?[1..];
        if scope.parameters.contains(&head) && self.word(head).is_none() {
            return Err(
                form.error(self.heap, "a parameter takes no operands, and stands without parentheses")
            );
        }
        if head == names::QUOTE {
            return Err(form.error(self.heap, "a name in a strategy takes no quote"));
        }
        let Some((word, usage)) = self.word(head) else {
            return self.invocation(scope, form, self.resolve(scope, head, Role::Rules), operands);
        };
        match (word, operands) {
            ("then", _) => self.chain(scope, operands, Graph::ID, |graph, a, b| graph.add(Node::Then(a, b))),
            ("or", _) => self.chain(scope, operands, Graph::FAIL, Graph::or),
            ("rule", [set, rules @ ..]) => self.some_rules(scope, *set, rules),
            ("call", &[function]) => self.call(scope, function),
            ("if", &[pattern, yes]) => self.branch(scope, pattern, yes, None),
            ("if", &[pattern, yes, no]) => self.branch(scope, pattern, yes, Some(no)),
            ("within", &[pattern, inner]) => {
                let inner = self.strategy(scope, inner)?;
                Ok(self.hole(scope, HoleKind::Within(inner), pattern))
            }
            (_, &[inner]) if let Some(combinator) = combinator(word) => {
                let inner = self.strategy(scope, inner)?;
                Ok(combinator(&mut self.draft.graph, inner))
            }
            _ => Err(self.misuse(form, usage)),
        }
    }

    /// Joins each strategy to those after it.
    fn chain<'a>(
        &mut self,
        scope: &Scope<'_, 'a>,
        forms: &[Form<'a>],
        if_none: NodeId,
        join: fn(&mut Graph, NodeId, NodeId) -> NodeId,
    ) -> Result<NodeId> {
        let nodes = self.strategies(scope, forms)?;
        let graph = &mut self.draft.graph;
        Ok(nodes.into_iter().rev().reduce(|later, node| join(graph, node, later)).unwrap_or(if_none))
    }

    fn branch<'a>(
        &mut self,
        scope: &Scope<'_, 'a>,
        pattern: Form<'a>,
        yes: Form<'a>,
        no: Option<Form<'a>>,
    ) -> Result<NodeId> {
        let first = self.hole(scope, HoleKind::Test, pattern);
        let on_success = self.strategy(scope, yes)?;
        let on_failure = match no {
            Some(no) => self.strategy(scope, no)?,
            None => Graph::FAIL,
        };
        Ok(self.draft.graph.add(Node::Choice { first, on_success, on_failure }))
    }

    fn call(&mut self, scope: &Scope, form: Form) -> Result<NodeId> {
        let function = form.value().operand_of(names::FUNCTION).unwrap_or(form.value());
        if function.car() == names::LAMBDA.into() {
            return Ok(self.hole(scope, HoleKind::Lambda, form));
        }
        if !function.is_symbol() && !function.is_closure() {
            return Err(form.error(self.heap, "call takes a function or the name of one, and not"));
        }
        let function =
            function.as_symbol().map_or(function, |name| self.resolve(scope, name, Role::Function).into());
        Ok(self.draft.graph.add(Node::Call(self.heap.handle(function))))
    }

    fn hole(&mut self, scope: &Scope, kind: HoleKind, form: Form) -> NodeId {
        let node = self.draft.graph.reserve();
        let source = self.heap.handle(form.value());
        let origin = self.heap.handle(scope.origin.0);
        self.draft.holes.push(Hole { node, kind, source, origin, place: form.place() });
        node
    }

    fn step(&mut self, set: &Rc<DefinedSet>, only: Option<Vec<usize>>) -> NodeId {
        let draft = &mut self.draft;
        if draft.sets.iter().all(|earlier| earlier.name != set.name) {
            draft.sets.push(Rc::clone(set));
        }
        draft.steps.push((Rc::clone(set), only));
        draft.graph.add(Node::Step(draft.steps.len() - 1))
    }

    fn some_rules(&mut self, scope: &Scope, set: Form, rules: &[Form]) -> Result<NodeId> {
        let Some(name) = set.value().as_symbol() else {
            return Err(set.error(self.heap, "the name of a rule set must be a symbol, unlike"));
        };
        let Some(names) = self.names else { return Ok(Graph::FAIL) };
        let Some(set) = names.sets.get(&self.resolve(scope, name, Role::Rules)) else {
            return Err(self.unknown(set, "there is no rule set named", names.sets.keys().copied()));
        };
        let mut numbers = Vec::new();
        for &rule in rules {
            let earlier_count = numbers.len();
            numbers.extend(set.numbers_of(rule.value()));
            if numbers.len() == earlier_count {
                let words = format!("{} has no rule named", brief(self.heap, name.into()));
                return Err(self.unknown(rule, &words, set.facts.iter().filter_map(|facts| facts.name)));
            }
        }
        Ok(self.step(set, Some(numbers)))
    }

    fn invocation<'a>(
        &mut self,
        scope: &Scope<'_, 'a>,
        form: Form<'a>,
        name: Symbol,
        operands: &[Form<'a>],
    ) -> Result<NodeId> {
        if !self.invoked.contains_key(&name) {
            let Some(names) = self.names else {
                self.strategies(scope, operands)?;
                return Ok(Graph::FAIL);
            };
            let Some(definition) = names.strategies.get(&name) else {
                return Err(self.unknown_strategy(scope, form, name, names));
            };
            self.definition(definition)?;
        }
        let (body, parameter_count) = self.invoked[&name];
        if operands.len() != parameter_count {
            let usage = format!("({}{})", brief(self.heap, name.into()), " strategy".repeat(parameter_count));
            return Err(self.misuse(form, &usage));
        }
        let arguments = self.strategies(scope, operands)?;
        Ok(self.draft.graph.add(Node::Invoke { body, arguments }))
    }

    fn unknown_strategy(&self, scope: &Scope, form: Form, name: Symbol, names: Names) -> Fault {
        if names.sets.contains_key(&name) {
            return form.error(self.heap, "a rule set takes no operands, and stands without parentheses");
        }
        let symbols = &self.heap.symbols;
        let defined = names.strategies.keys().chain(names.sets.keys()).chain(scope.parameters);
        let known = defined.map(|&other| symbols.name(other)).chain(WORDS.map(|(word, _)| word));
        let message = format!("there is no strategy or rule set named {}", brief(self.heap, name.into()));
        let mut fault = Fault::syntax(message).at(form.place()).suggest(symbols.name(name), known);
        fault.notes.extend(names.namespaces.advice_on(self.heap, name, Role::Rules));
        fault
    }

    fn unknown(&self, form: Form, words: &str, known: impl Iterator<Item = Symbol>) -> Fault {
        let symbols = &self.heap.symbols;
        let name = brief(self.heap, form.value());
        let fault = Fault::syntax(format!("{words} {name}")).at(form.place());
        fault.suggest(&name, known.map(|other| symbols.name(other)))
    }
}

/// What a word makes of its one operand.
fn combinator(word: &str) -> Option<fn(&mut Graph, NodeId) -> NodeId> {
    Some(match word {
        "try" => Graph::attempt,
        "repeat" => Graph::repeat,
        "all" => |graph, inner| graph.add(Node::All(inner)),
        "one" => |graph, inner| graph.add(Node::One(inner)),
        "top-down" => Graph::top_down,
        "bottom-up" => Graph::bottom_up,
        "innermost" => |graph, step| graph.add(Node::Innermost(step)),
        "outermost" => |graph, step| graph.add(Node::Outermost(step)),
        "once" => Graph::once,
        _ => return None,
    })
}
