//! The comments that keep rules away from an expression: `filtrage: ignore`, perhaps with their names.

use std::ops::Range;

use memchr::{memchr, memmem};

use super::read::{Token, Tree};

const SIGN: &str = "filtrage:";

/// Those of one file.
#[derive(Default)]
pub struct Ignores(Vec<Ignore>);

struct Ignore {
    /// It covers the expressions that start in these bytes.
    starts: Range<usize>,
    /// None stands for all.
    rules: Vec<String>,
}

impl Ignores {
    pub fn of(tree: &Tree) -> Ignores {
        let lexer = tree.lexer;
        let mut ignores = Vec::new();
        if memmem::find(lexer.text, SIGN.as_bytes()).is_none() {
            return Ignores(ignores);
        }
        let mut at = lexer.beginning();
        while let Some(start) = lexer.next_start(at)
            && let Ok((token, end)) = lexer.token(start)
        {
            if token == Token::Comment
                && let Some(rules) = named_rules(&String::from_utf8_lossy(&lexer.text[start..end]))
            {
                ignores.push(Ignore { starts: covered(tree, start..end), rules });
            }
            at = end;
        }
        Ignores(ignores)
    }

    /// Whether the rule of this name must keep away from the expression that starts at `offset`.
    pub fn cover(&self, offset: usize, rule: &str) -> bool {
        let names_it =
            |ignore: &Ignore| ignore.rules.is_empty() || ignore.rules.iter().any(|name| name == rule);
        self.0.iter().any(|ignore| ignore.starts.contains(&offset) && names_it(ignore))
    }
}

/// The names after `filtrage: ignore`, up to the end of the line, of the comment, or a `--` and its reason.
fn named_rules(comment: &str) -> Option<Vec<String>> {
    let (_, after_sign) = comment.split_once(SIGN)?;
    let line = after_sign.lines().next()?;
    let line = line.trim_end_matches("|#").trim_end_matches(";)");
    let mut words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    if words.next() != Some("ignore") {
        return None;
    }
    Some(words.take_while(|&word| word != "--").map(str::to_owned).collect())
}

/// The line of a comment or, if nothing else stands there, the whole of the next expression.
fn covered(tree: &Tree, comment: Range<usize>) -> Range<usize> {
    let text = tree.lexer.text;
    let newline = tree.lexer.newline;
    let line_start = tree.lexer.line_start(comment.start);
    let line_end = memchr(newline, &text[comment.end..]).map_or(text.len(), |length| comment.end + length);
    let stands_alone = text[line_start..comment.start].trim_ascii().is_empty()
        && text[comment.end..line_end].trim_ascii().is_empty();
    if !stands_alone {
        return line_start..line_end;
    }
    let next = tree.nodes.partition_point(|node| (node.span.start as usize) < comment.end);
    tree.nodes.get(next).map_or(0..0, |node| node.span.range())
}
