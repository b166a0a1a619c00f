//! Goes through the typed text token by token, asking the dialect's lexer first and then ours.

use std::sync::Arc;

use super::nesting::{Context, End, Open};
use super::translation::{Output, Translation};
use crate::files::edit::{CURLY_LIST_NAME, brackets_name};
use crate::files::query::declared::declared_dialect;
use crate::files::query::parts::{Sense, is_operator_word};
use crate::files::read::{Contents, Dialect, Kind, Lexer, Need, Role, Token, closer_of};
use crate::syntax::token::{self, skip_blanks};
use crate::syntax::{Fault, Result, Source};

/// The function by which a pattern tells Clojure's `#(f x)` from `(f x)`.
pub const FUNCTION_LITERAL_TEST: &str = "%function-literal-p";

/// Translates a pattern or a template of the command line.
pub fn translate_datum(
    typed: &Arc<Source>,
    sense: Sense,
    dialect: Option<&'static Dialect>,
) -> Result<Translation> {
    Translator::new(typed, Context::Within(sense), dialect).run()
}

/// Translates the sets of a rule file. One that names a single dialect is in that one's syntax.
pub fn translate_program(typed: &Arc<Source>, dialect: Option<&'static Dialect>) -> Result<Translation> {
    Translator::new(typed, Context::Program, dialect).run()
}

struct Translator<'t> {
    typed: &'t Arc<Source>,
    output: Output<'t>,
    outermost: Context,
    open: Vec<Open<'t>>,
    of_the_files: Option<&'static Dialect>,
    dialect: Option<&'static Dialect>,
}

impl<'t> Translator<'t> {
    fn new(typed: &'t Arc<Source>, outermost: Context, dialect: Option<&'static Dialect>) -> Self {
        let output = Output::new(typed);
        Translator { typed, output, outermost, open: Vec::new(), of_the_files: dialect, dialect }
    }

    fn rest(&self) -> &'t str {
        &self.typed.text[self.output.offset..]
    }

    fn run(mut self) -> Result<Translation> {
        loop {
            let start = self.typed.text.len() - skip_blanks(self.rest()).len();
            self.output.copy_to(start);
            if self.rest().is_empty() {
                break;
            }
            let is_taken = self.take_closer()? || self.take_own_token()? || self.take_lisp_token();
            // Our reader will say what is wrong with the rest.
            if !is_taken {
                break;
            }
        }
        Ok(self.output.finish())
    }

    fn context(&self) -> Context {
        self.open.last().map_or(self.outermost, Open::next_context)
    }

    fn begin(&mut self, end: End, head: Option<&'t str>) -> &mut Open<'t> {
        let is_in_own_bracket = self.open.last().is_some_and(|open| open.is_in_own_bracket);
        let words = if matches!(end, End::Operands { .. }) { vec![head] } else { Vec::new() };
        let context = self.context();
        self.open.push_mut(Open { context, end, is_in_own_bracket, hides_operators: false, words })
    }

    /// An element has ended, and it may be the last operand of several prefixes.
    fn complete(&mut self, mut word: Option<&'t str>) {
        while let Some(open) = self.open.last_mut() {
            open.words.push(word);
            let End::Operands { left, written } = &mut open.end else { return };
            *left -= 1;
            if *left > 0 {
                return;
            }
            self.output.replace_to(self.output.offset, written);
            self.open.pop();
            word = None;
        }
    }

    fn refusal(&self, length: usize, message: String) -> Fault {
        let start = self.output.offset;
        Fault::syntax(message).at(self.typed.place(start..start + length))
    }

    fn take_closer(&mut self) -> Result<bool> {
        let Some(open @ Open { end: End::Bracket { closer, written }, .. }) = self.open.last() else {
            return Ok(false);
        };
        if !self.rest().starts_with(*closer) {
            if open.is_in_own_bracket && self.rest().starts_with([')', ']']) {
                return Err(self.refusal(1, format!("`{closer}` was expected here")));
            }
            return Ok(false);
        }
        let written = if open.has_dot() && written.starts_with(" .") { ")" } else { written };
        self.output.replace_to(self.output.offset + 1, written);
        if let Some(closed) = self.open.pop() {
            self.heed_declaration(&closed)?;
        }
        self.complete(None);
        Ok(true)
    }

    /// `(dialect name…)` holds for the rest of its set.
    fn heed_declaration(&mut self, closed: &Open) -> Result<()> {
        if closed.is_set() {
            self.dialect = self.of_the_files;
        }
        if closed.context != Context::Clause
            || closed.head() != Some("dialect")
            || closed.words.contains(&Some("=>"))
        {
            return Ok(());
        }
        self.dialect = match closed.words[1..] {
            [Some(only)] => Some(self.just_declared(only)?),
            _ => self.of_the_files.filter(|dialect| closed.words.contains(&Some(dialect.name))),
        };
        Ok(())
    }

    /// A wrong name is refused here, or else our reader would complain of the syntax that follows it.
    fn just_declared(&self, name: &str) -> Result<&'static Dialect> {
        let start = self.typed.text[..self.output.offset].rfind(name).unwrap_or(0);
        declared_dialect(name).map_err(|refusal| refusal.at(self.typed.place(start..start + name.len())))
    }

    /// Takes the next token if it is one that only the dialect has.
    fn take_own_token(&mut self) -> Result<bool> {
        let rest = self.rest();
        let Some(dialect) = self.dialect else { return Ok(false) };
        let Context::Within(sense @ (Sense::Pattern | Sense::Template | Sense::Datum)) = self.context()
        else {
            return Ok(false);
        };
        let lexer = Lexer { text: rest.as_bytes(), dialect, newline: b'\n' };
        if lexer.next_start(0) != Some(0) {
            return Ok(self.take_idle_comma());
        }
        let is_ours = ["(", "#[", "#/", "'", "`", ","].iter().any(|start| rest.starts_with(start));
        // These are the symbols that stand for brackets.
        if is_ours || rest.starts_with("{}") || rest.starts_with("#{}") {
            return Ok(false);
        }
        let Ok((token, length)) = lexer.token(0) else { return Ok(false) };
        let Some(text) = rest.get(..length) else { return Ok(false) };
        match token {
            Token::Open(kind) => {
                self.take_bracket(dialect, sense, kind, text)?;
                Ok(true)
            }
            Token::Prefix { operands } if self.is_meant_as_prefix(text) => {
                self.take_prefix(dialect, sense, operands.into(), text);
                Ok(true)
            }
            Token::Atom(Kind::Opaque) if !dialect.has_string_tag(text) => Err(self.lacks(dialect, text)),
            Token::Atom(kind) if is_beyond_our_reader(kind, text) => {
                self.take_constant(text);
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    fn lacks(&self, dialect: &Dialect, text: &str) -> Fault {
        self.refusal(text.len(), format!("the {} dialect has no `{text}`", dialect.name))
    }

    /// In Clojure's brackets a comma before a blank is a blank. Any other computes.
    fn take_idle_comma(&mut self) -> bool {
        let is_idle =
            self.rest().strip_prefix(',').is_some_and(|after| after.starts_with(char::is_whitespace));
        let is_taken = is_idle && self.open.last().is_some_and(|open| open.is_in_own_bracket);
        if is_taken {
            self.output.replace_to(self.output.offset + 1, " ");
        }
        is_taken
    }

    fn take_constant(&mut self, text: &str) {
        let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
        self.output.replace_to(self.output.offset + text.len(), &format!("(?source \"{escaped}\")"));
        self.complete(None);
    }

    fn take_bracket(&mut self, dialect: &Dialect, sense: Sense, kind: Kind, opener: &'t str) -> Result<()> {
        let Some(contents) = dialect.contents(opener.as_bytes()) else {
            return Err(self.lacks(dialect, opener));
        };
        let closer = opener.bytes().last().map_or(')', |last| char::from(closer_of(last)));
        let after_opener = skip_blanks(&self.rest()[opener.len()..]);
        if after_opener.starts_with(closer) {
            let length = self.rest().len() - after_opener.len() + 1;
            self.take_constant(&self.rest()[..length]);
            return Ok(());
        }
        let (opening, closing) = match (kind, sense) {
            (Kind::Vector, _) => ("#[", "]".to_owned()),
            (Kind::Tagged, _) => ("(", format!(" . |{}|)", brackets_name(dialect, opener.as_bytes()))),
            (_, Sense::Template) if closer == '}' => ("(", format!(" . |{CURLY_LIST_NAME}|)")),
            (_, Sense::Template) => ("(", format!(" . |{opener}{closer}|)")),
            (_, Sense::Pattern) if contents == Contents::Function => {
                ("(and (", format!(") (?is {FUNCTION_LITERAL_TEST}))"))
            }
            _ => ("(", ")".to_owned()),
        };
        self.output.replace_to(self.output.offset + opener.len(), opening);
        let open = self.begin(End::Bracket { closer, written: closing }, None);
        open.is_in_own_bracket = true;
        open.hides_operators = kind != Kind::List || contents == Contents::Function;
        Ok(())
    }

    /// Alone, a prefix is the symbol that heads its list: `(#+ feature form)`, `((or #+ #-) !_)`.
    fn is_meant_as_prefix(&self, text: &str) -> bool {
        let after = &self.rest()[text.len()..];
        if after.is_empty() || skip_blanks(after).starts_with([')', ']', '}']) {
            return false;
        }
        let touches_operand = !after.starts_with(char::is_whitespace);
        let is_tag = text.ends_with(char::is_alphanumeric);
        let may_be_head = |open: &Open| open.words.is_empty() || open.head().is_some_and(is_operator_word);
        let is_in_round_bracket = |open: &&Open| matches!(open.end, End::Bracket { closer: ')', .. });
        touches_operand || (is_tag && !self.open.last().filter(is_in_round_bracket).is_some_and(may_be_head))
    }

    fn take_prefix(&mut self, dialect: &Dialect, sense: Sense, operands: usize, text: &'t str) {
        let prefix = dialect.prefix(text.as_bytes());
        if prefix.operands == [Need::Package]
            && let Some(word) = self.lisp_word()
            && word[text.len()..].rfind(':').is_some_and(|colon| colon > 0)
        {
            return self.take_constant(word);
        }
        // By its name, a part of a G-expression is only abbreviated in a file that has others.
        let keeps_spelling = sense == Sense::Template && prefix.role == Role::Staging;
        let name = if keeps_spelling { text } else { prefix.name.unwrap_or(text) };
        let quote = if sense == Sense::Datum { "" } else { "'" };
        self.output.replace_to(self.output.offset + text.len(), &format!("({quote}{name} "));
        self.begin(End::Operands { left: operands, written: ")" }, None);
    }

    /// The word that our reader would take next, up to any of the dialect's braces.
    fn lisp_word(&self) -> Option<&'t str> {
        let (_, token::Token::Word(word)) = token::token(self.rest())? else { return None };
        let is_in_braces = self.open.iter().rev().find_map(|open| match open.end {
            End::Bracket { closer, .. } => Some(closer == '}'),
            End::Operands { .. } => None,
        });
        let own_length =
            ["{}", "#{}"].iter().find(|name| word.starts_with(**name)).map_or(0, |name| name.len());
        match word[own_length..].find('}') {
            Some(brace) if is_in_braces == Some(true) && !word.contains('|') => {
                Some(&word[..own_length + brace])
            }
            _ => Some(word),
        }
    }

    /// Whether the next token is one that our reader takes here.
    fn take_lisp_token(&mut self) -> bool {
        let Some((after, token)) = token::token(self.rest()) else { return false };
        let end = self.typed.text.len() - after.len();
        let text = &self.typed.text[self.output.offset..end];
        match token {
            token::Token::Open => {
                self.begin(End::Bracket { closer: ')', written: ")".into() }, None);
            }
            token::Token::OpenVector => {
                self.begin(End::Bracket { closer: ']', written: "]".into() }, None).hides_operators = true;
            }
            token::Token::Prefix(_) => {
                let head = match text {
                    "'" => Some("quote"),
                    "," | ",@" => Some("unquote"),
                    _ => None,
                };
                self.begin(End::Operands { left: 1, written: "" }, head);
            }
            token::Token::Word(_) => return self.take_word(),
            token::Token::Character(_) | token::Token::String(_) => {
                self.output.copy_to(end);
                self.complete(None);
            }
            token::Token::Close | token::Token::CloseVector => return false,
        }
        self.output.copy_to(end.max(self.output.offset));
        true
    }

    fn take_word(&mut self) -> bool {
        let Some(word) = self.lisp_word().filter(|word| !word.is_empty()) else { return false };
        let is_hidden_head =
            self.open.last().is_some_and(|open| open.hides_operators && open.words.is_empty());
        let is_pattern = self.context() == Context::Within(Sense::Pattern);
        if is_hidden_head && is_pattern && is_operator_word(word) {
            self.output.replace_to(self.output.offset, "'");
        }
        self.output.copy_to(self.output.offset + word.len());
        self.complete(Some(word));
        true
    }
}

/// Whether our reader would refuse an atom of the dialect, or cut it short: `#\(`, `#"a"`, `a[0]`, `"\d"`.
fn is_beyond_our_reader(kind: Kind, text: &str) -> bool {
    match token::token(text) {
        Some(("", token::Token::String(inside))) => token::unescape(inside).is_err(),
        Some((after, token::Token::Word(word))) if !after.is_empty() && !word.starts_with([':', '!']) => {
            let has_index =
                after.starts_with('[') && after.matches('[').count() == after.matches(']').count();
            let is_fenced = kind == Kind::Word && word.starts_with("#{");
            has_index
                || is_fenced
                || kind == Kind::Opaque
                || word.ends_with('\\')
                || (word == "$" && after.starts_with('"'))
        }
        _ => false,
    }
}
