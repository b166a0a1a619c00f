//! The command line: its grammar, its help, and what is generated from those.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use clap_complete::Shell;

use super::limits::Limits;
use super::status::FAILURE;
use crate::Engine;
use crate::channels::{write_errors, write_output};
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

Exit status: 0 done or found; 1 no match, no solution or changes due; 2 error; 130 interrupted.";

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

fn size(text: &str) -> Result<usize, String> {
    let unit_at = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let unit = text[unit_at..].to_ascii_uppercase();
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit.trim_end_matches(['I', 'B']));
    match (text[..unit_at].parse::<f64>(), power) {
        (Ok(number), Some(power)) => Some((number * 1024f64.powi(power as i32)) as usize)
            .filter(|&bytes| bytes >= 1 << 20)
            .ok_or_else(|| "the limit on memory must be at least 1M".into()),
        _ => Err("a size is a number of bytes, perhaps with K, M or G after it".into()),
    }
}

pub(super) fn limits(matches: &ArgMatches) -> Limits {
    Limits {
        max_heap: matches.get_one("max-heap").copied().unwrap_or(Engine::DEFAULT_MAX_HEAP),
        max_steps: matches.get_one("max-steps").copied(),
    }
}

/// Prints what the parser gave in place of arguments: the help, the version, or what is wrong with them.
pub(super) fn show_reply(reply: &clap::Error) -> Result<u8> {
    let styled = reply.render();
    let text = |has_colour| if has_colour { styled.ansi().to_string() } else { styled.to_string() };
    if reply.use_stderr() {
        let _has_failed_anyway = write_errors(text(wants_colour(&std::io::stderr())).as_bytes());
        return Ok(FAILURE);
    }
    write_output(text(wants_colour(&std::io::stdout())).as_bytes())?;
    Ok(0)
}

/// The completions or the man page, if either was asked for.
pub(super) fn generated(matches: &ArgMatches, command: fn() -> Command) -> Option<Vec<u8>> {
    let mut text: Vec<u8> = Vec::new();
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        clap_complete::generate(shell, &mut command(), "filtrage", &mut text);
    } else if matches.get_flag("man") {
        for page in [command()].into_iter().chain(command().get_subcommands().cloned()) {
            let (is_main, name) = (page.get_name() == "filtrage", page.get_name().to_uppercase());
            let man = clap_mangen::Man::new(page);
            // Writing to a `Vec` cannot fail.
            let _ = if is_main {
                man.render(&mut text)
            } else {
                let mut options: Vec<u8> = Vec::new();
                let rendered = man.render_options_section(&mut options);
                text.extend(
                    String::from_utf8_lossy(&options)
                        .replace(".SH OPTIONS", &format!(".SH \"OPTIONS OF {name}\""))
                        .bytes(),
                );
                rendered
            };
        }
    }
    if text.is_empty() { None } else { Some(text) }
}
