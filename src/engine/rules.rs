//! Rule sets at work: rewriting, strategies and searches.

use super::error::Error;
use super::instance::Engine;
use super::value::{Symbol, Value};
use crate::rewrite::{self, Rules, Strategy};
use crate::syntax::brief;

impl Engine {
    /// Rewrites a term with a set that `defrules` has defined.
    ///
    /// ```
    /// use filtrage::{Engine, Strategy};
    ///
    /// let mut engine = Engine::new();
    /// engine.eval("(defrules tidy ((+ !a 0 !b) => (+ !a !b)))")?;
    /// let term = engine.read("(f (+ x 0 y))")?;
    /// let tidied = engine.rewrite("tidy", &term, Strategy::Innermost)?;
    /// assert_eq!(engine.print(&tidied)?, "(f (+ x y))");
    /// # Ok::<(), filtrage::Error>(())
    /// ```
    pub fn rewrite(&mut self, set: &str, term: &Value, strategy: Strategy) -> Result<Value, Error> {
        let term = self.own(term)?;
        self.produce(|machine, runtime| {
            let name = machine.heap.intern(set);
            let rules = Rules::named(machine, &runtime.rule_sets, name)?;
            rewrite::rewrite(machine, &rules, term.get(), strategy)
        })
    }

    /// Runs the strategy that a text spells, as `transform` does. If it fails, that is [`Error::Runtime`].
    ///
    /// ```
    /// let mut engine = filtrage::Engine::new();
    /// engine.eval("(defrules peel ((s :n) => :n))")?;
    /// let term = engine.read("(f (s (s z)) (s z))")?;
    /// let peeled = engine.transform("(all (try peel))", &term)?;
    /// assert_eq!(engine.print(&peeled)?, "(f (s z) z)");
    /// # Ok::<(), filtrage::Error>(())
    /// ```
    pub fn transform(&mut self, strategy: &str, term: &Value) -> Result<Value, Error> {
        let strategy = self.read(strategy)?;
        self.call_built_in("transform", &[&strategy, term])
    }

    /// A shortest path, by the rules of a set, to a state that matches the pattern `goal`, if there is one.
    ///
    /// Each step is the name of a rule, or else its number, and the state that it leads to.
    ///
    /// ```
    /// let mut engine = filtrage::Engine::new();
    /// engine.eval("(defrules up (enter _) (double (n :x) => (n ,(* 2 x))) (add (n :x) => (n ,(1+ x))))")?;
    /// let start = engine.read("(n 2)")?;
    /// let path = engine.search("up", &start, "(n 5)")?.unwrap();
    /// let rules: Vec<&str> = path.iter().map(|(rule, _)| rule.as_str()).collect();
    /// assert_eq!(rules, ["double", "add"]);
    /// assert_eq!(engine.print(&path[0].1)?, "(n 4)");
    /// # Ok::<(), filtrage::Error>(())
    /// ```
    pub fn search(
        &mut self,
        set: &str,
        start: &Value,
        goal: &str,
    ) -> Result<Option<Vec<(String, Value)>>, Error> {
        let set = self.value(Symbol(set.into()))?;
        let goal = self.read(goal)?;
        let path = self.call_built_in("search", &[&set, start, &goal])?;
        let Some((_start, entries)) = self.own(&path)?.get().pair() else { return Ok(None) };
        let mut steps = Vec::new();
        for entry in entries.iter() {
            let heap = &self.machine.heap;
            let rule = match entry.car().as_symbol() {
                Some(name) => heap.symbols.name(name).to_owned(),
                None => brief(heap, entry.car()),
            };
            steps.push((rule, self.keep(entry.cdr().car())));
        }
        Ok(Some(steps))
    }
}
