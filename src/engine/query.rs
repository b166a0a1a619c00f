//! λProlog goals, and stepping through their answers.

use std::fmt;

use super::error::Error;
use super::instance::Engine;
use super::matches::Bindings;
use crate::logic::Query;
use crate::syntax::Source;

/// The answers to a goal. Each is sought when it is asked for, within the engine's limits; an error
/// is the last. The search holds the engine until it is dropped.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// engine.eval("(deflogic (<- (in :x (cons :x _))) (<- (in :x (cons _ :l)) (in :x :l)))")?;
/// let answers: Vec<_> = engine.query("in N [4, 5, 6], N > 4")?.collect::<Result<_, _>>()?;
/// assert_eq!(answers[0].to_string(), "N = 5");
/// assert_eq!(engine.get::<i64>(&answers[1].bindings()["N"])?, 6);
/// # Ok::<(), filtrage::Error>(())
/// ```
pub struct Answers<'engine> {
    engine: &'engine mut Engine,
    query: Query,
}

/// One solution of a goal. It is displayed as `filtrage query` prints it, delayed pairs included.
#[derive(Clone, Debug)]
pub struct Answer {
    bindings: Bindings,
    text: String,
}

impl Engine {
    /// Starts on a goal in the standard syntax of λProlog, whose types it checks.
    pub fn query(&mut self, goal: &str) -> Result<Answers<'_>, Error> {
        let source = Source::new("<goal>", goal);
        let formula = self.run(|machine, runtime| Query::read(machine, &runtime.database, &source))?;
        let query = Query::open(&mut self.machine, &self.runtime.database, &formula)?;
        Ok(Answers { engine: self, query })
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Result<Answer, Error>> {
        let query = &mut self.query;
        let found = self.engine.run(|machine, _| {
            if !query.advance(machine)? {
                return Ok(None);
            }
            let text = query.text(machine)?;
            let alist = query.alist(machine)?;
            Ok(Some((text, alist)))
        });
        match found {
            Ok(Some((text, alist))) => Some(Ok(Answer { bindings: self.engine.bindings(alist), text })),
            Ok(None) => None,
            Err(fault) => {
                query.give_up();
                Some(Err(fault.into()))
            }
        }
    }
}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        self.query.close(&mut self.engine.machine);
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl Answer {
    /// The values of the goal's variables as Lisp data, as `query` gives them.
    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}
