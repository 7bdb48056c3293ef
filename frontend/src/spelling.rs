//! How a file was written, where that makes no difference to what it means. It is kept in tables
//! beside the tree, so that no phase has to see through it, and is looked up by span.

use crate::ast::{Expr, ExprKind, File, Name, Type};
use crate::{Source, Span};

#[derive(Clone, Copy, Debug)]
pub struct Spelling<'a> {
    pub source: Source<'a>,
    /// In order of place.
    pub comments: &'a [Comment<'a>],
    /// In order of `inside`, and then innermost first.
    pub(crate) expression_groups: &'a [Group],
    /// Those of patterns and types, in order of `brackets`.
    pub(crate) other_groups: &'a [Group],
    /// Where each type starts that follows `:>`, in order.
    pub(crate) seals: &'a [u32],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comment<'a> {
    pub span: Span,
    /// With its `#`, and without the end of its line.
    pub text: &'a str,
    /// No token stands before it on its line.
    pub starts_line: bool,
}

/// Round brackets that only group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group {
    pub brackets: Span,
    /// The span that the phrase would have without them.
    pub inside: Span,
}

impl<'a> Spelling<'a> {
    pub(crate) fn plain(source: Source<'a>) -> Spelling<'a> {
        Spelling { source, comments: &[], expression_groups: &[], other_groups: &[], seals: &[] }
    }
}

impl<'a> File<'a> {
    /// The text as it was written, of a literal or an import's path for example.
    pub fn text(&self, span: Span) -> &'a str {
        let source = &self.spelling.source;
        &source.text[source.index(span.start)..source.index(span.end)]
    }

    /// The brackets around an expression, innermost first. Its span leaves them out.
    pub fn groups_around(&self, expression: &Expr) -> &'a [Group] {
        let groups = self.spelling.expression_groups;
        let rest = &groups[groups.partition_point(|group| group.inside < expression.span)..];
        &rest[..rest.partition_point(|group| group.inside == expression.span)]
    }

    /// The brackets around the `a.[i]` of `a.[i] <- v`, which is no node of its own.
    pub fn groups_around_target(&self, store: &Expr) -> &'a [Group] {
        let ExprKind::Store { array, index, .. } = store.kind else { return &[] };
        let start = self.groups_around(array).last().map_or(array.span, |group| group.brackets).start;
        let groups = self.spelling.expression_groups;
        let rest =
            &groups[groups.partition_point(|group| group.inside < Span { start, end: index.span.end })..];
        // A group that starts there too, and holds the whole store, ends no sooner than that does.
        &rest
            [..rest.partition_point(|group| group.inside.start == start && group.inside.end < store.span.end)]
    }

    /// The brackets of the pattern or type at `span`, outermost first. Its span takes them in.
    pub fn groups_at(&self, span: Span) -> impl Iterator<Item = Group> + use<'a> {
        let groups = self.spelling.other_groups;
        let find = move |span| groups.binary_search_by_key(&span, |group| group.brackets).ok();
        std::iter::successors(find(span), move |&outer| find(groups[outer].inside)).map(|at| groups[at])
    }

    /// Whether an annotation follows `:>` rather than `:`. This also tells `E :> T` from `(E : T)`.
    pub fn follows_seal(&self, annotation: &Type) -> bool {
        self.spelling.seals.binary_search(&annotation.span.start).is_ok()
    }

    pub fn comments_within(&self, span: Span) -> &'a [Comment<'a>] {
        let comments = self.spelling.comments;
        let rest = &comments[comments.partition_point(|comment| comment.span.start < span.start)..];
        &rest[..rest.partition_point(|comment| comment.span.end <= span.end)]
    }

    /// The lines of comment directly above the definition or declaration at `span`, if it starts its line.
    pub fn documentation(&self, span: Span) -> &'a [Comment<'a>] {
        let above = self.comments_within(Span { start: self.span.start, end: span.start });
        let mut next = span.start;
        let is_attached = |comment: &&Comment| {
            let gap = Span { start: comment.span.end, end: std::mem::replace(&mut next, comment.span.start) };
            let indentation = self.text(gap).strip_prefix('\n');
            comment.starts_line
                && !comment.text.starts_with("#!")
                && indentation.is_some_and(|text| text.chars().all(|c| c == ' ' || c == '\t'))
        };
        &above[above.len() - above.iter().rev().take_while(is_attached).count()..]
    }
}

impl Name<'_> {
    /// Whether this field of an update or a record pattern is bare, given the span of its value.
    pub fn is_pun_for(&self, value: Span) -> bool {
        self.span == value
    }
}
