//! Programs whose types or searches are large: those that explode are refused, and the merely long are not.

use libtest_mimic::Trial;

use crate::process::Scratch;

pub fn trials() -> Vec<Trial> {
    crate::trials!("budgets":
        types_that_double_are_refused,
        a_pure_functor_between_huge_signatures_is_refused,
        too_many_constructors_are_refused,
        many_searches_are_accepted,
        a_long_chain_of_sealed_synonyms_is_accepted,
    )
}

/// `link` for each index from 1 to `count`, with `#` for the index and `@` for the one before.
fn chain(count: usize, link: &str) -> String {
    (1..=count)
        .map(|index| link.replace('#', &index.to_string()).replace('@', &(index - 1).to_string()))
        .collect()
}

fn check_is_refused(source: String, words: &[&str]) {
    Scratch::with("main.r1ml", source)
        .shell("ulimit -v 1500000; \"$R1ML\" check main.r1ml")
        .is_refused_with(words);
}

fn types_that_double_are_refused() {
    let doubled = |link| chain(40, link);
    let sources = [
        format!("d x = (x, x); x0 = 1; {}", doubled("x# = d x@;")),
        format!("f0 x = (x, x); {}", doubled("f# x = f@ (f@ x);")),
        format!("type t0 = int; {}", doubled("type t# = (t@, t@);")),
        format!("type t0 a = (a, a); {}", doubled("type t# a = t@ (t@ a);")),
        format!("type S0 = {{type t}}; {}", doubled("type S# = {A : S@; B : S@};")),
        format!("M0 = {{x = 1}}; {}", doubled("M# = {A = M@; B = M@};")),
        format!("M0 = {{x = 1}}; {} N = M40;", doubled("M# = {A = {M@}; B = {M@}};")),
        format!("id x = x; y = {} 1;", doubled("id ")),
        format!("d x = (x, x); do print (show ({}1{}));", doubled("d ("), doubled(")")),
    ];
    for source in sources {
        check_is_refused(source, &["too large", "main.r1ml:1:"]);
    }
}

fn a_pure_functor_between_huge_signatures_is_refused() {
    let signature = chain(5_000, "type t#;");
    check_is_refused(
        format!("type S = {{{signature}}}; F : (X : S) => S = fun (X : S) => X;"),
        &["too large"],
    );
}

fn too_many_constructors_are_refused() {
    check_is_refused(
        format!("data t = {};", chain(65_536, "| C# ")),
        &["65535 constructors", "main.r1ml:1:"],
    );
}

fn many_searches_are_accepted() {
    let source = format!("do ({});", chain(20_000, "ignore (show [Some (#, 'a')]);"));
    Scratch::with("main.r1ml", source).r1ml("check main.r1ml").prints("");
}

fn a_long_chain_of_sealed_synonyms_is_accepted() {
    let (declarations, definitions) = (chain(2_500, "type t#;"), chain(2_500, "type t# = M.t@;"));
    let source =
        format!("M : {{type t0; {declarations} v : t2500}} = {{type t0 = int; {definitions} v = 1}};");
    Scratch::with("main.r1ml", source).r1ml("check --verify main.r1ml").prints("");
}
