//! A machine with a small signature, and the answers that it gives.

use std::rc::Rc;

use crate::compile::Compiler;
#[cfg(feature = "native")]
use crate::logic::solver::Tier;
use crate::logic::{self, Database, Query};
#[cfg(feature = "native")]
use crate::native::{Pace, install_at};
use crate::syntax::{Cause, Result, Source};
use crate::vm::Machine;

const SIGNATURE: &str = "
    kind i type.
    type a, b i.  type f i -> i.  type g i -> i -> i.  type bind (i -> i) -> i.  type all list i -> i.
    type two (i -> i -> i) -> i.  type q, r i -> o.  type s i -> i -> o.
    q a. q b. q (f X) :- r X.  r b. r (g X X).  s X X. s a b. s (f X) (all [X, b]).
";

/// A local constant puts the unknowns of a query at a lower level.
const LOCAL_DATA: &str = "local hidden i. local unused i -> o. unused hidden.";

const MAX_STEPS: u64 = 3000;
const MAX_ANSWERS: usize = 8;

#[derive(PartialEq, Debug)]
pub struct Answer {
    pub values: Vec<String>,
    /// The number of ` with ` parts.
    pub delayed: usize,
}

impl Answer {
    /// From a line such as `X = a, Y = f b with _1 a = _2 b`.
    fn parse(line: &str) -> Answer {
        let mut parts = line.split(" with ");
        let mut values = Vec::new();
        for value_and_next_name in parts.next().unwrap().split(" = ").skip(1) {
            let value = value_and_next_name.trim_end_matches(char::is_uppercase).trim_end_matches(", ");
            values.push(value.to_owned());
        }
        Answer { values, delayed: parts.count() }
    }
}

pub struct Fixture {
    pub machine: Machine,
    database: Database,
}

impl Fixture {
    pub fn bare(max_bytes: usize) -> Fixture {
        Fixture {
            machine: Machine::new(max_bytes, Rc::new(Compiler::default())),
            database: Database::default(),
        }
    }

    /// One that has the signature and these clauses.
    pub fn new(clauses: &str) -> Fixture {
        let mut fixture = Fixture::bare(64 << 20);
        fixture.load("test", format!("{SIGNATURE} {clauses}")).unwrap();
        fixture
    }

    /// The same, with a collection at each safe point and with local data, neither of which may show.
    pub fn stressed(clauses: &str) -> Fixture {
        let mut fixture = Fixture::new(&format!("{clauses} {LOCAL_DATA}"));
        fixture.machine.heap.stress();
        fixture
    }

    pub fn delaying(mut self) -> Fixture {
        logic::delay_hard_pairs(&mut self.machine, &self.database, true);
        self
    }

    /// All is compiled to machine code when it first runs, for every case.
    #[cfg(feature = "native")]
    pub fn eager(mut self) -> Fixture {
        install_at(&mut self.machine, Some(Pace::Eager));
        self
    }

    /// What is hot is compiled.
    #[cfg(feature = "native")]
    pub fn measured(mut self) -> Fixture {
        install_at(&mut self.machine, Some(Pace::Measured));
        self
    }

    /// It is compiled very soon, for the cases seen by then.
    #[cfg(feature = "native")]
    pub fn hasty(mut self) -> Fixture {
        self = self.measured();
        self.database.contents(&mut self.machine.heap).tier = Tier::hasty();
        self
    }

    pub fn traced(mut self) -> Fixture {
        self.machine.channels.captured = Some(String::new());
        logic::trace(&mut self.machine, &self.database, true);
        self
    }

    pub fn load(&mut self, name: &str, text: String) -> Result<()> {
        logic::load_module(&mut self.machine, &self.database, &Source::new(name, text))
    }

    /// The first answers, as they are printed.
    pub fn ask(&mut self, goal: &str, most: usize) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        self.ask_into(goal, most, &mut lines)?;
        Ok(lines)
    }

    fn ask_into(&mut self, goal: &str, most: usize, lines: &mut Vec<String>) -> Result<()> {
        let formula = Query::read(&mut self.machine, &self.database, &Source::new("goal", goal))?;
        let query = Query::open(&mut self.machine, &self.database, &formula)?;
        query.finish(&mut self.machine, |query, machine| {
            while lines.len() < most && query.advance(machine)? {
                lines.push(query.text(machine)?);
            }
            Ok(())
        })
    }

    /// The first answer, and how many choice points it leaves beside the query's own.
    pub fn first_answer_and_choices(&mut self, goal: &str) -> (String, usize) {
        let formula = Query::read(&mut self.machine, &self.database, &Source::new("goal", goal)).unwrap();
        let query = Query::open(&mut self.machine, &self.database, &formula).unwrap();
        let outcome = query.finish(&mut self.machine, |query, machine| {
            assert!(query.advance(machine)?, "{goal}");
            Ok((query.text(machine)?, machine.heap.choice_count() - 1))
        });
        outcome.unwrap()
    }

    /// The first few answers and then any error; `None` if the search is too long.
    pub fn transcript(&mut self, goal: &str) -> Option<Vec<String>> {
        self.machine.allow_steps(MAX_STEPS);
        let mut lines = Vec::new();
        let outcome = self.ask_into(goal, MAX_ANSWERS, &mut lines);
        self.machine.allow_steps(u64::MAX);
        assert_eq!(self.machine.heap.choice_count(), 0);
        match outcome {
            Ok(()) => {}
            Err(fault) if fault.cause == Cause::Steps => return None,
            Err(fault) => lines.push(format!("error: {}", fault.message)),
        }
        Some(lines)
    }

    /// The first few answers; `None` if the search is too long.
    pub fn answers(&mut self, goal: &str) -> Option<Vec<Answer>> {
        self.machine.allow_steps(MAX_STEPS);
        let outcome = self.ask(goal, MAX_ANSWERS);
        self.machine.allow_steps(u64::MAX);
        assert_eq!(self.machine.heap.choice_count(), 0);
        match outcome {
            Ok(lines) => Some(lines.iter().map(|line| Answer::parse(line)).collect()),
            Err(fault) => {
                assert_eq!(fault.cause, Cause::Steps, "{goal}: {fault}");
                None
            }
        }
    }
}
