//! One pass over a file: where each expression stands, and how the file indents each head.

use std::borrow::Cow;
use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::conventions::{Conventions, Opening};
use super::cursor::{Cursor, TAB};
use super::declarations::declaration;
use super::ruler::{Ruler, Style, Styles};
use crate::files::read::{Kind, Lexer, Tree};

/// Where a node stands in the file.
#[derive(Clone, Copy)]
pub struct Place {
    column: u32,
    margin: u32,
    /// A top-level form is its own parent.
    parent: u32,
    /// If it starts a line, the styles of its list that would put it there.
    explanations: Styles,
    /// Whether an earlier element of its list starts a line.
    pub is_after_line: bool,
}

impl Place {
    pub fn column(self) -> usize {
        self.column as usize
    }

    /// The indentation of its line.
    pub fn margin(self) -> usize {
        self.margin as usize
    }

    pub fn parent(self) -> usize {
        self.parent as usize
    }

    pub fn starts_line(self) -> bool {
        self.column == self.margin
    }

    /// Whether it starts a line at the very column that `style` gives.
    pub fn follows(self, style: Style) -> bool {
        self.explanations.has(style)
    }
}

/// A style, and whether anything speaks for it.
#[derive(Clone, Copy)]
pub struct Habit {
    pub style: Style,
    /// Whether it is the dialect's own for that head.
    pub is_standard: bool,
    /// Whether the dialect or the file says anything of that head.
    pub is_known: bool,
}

/// How many lines each set of styles explains.
#[derive(Default)]
struct Tally(Vec<(Styles, u32)>);

impl Tally {
    fn add(&mut self, styles: Styles) {
        match self.0.iter_mut().find(|(known, _)| *known == styles) {
            Some((_, count)) => *count += 1,
            None => self.0.push((styles, 1)),
        }
    }

    fn count(&self, is_counted: impl Fn(Styles) -> bool) -> u32 {
        self.0.iter().filter(|&&(styles, _)| is_counted(styles)).map(|(_, count)| count).sum()
    }

    /// `expected`, unless another style is right more than twice as often where the two differ.
    fn verdict(&self, expected: Style) -> Style {
        let mut best = expected;
        for style in Style::ALL {
            if self.count(|styles| styles.has(style)) > self.count(|styles| styles.has(best)) {
                best = style;
            }
        }
        let gains = self.count(|styles| styles.has(best) && !styles.has(expected));
        let losses = self.count(|styles| styles.has(expected) && !styles.has(best));
        if gains > 2 * losses { best } else { expected }
    }
}

/// What is known of the layout of a file.
pub struct Survey<'a> {
    tree: &'a Tree<'a>,
    conventions: &'static Conventions,
    places: Vec<Place>,
    tallies: FxHashMap<Cow<'a, [u8]>, Tally>,
    declared: FxHashMap<Cow<'a, [u8]>, Style>,
    /// The style of a head of which nothing is known.
    usual: Style,
    /// Those of the heads that have been asked for.
    habits: RefCell<FxHashMap<Vec<u8>, Habit>>,
    /// The lines that start with a tab, less those that start with as many spaces.
    tab_majority: isize,
    /// The lists of several lines whose closing bracket follows a blank, less the others.
    closing_majority: isize,
    pub line_end: &'static [u8],
}

/// A list that the survey is inside.
struct Open {
    node: usize,
    ruler: Ruler,
}

impl<'a> Survey<'a> {
    pub fn of(tree: &'a Tree<'a>) -> Self {
        let conventions = Conventions::of(tree.lexer.dialect);
        let mut survey = Survey {
            tree,
            conventions,
            places: Vec::with_capacity(tree.nodes.len()),
            tallies: FxHashMap::default(),
            declared: FxHashMap::default(),
            usual: conventions.usual,
            habits: RefCell::default(),
            tab_majority: 0,
            closing_majority: 0,
            line_end: line_end(tree.lexer),
        };
        survey.walk();
        if conventions.has_one_style {
            let all = survey.tallies.values().flat_map(|tally| tally.0.iter().copied());
            survey.usual = Tally(all.collect()).verdict(conventions.usual);
        }
        survey
    }

    fn walk(&mut self) {
        let tree = self.tree;
        let mut cursor = Cursor::new(tree.lexer.beginning());
        let mut stack: Vec<Open> = Vec::new();
        for (index, node) in tree.nodes.iter().enumerate() {
            cursor.advance(tree.lexer.text, node.span.start as usize);
            while stack.pop_if(|open| tree.after(open.node) == index).is_some() {}
            let mut place = Place {
                column: cursor.column as u32,
                margin: cursor.margin as u32,
                parent: index as u32,
                explanations: Styles::default(),
                is_after_line: false,
            };
            if let Some(open) = stack.last_mut() {
                place.parent = open.node as u32;
                place.is_after_line = open.ruler.has_lines();
                if cursor.starts_line() && !place.is_after_line {
                    self.note_closing(open.node);
                }
                if cursor.starts_line() {
                    place.explanations = open.ruler.explanations(cursor.column);
                    self.note_line(open.node, place.explanations, &cursor);
                }
                open.ruler.note(node.kind, &cursor);
            }
            self.places.push(place);
            if !node.kind.is_atom() {
                stack.push(Open { node: index, ruler: self.ruler(self.bracket(index), cursor.line) });
                if let Some((name, style)) = declaration(tree, index) {
                    self.declared.insert(self.conventions.folded(name), style);
                }
            }
        }
    }

    fn note_closing(&mut self, list: usize) {
        let is_apart = matches!(self.tree.text(list), [.., before, _] if before.is_ascii_whitespace());
        self.closing_majority += if is_apart { 1 } else { -1 };
    }

    fn note_line(&mut self, list: usize, explanations: Styles, cursor: &Cursor) {
        if cursor.column >= TAB {
            self.tab_majority += if self.tree.lexer.text[cursor.line] == b'\t' { 1 } else { -1 };
        }
        if let Some(Ok(name)) = self.opening(list).map(|opening| self.conventions.name(opening)) {
            self.tallies.entry(name).or_default().add(explanations);
        }
    }

    pub fn place(&self, node: usize) -> Place {
        self.places[node]
    }

    /// The column of the bracket of `list`, or of the start of a prefix.
    pub fn bracket(&self, list: usize) -> usize {
        let column = self.place(list).column();
        if self.tree.nodes[list].kind == Kind::Prefix || self.tree.text(list)[0] == b'(' {
            return column;
        }
        column + self.tree.opener(list).range().len() - 1
    }

    /// The column of the second element of `list`, if that is on the line of the bracket.
    pub fn argument(&self, list: usize) -> Option<usize> {
        let second = self.tree.children(list).nth(1).filter(|&second| second == list + 2)?;
        let place = self.place(second);
        (!place.starts_line() && !self.place(list + 1).starts_line()).then_some(place.column())
    }

    /// A ruler for a list whose bracket is at this column of this line.
    pub fn ruler(&self, bracket: usize, line: usize) -> Ruler {
        Ruler::new(bracket, line, self.is_emacs())
    }

    /// That of a list of the file, unless it is empty.
    pub fn opening(&self, list: usize) -> Option<Opening<'a>> {
        let nodes = &self.tree.nodes;
        let first = self.tree.children(list).next()?;
        let head = nodes[first].kind;
        let operand = (head == Kind::Prefix).then(|| nodes[first + 1].kind);
        Some(Opening { bracket: nodes[list].kind, head, name: self.tree.text(first), operand })
    }

    /// How this file indents a list that opens so.
    pub fn habit(&self, opening: Option<Opening>) -> Habit {
        let name = match opening.map_or(Err(Style::DATA), |opening| self.conventions.name(opening)) {
            Ok(name) => name,
            Err(style) => return Habit { style, is_standard: true, is_known: true },
        };
        if let Some(&habit) = self.habits.borrow().get(&*name) {
            return habit;
        }
        let declared = self.declared.get(&*name).copied();
        let standard = self.conventions.style(&name);
        let tally = self.tallies.get(&*name);
        let expected = declared.or(standard).unwrap_or(self.usual);
        let habit = Habit {
            style: tally.map_or(expected, |tally| tally.verdict(expected)),
            is_standard: standard.is_some(),
            is_known: declared.or(standard).is_some() || tally.is_some() || self.conventions.has_one_style,
        };
        self.habits.borrow_mut().insert(name.into_owned(), habit);
        habit
    }

    /// The style of a list that takes over from one that opened as `old`.
    ///
    /// A head of which nothing is known is most likely a new name for the old one, if the old one is the
    /// program's own. Away from Emacs, which knows its macros, so is `my-when` for `when`.
    pub fn style_after(&self, new: Option<Opening>, old: Option<Opening>) -> Style {
        let habit = self.habit(new);
        if habit.is_known {
            return habit.style;
        }
        let (Some(new), Some(old)) = (new, old) else { return habit.style };
        let before = self.habit(Some(old));
        let is_variant =
            !self.is_emacs() && new.name.split(|&byte| byte == b'-').any(|part| part == old.name);
        let was_named = self.conventions.name(old).is_ok();
        if was_named && (!before.is_standard || is_variant) { before.style } else { habit.style }
    }

    /// Whether a list that opens so has a head, and not just a first element.
    pub fn has_head(&self, opening: Opening) -> bool {
        opening.bracket == Kind::List && self.conventions.name(opening) != Err(Style::DATA)
    }

    pub fn is_emacs(&self) -> bool {
        self.conventions.is_emacs
    }

    /// Whether a list of several lines has those lines to itself.
    pub fn has_blocks(&self) -> bool {
        self.conventions.has_blocks
    }

    /// Whether the closing bracket of such a list has one too.
    pub fn closes_blocks_below(&self) -> bool {
        self.has_blocks() && self.closing_majority > 0
    }

    pub fn uses_tabs(&self) -> bool {
        self.tab_majority > 0
    }
}

/// How the lines of a file end.
fn line_end(file: Lexer) -> &'static [u8] {
    if file.newline == b'\r' {
        return b"\r";
    }
    match memchr::memchr(file.newline, file.text) {
        Some(end) if file.text[..end].ends_with(b"\r") => b"\r\n",
        _ => b"\n",
    }
}
