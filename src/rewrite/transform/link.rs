//! From a parsed strategy to a program: its patterns and its Lisp are compiled, and its rules chosen.
//! Each function is a safe point.

use std::rc::Rc;

use super::parse::{Draft, Hole, HoleKind, Parser};
use super::program::{Node, NodeId, Program};
use crate::compile::{Compiler, Origin, RuleSet, compile_steering, evaluate};
use crate::heap::{Symbol, Value};
use crate::rewrite::defined::{DefinedSet, Definition};
use crate::rewrite::lone_pattern::{compile_test, set_of_one};
use crate::rewrite::registry::Registry;
use crate::rewrite::rules::Rules;
use crate::syntax::Result;
use crate::vm::Machine;

/// Gives the program, and all the sets that it names.
pub fn compile_strategy(
    machine: &mut Machine,
    registry: &Registry,
    strategy: Value,
) -> Result<(Program, Rules)> {
    let (start, draft) = machine.with_roots(|machine| {
        registry.with_names(|names| -> Result<(NodeId, Draft)> {
            let mut parser = Parser::new(&mut machine.heap, Some(names));
            Ok((parser.whole(strategy)?, parser.draft))
        })
    })?;
    let Draft { mut graph, sets, steps, holes } = draft;
    let declaring: Vec<Rc<DefinedSet>> = sets.iter().filter(|set| set.has_declarations).cloned().collect();
    let sources: Vec<Rc<RuleSet>> = declaring.iter().map(|set| Rc::clone(&set.source)).collect();
    let steps: Vec<Rules> =
        steps.into_iter().map(|(set, only)| registry.select(set, &declaring, only)).collect();
    let named = registry.join(sets);

    let linker = Linker { compiler: named.compiler(), declaring: &sources };
    for hole in &holes {
        graph.fill(hole.node, linker.node(machine, hole).map_err(|fault| fault.at(hole.place.clone()))?);
    }
    let steering = Rc::new(compile_steering(machine, named.compiler(), &sources, &sources)?);
    for rules in steps.iter().filter(|rules| rules.tries_every_rule()) {
        rules.warn_of_hidden_rules(machine);
    }
    Ok((Program { graph, start, steps, steering }, named))
}

/// Refuses a definition that is malformed, whatever its names will mean. Gives its own name.
pub fn check_definition(
    machine: &mut Machine,
    compiler: &Compiler,
    definition: &Definition,
) -> Result<Symbol> {
    let (name, draft) = machine.with_roots(|machine| -> Result<(Symbol, Draft)> {
        let mut parser = Parser::new(&mut machine.heap, None);
        Ok((parser.definition(definition)?, parser.draft))
    })?;
    let linker = Linker { compiler, declaring: &[] };
    // A function may use a macro that is yet to come.
    for hole in draft.holes.iter().filter(|hole| !matches!(hole.kind, HoleKind::Lambda)) {
        let node = linker.node(machine, hole).map_err(|fault| fault.at(hole.place.clone()))?;
        if let Node::Test(pattern) = node {
            pattern.warnings.iter().for_each(|warning| machine.channels.warn(warning));
        }
    }
    Ok(name)
}

struct Linker<'l> {
    compiler: &'l Compiler,
    declaring: &'l [Rc<RuleSet>],
}

impl Linker<'_> {
    fn node(&self, machine: &mut Machine, hole: &Hole) -> Result<Node> {
        let origin = Origin(hole.origin.get());
        match hole.kind {
            HoleKind::Lambda => {
                let closure = evaluate(machine, self.compiler, hole.source.get(), origin)?;
                Ok(Node::Call(machine.heap.handle(closure)))
            }
            HoleKind::Test => {
                let test = compile_test(machine, self.compiler, self.declaring, hole.source.get(), origin)?;
                Ok(Node::Test(Box::new(test)))
            }
            HoleKind::Within(inner) => {
                let heap = &mut machine.heap;
                let declaration = [heap.intern("enter"), hole.source.get()];
                let entering = [set_of_one(heap, "within", &declaration, origin)?];
                let steering = compile_steering(machine, self.compiler, &entering, self.declaring)?;
                Ok(Node::Within(Box::new(steering), inner))
            }
        }
    }
}
