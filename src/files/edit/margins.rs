//! Indents the lines of a text as it is written.
//!
//! A line that stood where the style of its list puts it goes where the style of its new list puts it, and
//! so does a new line. Any other line was placed by hand, and follows what it was placed by:
//!
//! ```text
//! (connect host :port 22          under an earlier element
//!               :timeout 30)
//! (run-with a                     at some distance from the bracket, or from the first argument
//!    b)
//! (setq table (make-table         left of the bracket, and so by the line that holds it
//!   a b))
//! ```

use super::forms::Forms;
use super::indent::{BODY, Cursor, HEADER, Place, Ruler, Style, Survey, TAB, width};
use super::piece::{Id, Item, Origin};
use crate::files::read::{Kind, Span, Token};

/// How many elements back one is looked for that a line is under.
const RECALLED: usize = 32;
/// No line is moved beyond this column. Deep nesting would otherwise give a text of quadratic size.
const LAST_COLUMN: usize = 500;

/// The lists that are open at the end of a text.
pub struct Margins<'f, 'a> {
    forms: &'f Forms<'a>,
    survey: &'f Survey<'a>,
    /// Where the outermost items start.
    column: usize,
    levels: Vec<Level>,
    /// For each element of those lists that has a place in the file, that place and its new column.
    elements: Vec<(Place, usize)>,
}

struct Level {
    list: Id,
    ruler: Ruler,
    /// The indentation of the line of its bracket.
    margin: usize,
    first_element: usize,
    /// The list of the file from which it takes over.
    model: Option<usize>,
}

impl<'f, 'a> Margins<'f, 'a> {
    pub fn new(forms: &'f Forms<'a>, cursor: &Cursor) -> Self {
        Margins {
            forms,
            survey: forms.survey(),
            column: cursor.column,
            levels: Vec::new(),
            elements: Vec::new(),
        }
    }

    /// Takes in the next item of the innermost list, which starts at `cursor`.
    pub fn note(&mut self, item: Item, cursor: &Cursor) {
        let Some(level) = self.levels.last_mut() else { return };
        level.ruler.note(self.forms[item.expr].kind, cursor);
        if let Origin::Node(node) = item.origin {
            self.elements.push((self.survey.place(node as usize), cursor.column));
        }
    }

    /// Whether the lines inside the node of the file that starts at `cursor` are right as they are.
    pub fn is_unmoved(&self, node: usize, cursor: &Cursor) -> bool {
        let place = self.survey.place(node);
        place.column() == cursor.column && place.margin() == cursor.margin
    }

    /// Goes into `list`, which starts at `cursor`.
    pub fn open(&mut self, list: Id, cursor: &Cursor) {
        let is_prefix = self.forms[list].kind == Kind::Prefix;
        let bracket = cursor.column + if is_prefix { 0 } else { self.forms.opener(list).len() - 1 };
        let model = match self.forms.items(list).first().map(|first| first.origin) {
            Some(Origin::Node(first)) => Some(self.survey.place(first as usize).parent()),
            _ => self.forms[list].is_source.then_some(self.forms[list].node),
        };
        let ruler = self.survey.ruler(bracket, cursor.line);
        self.levels.push(Level {
            list,
            ruler,
            margin: cursor.margin,
            first_element: self.elements.len(),
            model,
        });
    }

    pub fn close(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.elements.truncate(level.first_element);
        }
    }

    /// Appends the gap before an item of the innermost list or, with no origin, before its closing bracket.
    pub fn write_gap(&self, out: &mut Vec<u8>, gap: Span, origin: Option<Origin>) {
        let text = self.forms.text(gap);
        if !self.forms.breaks_line(gap) {
            return out.extend_from_slice(text);
        }
        let lines = self.lines(gap);
        let Some(last) = lines.last() else { return out.extend_from_slice(text) };
        let old = width(&text[last.start..last.end]);
        let wanted = self.column(origin, old);
        let new = if wanted > LAST_COLUMN.max(old) { old } else { wanted };
        // After a deletion, some comments were indented for the line that has gone.
        let is_joined = gap.start as usize >= self.forms.tree.lexer.text.len();
        let mut copied = 0;
        for line in &lines {
            let indentation = &text[line.start..line.end];
            out.extend_from_slice(&text[copied..line.start]);
            copied = line.end;
            if line.is_comment && self.stays(width(indentation), old, &text[line.end..]) {
                out.extend_from_slice(indentation);
            } else if line.is_comment && is_joined {
                self.indent(out, indentation, new);
            } else {
                self.indent(out, indentation, (width(indentation) + new).saturating_sub(old));
            }
        }
        out.extend_from_slice(&text[copied..]);
    }

    /// The indentations in `gap`, but for those of blank lines and those inside block comments.
    fn lines(&self, gap: Span) -> Vec<Indentation> {
        let lexer = self.forms.lexer(gap);
        let text = lexer.text;
        let mut lines = Vec::new();
        let mut at = 0;
        while at < text.len() {
            let next = lexer.next_start(at).unwrap_or(text.len());
            let token = if next < text.len() { lexer.token(next).ok() } else { None };
            if let Some(newline) = memchr::memrchr(lexer.newline, &text[at..next]) {
                let start = at + newline + 1;
                let length = text[start..next].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
                let is_comment = matches!(token, Some((Token::Comment, _)));
                lines.push(Indentation { start, end: start + length, is_comment });
            }
            at = token.map_or(text.len(), |(_, end)| end);
        }
        lines
    }

    /// Whether a `comment` at `column` has a place of its own, where the code after it is at `code`.
    ///
    /// One in the first column may have a meaning: `;;;###autoload`. A single `;` belongs in the margin.
    fn stays(&self, column: usize, code: usize, comment: &[u8]) -> bool {
        let semicolons = comment.iter().take_while(|&&byte| byte == b';').count();
        match semicolons {
            _ if column == 0 && code > 0 => true,
            1 => column > code && self.survey.is_emacs(),
            3.. => column == 0 || self.survey.is_emacs(),
            _ => false,
        }
    }

    /// Appends what replaces the indentation `old`. A line that is too short to tell does as its file does.
    fn indent(&self, out: &mut Vec<u8>, old: &[u8], column: usize) {
        if width(old) == column {
            return out.extend_from_slice(old);
        }
        let uses_tabs = old.contains(&b'\t') || (old.len() < TAB && self.survey.uses_tabs());
        let tabs = if uses_tabs { column / TAB } else { 0 };
        out.resize(out.len() + tabs, b'\t');
        out.resize(out.len() + column - tabs * TAB, b' ');
    }

    /// The column of the next line, which was at `old` if it comes from the file.
    fn column(&self, origin: Option<Origin>, old: usize) -> usize {
        let Some(level) = self.levels.last() else { return self.column };
        let opening = self.forms.opening(level.list);
        let old_opening = level.model.and_then(|model| self.survey.opening(model));
        let style = self.survey.style_after(opening, old_opening);
        let by_hand = match origin {
            Some(Origin::Node(node)) => {
                let place = self.survey.place(node as usize);
                let old_style = self.survey.habit(self.survey.opening(place.parent())).style;
                let is_by_hand = place.parent() != node as usize && !place.follows(old_style);
                if is_by_hand { self.as_placed(level, place.parent(), old, style == old_style) } else { None }
            }
            Some(Origin::Template(offset))
                if style == Style::Call && !self.survey.habit(opening).is_known =>
            {
                self.as_typed(level, usize::from(offset))
            }
            Some(_) => None,
            None if self.survey.closes_blocks_below() && (old == 0 || level.model.is_none()) => {
                Some(level.ruler.bracket)
            }
            None => level.model.and_then(|model| self.of_closer(level, model, old, style)),
        };
        by_hand.unwrap_or_else(|| level.ruler.column(style))
    }

    /// A template may show that an unknown head has a body or a header. Under a variable, as in `(:f :x`,
    /// the column of a header is that of the first argument.
    fn as_typed(&self, level: &Level, offset: usize) -> Option<usize> {
        let is_captured = self.forms[self.forms.items(level.list)[0].expr].is_source;
        (offset == BODY || (offset == HEADER && !is_captured)).then_some(level.ruler.bracket + offset)
    }

    /// The column of a closing bracket that starts a line, unless it goes where an element would.
    fn of_closer(&self, level: &Level, model: usize, old: usize, style: Style) -> Option<usize> {
        let keeps_style = self.survey.habit(self.survey.opening(model)).style == style;
        self.as_placed(level, model, old, keeps_style)
    }

    /// The column of a line that was placed by hand at `old`, in the list `parent` of the file.
    fn as_placed(&self, level: &Level, parent: usize, old: usize, keeps_style: bool) -> Option<usize> {
        let is_home = level.model == Some(parent);
        let bracket = self.survey.bracket(parent);
        let margin = self.survey.place(parent).margin();
        if is_home && old <= bracket {
            return Some(match old {
                _ if old == bracket => level.ruler.bracket,
                _ if old < margin => old,
                _ => level.margin + old - margin,
            });
        }
        if is_home && !keeps_style {
            return None;
        }
        let elements = self.elements[level.first_element..].iter().rev().take(RECALLED);
        let mut above = elements.filter(|(place, _)| place.parent() == parent && place.column() == old);
        if let Some(&(_, column)) = above.next() {
            return Some(column);
        }
        if !is_home {
            return None;
        }
        Some(match (self.survey.argument(parent), level.ruler.argument) {
            (Some(before), Some(now)) if old >= before => now + old - before,
            _ => level.ruler.bracket + old - bracket,
        })
    }
}

/// The blanks at the start of a line.
struct Indentation {
    start: usize,
    end: usize,
    is_comment: bool,
}
