//! The command line: its grammar, its help, and what is generated from those.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

use super::limits::Limits;
use super::status::{FAILURE, SUCCESS};
use crate::channels::{write_errors, write_output};
use crate::engine::Engine;
use crate::syntax::Result;
use crate::terminal::wants_colour;

const EXAMPLES: &str = "\
Examples:
  filtrage                                   open the REPL
  filtrage script.lisp one two               run a script; (command-line) gives (\"one\" \"two\")
  filtrage -e \"(match '(!x :y !x) '(a b c a b))\"
  filtrage -e \"(require 'algebra) (derivative '(* x (sin x)) 'x)\"
  filtrage -l tidy.rules -e \"(rewrite 'tidy '(+ x 0))\"
  filtrage query lists.mod 'append X Y [1, 2]' --all
  filtrage grep '(if :c :x nil)' src/
  filtrage rewrite '(if :c :x nil)' '(when :c :x)' src/ --diff
  filtrage --lint --rules house.rules src/

Exit status: 0 done or found; 1 no match, no solution, changes due or findings; 2 error; 130 interrupted.";

pub(super) fn command(subcommands: [Command; 3]) -> Command {
    let path = |id: &'static str| Arg::new(id).value_name("FILE").value_parser(value_parser!(PathBuf));
    Command::new("filtrage")
        .version(env!("CARGO_PKG_VERSION"))
        .about("A small Lisp around one matching engine: segment patterns, rules, λProlog, structural search")
        .after_help(EXAMPLES)
        .disable_help_subcommand(true)
        .subcommands(subcommands)
        .args([
            path("script")
                .value_parser(value_parser!(OsString))
                .num_args(1..)
                .trailing_var_arg(true)
                .help("A Lisp or rule file to run, then its arguments"),
            Arg::new("eval")
                .short('e')
                .long("eval")
                .value_name("FORMS")
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
                .help("Evaluate the forms and print the last value"),
            path("load")
                .short('l')
                .long("load")
                .action(ArgAction::Append)
                .help("Load a .lisp, .ll, .rules or .mod file first"),
            Arg::new("max-heap")
                .long("max-heap")
                .value_name("SIZE")
                .global(true)
                .value_parser(size)
                .help("Cap the heap and all stacks together, as in 64M [default: 4G]"),
            Arg::new("max-steps")
                .long("max-steps")
                .value_name("N")
                .global(true)
                .value_parser(value_parser!(u64))
                .help("Cap the calls, loop turns, retries, rewrites and inferences"),
            Arg::new("no-native")
                .long("no-native")
                .global(true)
                .action(ArgAction::SetTrue)
                .help("Interpret everything: compile nothing to machine code"),
            Arg::new("completions")
                .long("completions")
                .value_name("SHELL")
                .value_parser(value_parser!(Shell))
                .help("Print the completion script for a shell"),
            flag("man").help("Print the man page"),
        ])
}

pub(super) fn flag(id: &'static str) -> Arg {
    Arg::new(id).long(id).action(ArgAction::SetTrue)
}

/// All the values of an argument that may be repeated or left out.
pub(super) fn values<'m, T: Clone + Send + Sync + 'static>(
    matches: &'m ArgMatches,
    id: &str,
) -> impl Iterator<Item = &'m T> + use<'m, T> {
    matches.get_many(id).into_iter().flatten()
}

fn size(text: &str) -> Result<usize, String> {
    const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];
    const SHAPE: &str = "a size is a number of bytes, perhaps with K, M or G after it";
    const LEAST_BYTES: usize = 1 << 20;
    let unit_start = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_start);
    let Ok(number) = number.parse::<f64>() else { return Err(SHAPE.into()) };
    let unit = unit.to_ascii_uppercase();
    // `MiB` and `MB` are the same as `M`.
    let unit = unit.trim_end_matches(['I', 'B']);
    let Some(power) = UNITS.iter().position(|&known| known == unit) else { return Err(SHAPE.into()) };
    let bytes = (number * 1024f64.powi(power as i32)) as usize;
    if bytes < LEAST_BYTES {
        return Err("the limit on memory must be at least 1M".into());
    }
    Ok(bytes)
}

pub(super) fn limits(matches: &ArgMatches) -> Limits {
    Limits {
        max_heap: matches.get_one("max-heap").copied().unwrap_or(Engine::DEFAULT_MAX_HEAP),
        max_steps: matches.get_one("max-steps").copied(),
        allows_native_code: !matches.get_flag("no-native"),
    }
}

/// Prints what the parser gave in place of arguments: the help, the version, or what is wrong with them.
pub(super) fn show_reply(reply: &clap::Error) -> Result<u8> {
    if reply.use_stderr() {
        let text = reply_for(reply, &std::io::stderr());
        let _has_failed_anyway = write_errors(text.as_bytes());
        return Ok(FAILURE);
    }
    let text = reply_for(reply, &std::io::stdout());
    write_output(text.as_bytes())?;
    Ok(SUCCESS)
}

fn reply_for(reply: &clap::Error, stream: &impl IsTerminal) -> String {
    let styled = reply.render();
    if wants_colour(stream) { styled.ansi().to_string() } else { styled.to_string() }
}

/// The completions or the man page, if either was asked for.
pub(super) fn generated(matches: &ArgMatches, command: fn() -> Command) -> Option<Vec<u8>> {
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command(), "filtrage", &mut script);
        return Some(script);
    }
    if matches.get_flag("man") { Some(man_page(&command())) } else { None }
}

/// The page of the command, then the options of each subcommand. Writing to a `Vec` cannot fail.
fn man_page(command: &Command) -> Vec<u8> {
    let mut page = Vec::new();
    let _ = Man::new(command.clone()).render(&mut page);
    for subcommand in command.get_subcommands() {
        let mut options = Vec::new();
        let _ = Man::new(subcommand.clone()).render_options_section(&mut options);
        let heading = format!(".SH \"OPTIONS OF {}\"", subcommand.get_name().to_uppercase());
        let options = String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading);
        page.extend(options.bytes());
    }
    page
}
