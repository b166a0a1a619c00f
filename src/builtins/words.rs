//! The help of the words that are not Lisp: pattern operators, declarations and strategies.

use crate::compile::name_in;

/// A usage, and its help.
type Word = (&'static str, &'static str);

const LANGUAGES: [(&str, &[Word]); 3] =
    [("In a pattern", OPERATORS), ("In defrules", DECLARATIONS), ("As a strategy", STRATEGIES)];

const OPERATORS: &[Word] = &[
    ("_", "One element of any kind. :x also names it."),
    ("!_", "A segment: any number of elements, fewest first. !x also names it."),
    ("(?is f [pattern])", "An element of which the function f is true, and that matches the pattern."),
    (
        "(?where pattern test)",
        "The pattern, if the Lisp form is then true. It sees the variables by their bare names.",
    ),
    ("(?= form)", "An element equal to the value of the form."),
    ("(?pat form)", "What the pattern that the form computes matches."),
    ("(?view f pattern)", "An element e such that (f e) matches the pattern."),
    ("(?deep pattern)", "An element that matches the pattern, or holds one that does."),
    (
        "(?regex \"text\" [pattern])",
        "A string or a symbol in which the regular expression finds a match. The pattern matches its groups.",
    ),
    ("(?* pattern…)", "The run of patterns, any number of times."),
    ("(?+ pattern…)", "The run of patterns, at least once."),
    ("(?? pattern…)", "The run of patterns, at most once."),
    ("(?greedy segment-or-repetition)", "The same, longest first."),
    ("(?bag pattern… [!rest])", "Elements that match the patterns in any order. !rest takes the others."),
    ("(and pattern…)", "An element that matches them all."),
    ("(or pattern…)", "An element that matches one of them."),
    ("(not pattern)", "An element that does not match. It binds nothing."),
];

const DECLARATIONS: &[Word] = &[
    (
        "(enter pattern…)",
        "In a list that one of these matches, rewriting enters only what the named variables take.",
    ),
    ("(flat symbol…)", "An element with the same head as its list is replaced by its own elements."),
    ("(orderless symbol…)", "The elements after such a head are kept sorted, and match in any order."),
    ("(dialect name…)", "For rewrite --rules and --lint: the set is only for files of these dialects."),
];

const STRATEGIES: &[Word] = &[
    ("id", "Changes nothing."),
    ("fail", "Fails."),
    ("(rule set name…)", "One step at the root, with only those rules of the set."),
    ("(call f)", "Gives (f term)."),
    ("(then strategy…)", "Each on the result of the last."),
    ("(or strategy…)", "The first that succeeds."),
    ("(try strategy)", "The strategy, or else no change."),
    ("(repeat strategy)", "The strategy, until it fails."),
    ("(if pattern strategy [otherwise])", "The strategy if the term matches; else the other, or a failure."),
    ("(all strategy)", "The strategy at every next position. Fails if one fails."),
    ("(one strategy)", "The strategy at the first next position where it succeeds."),
    ("(within pattern strategy)", "As all, at the places that the pattern's variables take."),
    (
        "(top-down strategy)",
        "At most one step at each position, before its elements. For rewrite, the name alone.",
    ),
    (
        "(bottom-up strategy)",
        "At most one step at each position, after its elements. For rewrite, the name alone.",
    ),
    ("(innermost strategy)", "The normal form, elements first. For rewrite, the name alone."),
    ("(outermost strategy)", "The normal form, by leftmost-outermost steps. For rewrite, the name alone."),
    ("(once strategy)", "One leftmost-outermost step. For rewrite, the name alone."),
    ("top", "For rewrite: one step at the root."),
];

fn name_of(usage: &str) -> &str {
    if usage.starts_with('(') { name_in(usage) } else { usage }
}

/// What a name means in each language that has it.
pub fn meanings_of(name: &str) -> String {
    let mut text = String::new();
    for (language, words) in LANGUAGES {
        if let Some((usage, help)) = words.iter().find(|(usage, _)| name_of(usage) == name) {
            text += &format!("{language}: {usage}\n  {help}\n");
        }
    }
    text
}

/// A line for each language, with its words.
pub fn overview() -> String {
    let mut text = String::new();
    for (language, words) in LANGUAGES {
        let names: Vec<&str> = words.iter().map(|(usage, _)| name_of(usage)).collect();
        text += &format!("{language}: {}\n", names.join(" "));
    }
    text
}
