//! Programs whose types or searches are large: those that explode are refused, and the merely long are not.

use libtest_mimic::Trial;

use crate::process::Scratch;

pub fn trials() -> Vec<Trial> {
    crate::trials!("budgets":
        types_that_double_are_refused,
        a_pure_functor_between_huge_signatures_is_refused,
        too_many_constructors_are_refused,
        a_hard_match_with_a_catch_all_is_accepted,
        many_searches_are_accepted,
        a_table_with_its_selector_last_is_accepted,
        a_long_chain_of_sealed_synonyms_is_accepted,
        long_and_deep_signatures_are_printed,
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

/// A match that is exhaustive because one bird more than there are holes cannot each have its own.
pub fn pigeonholes(last_arm: &str) -> String {
    let (holes, mut arms) = (20, String::new());
    for bird in 0..=holes {
        let nowhere: String = (0..holes).map(|hole| format!("b{bird}h{hole} = false;")).collect();
        arms += &format!("| {{{nowhere}}} => 0\n");
        for (other, hole) in (0..bird).flat_map(|other| (0..holes).map(move |hole| (other, hole))) {
            arms += &format!("| {{b{bird}h{hole} = true; b{other}h{hole} = true}} => 1\n");
        }
    }
    format!("crowded seats =\nmatch seats with\n{arms}{last_arm}end;")
}

fn a_hard_match_with_a_catch_all_is_accepted() {
    let checked = Scratch::with("main.r1ml", pigeonholes("| _ => 2\n")).r1ml("check --verify main.r1ml");
    assert!(checked.status == 0 && checked.err.contains("too many cases to look for"), "{checked:?}");
}

fn many_searches_are_accepted() {
    let source = format!("do ({});", chain(20_000, "ignore (show [Some (#, 'a')]);"));
    Scratch::with("main.r1ml", source).r1ml("check main.r1ml").prints("");
}

/// For each constructor, all eight cases of three of 60 flags.
fn a_table_with_its_selector_last_is_accepted() {
    let count = 1_500;
    let arm = |(selector, case): (usize, usize)| {
        let flag = |place: usize| {
            format!(
                "f{} = {};",
                20 * place + selector * selector / (1 + 6 * place) % 20,
                case >> place & 1 == 1
            )
        };
        format!("| {{{} a = C{selector}}} => 0\n", (0..3).map(flag).collect::<String>())
    };
    let arms: String =
        (1..=count).flat_map(|selector| (0..8).map(move |case| (selector, case))).map(arm).collect();
    let source = format!("data t = {}; f row = match row with {arms} end;", chain(count, "| C# "));
    Scratch::with("main.r1ml", source).r1ml("check --verify main.r1ml").prints("");
}

fn a_long_chain_of_sealed_synonyms_is_accepted() {
    let (declarations, definitions) = (chain(2_500, "type t#;"), chain(2_500, "type t# = M.t@;"));
    let source =
        format!("M : {{type t0; {declarations} v : t2500}} = {{type t0 = int; {definitions} v = 1}};");
    Scratch::with("main.r1ml", source).r1ml("check --verify main.r1ml").prints("");
}

fn long_and_deep_signatures_are_printed() {
    let sources = [
        chain(5_000, "data d# = C#; x# = C#; type t# = d#;"),
        chain(1_000, "data d# = C#; K# = {type t = d#; compare (_ : t) (_ : t) = Equal}; S# = Set K#;"),
        format!("type S = {{{}}}; F (X : S) = X;", chain(5_000, "type t# a; x# : t# int;")),
        format!("data t = A; local x0 = A; {} y = x1000;", chain(1_000, "local x# = {a = [x@]; b = A};")),
    ];
    for source in sources {
        let printed = Scratch::with("main.r1ml", source).r1ml("check --types main.r1ml");
        assert!(printed.status == 0 && !printed.out.contains(['_', '#']), "{}", printed.err);
    }
}
