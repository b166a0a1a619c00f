"""The edits that are compared, each as a command of filtrage and as a change to a reader's tree.

A tree is a string, for an atom, or a list of a tag and its elements. The tag of a proper list is `(`.
That of a dotted list is `.`, and its last element is the tail.
"""
from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Union

Tree = Union[str, list]

# What dump.lisp puts for the dot of `(a . ,x)`.
DOT = "in KEYWORD:DOT"


class Made(list):
    """A list that a template has made, which is not matched again."""


def symbol(name: str) -> str:
    return "symbol:" + name


@dataclass
class Edit:
    name: str
    pattern: str
    template: str
    head: str
    # What stands in place of a list with that head and these operands, or None if it does not match.
    replace: Callable[[list], list | None]
    # Whether it is the symbol itself that changes, wherever it stands.
    renames_symbol: bool = False
    # Whether it matches only where two operands are equal.
    compares: bool = False

    def at(self, tree: Tree) -> list | None:
        """What replaces this very tree, if it matches."""
        if self.renames_symbol:
            return [symbol("renamed")] if tree == symbol(self.head) else None
        if type(tree) is list and tree[:2] == ["(", symbol(self.head)]:
            return self.replace(tree[2:])
        return None

    def apply(self, tree: Tree, counts: list[int]) -> list:
        """The trees that replace `tree`, innermost first. `counts[0]` is raised for each match."""
        if not isinstance(tree, str):
            tree = normal([tree[0], *(new for element in tree[1:] for new in self.apply(element, counts))])
        replacement = self.at(tree)
        if replacement is None:
            return [tree]
        counts[0] += 1
        return replacement


def normal(tree: list) -> list:
    """`(a . (b))` is `(a b)`, and a hash table has no order."""
    if tree[0] == "." and len(tree) > 2 and not isinstance(tree[-1], str) and tree[-1][0] in ("(", "."):
        return [tree[-1][0], *tree[1:-1], *tree[-1][1:]]
    if tree[0] == "." and len(tree) > 2 and tree[-1][0].startswith("comma"):
        return ["(", *tree[1:-1], DOT, tree[-1]]
    if tree[0] == "unordered":
        return [tree[0], *sorted(tree[1:], key=repr)]
    return tree


def rest_of(tree: list, rank: int) -> Tree:
    return tree[-1] if tree[rank:-1] == [DOT] else [tree[0], *tree[rank:]]


def call(head: str, *operands: Tree) -> Made:
    return Made(["(", symbol(head), *operands])


def edits(block: str, assignment: str) -> list[Edit]:
    """All the edits, for a dialect with these names for `progn` and `setq`."""
    return [
        Edit("rename", "(if !a)", "(iffy !a)", "if", lambda a: [call("iffy", *a)]),
        Edit("rename a symbol", "x", "renamed", "x", lambda a: None, renames_symbol=True),
        Edit("swap", "(cons :a :b)", "(cons :b :a)", "cons", lambda a: [call("cons", a[1], a[0])] if len(a) == 2 else None),
        Edit("wrap", "(list !a)", "(wrapped (list !a) 0)", "list",
             lambda a: [call("wrapped", call("list", *a), "number:0")]),
        Edit("extend", "(let !a)", "(let !a extended)", "let", lambda a: [call("let", *a, symbol("extended"))]),
        Edit("unwrap", "('not :a)", ":a", "not", lambda a: a if len(a) == 1 else None),
        Edit("splice", f"({block} !a)", "!a", block, lambda a: a),
        Edit("delete", f"({assignment} (?greedy !old) !none)", "!none", assignment, lambda a: []),
        Edit("merge", "(pair :a :a)", "(same :a)", "pair",
             lambda a: [call("same", a[0])] if len(a) == 2 and a[0] == a[1] else None, compares=True),
    ]


class Excuses:
    """Tells whether new trees are the old ones edited, but for what filtrage does on purpose.

    It may leave a match alone if it warns. It also takes `(a . (if b))` to hold `(if b)`, as the manual
    says, where the reader only sees `(a if b)`, and warns of that too.
    """

    def __init__(self, edit: Edit, may_skip: bool, may_edit_tails: bool) -> None:
        self.edit = edit
        self.may_skip = may_skip
        self.may_edit_tails = may_edit_tails
        self.known: dict[tuple[int, int, int], tuple[set[int], Tree]] = {}

    def explain(self, olds: list, news: list) -> bool:
        return len(news) in self.ends_of_run(olds, news, 0)

    def ends_of_run(self, olds: list, news: list, start: int) -> set[int]:
        ends = {start}
        for old in olds:
            ends = {end for at in ends for end in self.ends(old, news, at)}
        return ends

    def ends(self, old: Tree, news: list, at: int) -> set[int]:
        """Where in `news` what has become of `old` may end, if it starts at `at`."""
        key = (id(old), id(news), at)
        if key not in self.known:
            # The trees are kept, so that their identities are not used again.
            self.known[key] = (self.find_ends(old, news, at), [old, news])
        return self.known[key][0]

    def find_ends(self, old: Tree, news: list, at: int) -> set[int]:
        ends = set()
        strict = self.edit.apply(old, [0]) if not isinstance(old, Made) else None
        if strict is not None and news[at:at + len(strict)] == strict:
            ends.add(at + len(strict))
            if strict == [old] and not self.may_edit_tails:
                return ends
        replacement = self.edit.at(old)
        if replacement is not None and not self.edit.renames_symbol:
            ends |= self.ends_of_run(replacement, news, at)
        # An edit after a dot may leave a dotted list, which no longer matches.
        has_edited_tail = self.may_edit_tails and not isinstance(old, str) and symbol(self.edit.head) in old[2:]
        may_stay = replacement is None or self.may_skip or has_edited_tail
        if may_stay and at < len(news) and self.has_same_shell(old, news[at]):
            ends.add(at + 1)
        return ends

    def has_same_shell(self, old: Tree, new: Tree) -> bool:
        if isinstance(old, str) or isinstance(new, str):
            return old == new
        if old[0] == new[0] and self.explain(old[1:], new[1:]):
            return True
        if old[0] == new[0] == "unordered" and self.explain(sorted(old[1:], key=repr), new[1:]):
            return True
        if old[0] == "." and self.explain_tail(old[1:-1], old[-1], new):
            return True
        tails = [rank for rank in range(2, len(old)) if old[0] == "(" and old[rank] in (symbol(self.edit.head), DOT)]
        return self.may_edit_tails and any(self.explain_tail(old[1:rank], rest_of(old, rank), new) for rank in tails)

    def explain_tail(self, front: list, tail: Tree, new: list) -> bool:
        if new[0] not in ("(", "."):
            return False
        elements = new[1:]
        for end in self.ends_of_run(front, elements, 0):
            rest = elements[end:]
            new_tail = rest[0] if new[0] == "." and len(rest) == 1 else rest_of(new, 1 + end)
            if self.explain([tail], [new_tail]):
                return True
        return False
