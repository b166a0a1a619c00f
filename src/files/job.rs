//! What searching and rewriting share: a machine for each dialect, reading a file, and reporting on it.

use std::cell::OnceCell;
use std::fmt::{Display, Write};
use std::path::PathBuf;

use super::batch::{
    self, Choice, Decoded, Input, Origin, Outcome, Pool, Repeats, Report, Screen, Style, Totals,
};
use super::definitions::Definitions;
use super::query::{Query, Request, check};
use super::read::{Dialect, Lexer, Lines, Position, Tree};
use crate::builtins::Runtime;
use crate::heap::{address_space_limit, largest_limit_within};
use crate::syntax::{Cause, Fault, Result};
use crate::vm::Machine;

/// Where a command works, and within what limits.
pub struct Job {
    pub mode: Mode,
    pub paths: Vec<PathBuf>,
    pub choice: Choice,
    /// The steps allowed for each file.
    pub max_steps: u64,
    pub max_heap: usize,
    /// Makes a machine with that limit on memory.
    pub new_machine: Box<dyn Fn(usize) -> (Machine, Runtime) + Sync>,
}

/// What a job does to its files.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Search,
    /// It shows what a rewrite would give.
    Preview,
    Save,
}

/// How the cores and the memory are shared out.
#[derive(Clone, Copy)]
struct Shares {
    workers: usize,
    /// The limit on memory of each machine.
    max_heap: usize,
    /// Whether a worker has room for a machine of each dialect that it meets.
    keeps_machines: bool,
}

impl Shares {
    fn of(max_heap: usize) -> Shares {
        const SPACE_FOR_A_WORKER: usize = 4 << 30;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let Some(address_space) = address_space_limit() else {
            return Shares { workers: cores, max_heap, keeps_machines: true };
        };
        let workers = (address_space / SPACE_FOR_A_WORKER).clamp(1, cores);
        // The other half is for the text of the file, and its tree.
        let for_a_machine = address_space / workers / 2;
        Shares { workers, max_heap: largest_limit_within(for_a_machine, max_heap), keeps_machines: false }
    }
}

/// One file, and all that is needed to work on it.
pub(super) struct File<'a> {
    pub input: &'a Input,
    pub decoded: &'a Decoded,
    pub tree: &'a Tree<'a>,
    pub machine: &'a mut Machine,
    /// The requests, compiled for the file's dialect: the command's own, then those of its contexts.
    pub queries: &'a [Query],
    pub report: &'a mut Report,
    pub lines: Lines<'a>,
    /// They are sought when a rule that cares first matches.
    pub definitions: OnceCell<Definitions>,
}

/// A fault, and the node on which it arose if there is one.
pub(super) struct Failure {
    pub node: Option<usize>,
    pub fault: Fault,
}

impl Failure {
    /// What places a fault on `node`.
    pub fn at(node: usize) -> impl Fn(Fault) -> Failure {
        move |fault| Failure { node: Some(node), fault }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure { node: None, fault }
    }
}

/// Rules are folded in place for a dialect, so each dialect has a machine of its own.
struct Setup {
    dialect: &'static Dialect,
    queries: Vec<Query>,
    machine: Machine,
}

/// Those of one worker.
struct Setups {
    made: Vec<Setup>,
    /// The dialects in which the requests mean nothing, and why.
    unfit: Vec<(&'static Dialect, Fault)>,
    shares: Shares,
}

impl Job {
    /// Refuses a bad request before any file is read, and gives the warnings about the others.
    pub fn check(&mut self, requests: &[Request]) -> Result<Vec<String>> {
        let (mut machine, runtime) = self.machine(self.max_heap);
        let only = self.choice.forced.or(self.choice.only);
        let outcomes = requests.iter().map(|request| check(&mut machine, &runtime, request, only));
        let outcomes = outcomes.collect::<Result<Vec<_>>>();
        let checked = match machine.channels.conclude(outcomes) {
            Ok(checked) => checked,
            // Its status would pass for that of the job.
            Err(fault) if matches!(fault.cause, Cause::End(_)) => {
                return Err(
                    Fault::runtime("the program has ended before any file was read").at(fault.place.clone())
                );
            }
            Err(fault) => return Err(fault),
        };
        let own = &checked[0];
        self.choice.piped = own.dialects.first().copied();
        if own.keeps_to_them {
            self.choice.useful = Some(own.dialects.clone());
        }
        Ok(checked.into_iter().flat_map(|checked| checked.warnings).collect())
    }

    /// Calls `work` on each file that can be read.
    pub(super) fn run(
        &self,
        requests: &[Request],
        work: impl Fn(&mut File) -> Result<(), Failure> + Sync,
    ) -> Totals {
        let work = &work;
        let shares = Shares::of(self.max_heap);
        let pool = Pool { workers: shares.workers, outlives_its_reader: self.mode == Mode::Save };
        // A file that is rewritten twice is damaged, and a diff that holds it twice does not apply.
        let repeats = if self.mode == Mode::Search { Repeats::Taken } else { Repeats::Skipped };
        pool.run(batch::inputs(&self.paths, self.choice.clone(), repeats), || {
            let mut setups = Setups { made: Vec::new(), unfit: Vec::new(), shares };
            move |input: &Input| {
                let mut report = Report::default();
                if let Err(message) = self.visit(input, requests, &mut setups, &mut report, work) {
                    report.outcome = report.outcome.max(Outcome::Failed);
                    let _ = writeln!(report.diagnostics, "{}{message}", input.path.display());
                }
                report
            }
        })
    }

    fn machine(&self, max_heap: usize) -> (Machine, Runtime) {
        let (mut machine, runtime) = (self.new_machine)(max_heap);
        machine.allow_steps(self.max_steps);
        (machine, runtime)
    }

    /// The error is what follows the path in a diagnostic.
    fn visit(
        &self,
        input: &Input,
        requests: &[Request],
        setups: &mut Setups,
        report: &mut Report,
        work: &impl Fn(&mut File) -> Result<(), Failure>,
    ) -> Result<(), String> {
        let dialect = input.dialect.clone().map_err(|reason| format!(": error: {reason}"))?;
        let decoded = input.load().map_err(|error| format!(": error: {}", Fault::io("read it", &error)))?;
        let mut lines = Lines::new(Lexer::new(&decoded.text, dialect));
        let read = Tree::read(&decoded.text, dialect);
        let variant = read.as_ref().map_or(dialect, |tree| tree.lexer.dialect);
        let Setup { queries, machine, .. } = match self.setup(setups, requests, variant) {
            Ok(setup) => setup,
            Err(fault) if fault.cause == Cause::Syntax && input.origin == Origin::InFolder => {
                let warning = format!("warning: {} files are skipped: {fault}\n", dialect.name);
                report.of_dialect = Some((dialect.name, warning));
                return Ok(());
            }
            Err(fault) => {
                if fault.cause != Cause::Syntax {
                    report.outcome = Outcome::Abandoned;
                }
                return Err(format!(": error: {fault}"));
            }
        };
        let tree = read
            .map_err(|unreadable| format!(":{}: error: {}", lines.at(unreadable.at), unreadable.problem))?;
        machine.allow_steps(self.max_steps);
        let definitions = OnceCell::new();
        let mut file =
            File { input, decoded: &decoded, tree: &tree, machine, queries, report, lines, definitions };
        let Err(Failure { node, fault }) = file.undergo(work) else { return Ok(()) };
        if fault.cause == Cause::ClosedPipe {
            file.report.outcome = Outcome::Abandoned;
        }
        Err(match node {
            Some(node) => format!(":{}: error: {fault}", file.position(node)),
            None => format!(": error: {fault}"),
        })
    }

    fn setup<'e>(
        &self,
        setups: &'e mut Setups,
        requests: &[Request],
        dialect: &'static Dialect,
    ) -> Result<&'e mut Setup> {
        if let Some(known) = setups.made.iter().position(|setup| std::ptr::eq(setup.dialect, dialect)) {
            return Ok(&mut setups.made[known]);
        }
        if let Some((_, fault)) = setups.unfit.iter().find(|(unfit, _)| std::ptr::eq(*unfit, dialect)) {
            return Err(fault.clone());
        }
        if !setups.shares.keeps_machines {
            setups.made.clear();
        }
        let (mut machine, runtime) = self.machine(setups.shares.max_heap);
        // What a rule file prints or warns of while it loads has been shown once, by `check`.
        machine.channels.captured = Some(String::new());
        let mut queries = Vec::new();
        for request in requests {
            match Query::compile(&mut machine, &runtime, request, Some(dialect)) {
                Ok(query) => queries.push(query),
                Err(fault) => {
                    setups.unfit.push((dialect, fault.clone()));
                    return Err(fault);
                }
            }
        }
        machine.channels.captured = None;
        Ok(setups.made.push_mut(Setup { dialect, queries, machine }))
    }
}

impl<'a> File<'a> {
    /// That of the command's own request.
    pub fn query(&self) -> &'a Query {
        &self.queries[0]
    }

    /// Those of `--inside` and `--not-inside`, in order.
    pub fn context_queries(&self) -> &'a [Query] {
        &self.queries[1..]
    }

    /// Does `work`, and flushes what its Lisp has written even if it fails.
    fn undergo(&mut self, work: impl Fn(&mut File) -> Result<(), Failure>) -> Result<(), Failure> {
        let outcome = match self.machine.heap.poll() {
            Ok(()) => work(self),
            Err(limit) => Err(Fault::from(limit).into()),
        };
        let flushed = self.machine.channels.conclude(Ok(()));
        outcome?;
        Ok(flushed?)
    }

    pub fn position(&mut self, node: usize) -> Position {
        self.lines.at(self.tree.nodes[node].span.start as usize)
    }

    /// Prints `path:line:column: `.
    pub fn start_line(&mut self, node: usize, screen: Screen) {
        let position = self.position(node).to_string();
        let out = &mut self.report.output;
        screen.styled(out, Style::Path, self.input.path.as_os_str().as_encoded_bytes());
        out.push(b':');
        screen.styled(out, Style::Position, position.as_bytes());
        out.extend_from_slice(b": ");
    }

    /// Warns that the match at `node` is not replaced.
    pub fn leave_alone(&mut self, node: usize, reason: impl Display) {
        self.warn(node, format_args!("left alone: {reason}"));
    }

    pub fn warn(&mut self, node: usize, message: impl Display) {
        let position = self.position(node);
        let path = self.input.path.display();
        let _ = writeln!(self.report.diagnostics, "{path}:{position}: warning: {message}");
    }

    /// Runs `body`, then lets go of the values of the expressions that it loaded.
    pub fn with_roots<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let height = self.machine.heap.roots.height();
        let result = body(self);
        self.machine.heap.roots.truncate(height);
        result
    }
}
