//! How the parser groups what has no brackets. Each text must give the same tree as its bracketed twin.

use bumpalo::Bump;
use r1ml_frontend::{SourceMap, parse};

/// The tree's debug text, without its spans.
fn shape(text: &str) -> String {
    let arena = Bump::new();
    let parsed = parse(&arena, SourceMap::default().add(&arena, "test", text.as_bytes()).unwrap());
    assert_eq!(parsed.errors, [], "in {text}");
    let tree = format!("{:?}", parsed.file.definitions);
    tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect()
}

#[track_caller]
fn assert_same(prefix: &str, pairs: &[(&str, &str)]) {
    for (bare, bracketed) in pairs {
        assert_eq!(shape(&format!("{prefix} {bare}")), shape(&format!("{prefix} {bracketed}")), "{bare}");
    }
}

#[test]
fn operators() {
    assert_same(
        "do",
        &[
            ("a := b := c |> d |> e", "a := (b := ((c |> d) |> e))"),
            ("a |> b || c || d && e && f", "a |> (b || (c || (d && (e && f))))"),
            ("a && b == c :: d ++ e ^ f", "a && (b == (c :: (d ++ (e ^ f))))"),
            ("a :: b - c + d * e / f % g", "a :: ((b - c) + (((d * e) / f) % g))"),
            ("-f x * - - y", "(-(f x)) * (-(-y))"),
            ("f -1", "f - 1"),
            ("f !n.next !!r.[0]", "f (!(n.next)) (!(!(r.[0])))"),
            ("a.[i] <- r := b :> s :> t", "((a.[i] <- (r := b)) :> s) :> t"),
            ("r:=!r!=x", "r := ((!r) != x)"),
        ],
    );
}

#[test]
fn forms_that_reach_right() {
    assert_same(
        "do",
        &[
            ("a + if b then c else d + e", "a + (if b then c else (d + e))"),
            ("if a then if b then c else d", "if a then (if b then c else d)"),
            ("if a then r := 1 else r := 2 :> t", "if a then (r := 1) else ((r := 2) :> t)"),
            ("a |> fun x => x |> g", "a |> (fun x => (x |> g))"),
            ("1 + let x = fun y => y; z = 2 in z * 3", "1 + (let x = (fun y => y); z = 2 in (z * 3))"),
            ("type a -> b :> type", "(type (a -> b)) :> type"),
        ],
    );
}

#[test]
fn sequences() {
    assert_same(
        "do",
        &[
            ("(a; let x = 1 in b; fun y => c; d;)", "(a; (let x = 1 in (b; (fun y => (c; d)))))"),
            ("(if a then let x = 1 in b; c)", "((if a then (let x = 1 in b)); c)"),
            ("(fun x => x, let y = 1 in y, z,)", "((fun x => x), (let y = 1 in y), z)"),
            ("(fun x => x : t)", "(fun x => x) :> t"),
            ("match a with | b => c; d; | e => f end", "match a with | b => (c; d) | e => f end"),
            ("{r.s with x; y = 1;}", "{r.s with x = x; y = 1}"),
        ],
    );
}

#[test]
fn patterns() {
    assert_same(
        "f",
        &[
            ("(A x :: B.C -1 :: y | z as w) = 0", "((((A x) :: ((B.C (-1)) :: y)) | z) as w) = 0"),
            ("A x {y} = 0", "(A) (x) {y = y} = 0"),
        ],
    );
}

#[test]
fn types() {
    assert_same(
        "type t =",
        &[
            ("f a.b -> c => 'd => (e : g) -> h", "(f (a.b)) -> (c => ('d => ((e : g) -> h)))"),
            (
                "S a where (type t = b) where (M.x : c) -> d",
                "(((S a) where (type t = b)) where (M.x : c)) -> d",
            ),
        ],
    );
}

#[test]
fn literals() {
    assert_same(
        "do",
        &[
            ("[0xff, 1_000, - 0x4000_0000_0000_0000]", "[255, 1000, -4611686018427387904]"),
            ("[2e-3, 1_0.0E+1]", "[0.002, 100.0]"),
            ("f ''' '\\x41' x' '(M) '('", "f '\\'' 'A' (x') '(M) '\\x28'"),
            ("\"\\u{e9}\\\"#\"", "\"\\xc3\\xa9\\x22\\x23\""),
            ("(* )", "(*)"),
        ],
    );
}

#[test]
fn the_shapes_tell_groupings_apart() {
    assert_ne!(shape("do a - b - c"), shape("do a - (b - c)"));
    assert_ne!(shape("f (X : t) = 0"), shape("f ((X) : t) = 0"));
}

#[test]
fn keywords_of_other_languages_are_names() {
    let text =
        "module M = module M; type of = int; data t = A of; do let rec n = rec n in rec struct begin done";
    assert!(shape(text).contains("\"rec\""));
}
