use super::*;
use crate::model::Instance;

const PERIODS: usize = 6;

/// Three reviews, in periods 1, 3 and 5.
fn spec() -> InstanceSpec {
    let text = r#"{"format": 1, "periods": 6, "site_review": 2, "trucks": [{"id": "t", "capacity": 1, "cost_per_km": 1}],
        "modules": [{"id": "small", "capacity": 1, "investment": 1}, {"id": "none", "capacity": 1, "investment": 1}],
        "sites": [{"id": "A", "warehouse": {"capacity": 1, "modules": ["small", "none"]}, "crossdock": {}},
                  {"id": "Saint-Denis Est", "crossdock": {}}, {"id": "\"x\" or (y)=z", "crossdock": {}}],
        "stores": [], "routes": []}"#;
    Instance::from_json(text).unwrap().spec
}

/// What the first two sites do in each period.
struct Decisions {
    modes: [[Mode; PERIODS]; 2],
    /// Whether the first builds the module `small`.
    builds: [bool; PERIODS],
}

/// All that rules 1 and 2 allow.
fn all_decisions() -> Vec<Decisions> {
    let timelines = |modes: &'static [Mode]| {
        let count = modes.len();
        let all = (0..count.pow(3)).map(move |code| [0, 0, 1, 1, 2, 2].map(|at| modes[code / count.pow(at) % count]));
        all.filter(|line| line[0] == Mode::None || line[0] != line[4] || line[0] == line[2])
    };
    let builds = |code: usize| std::array::from_fn(|t| t % 2 == 0 && code >> (t / 2) & 1 == 1);
    let pairs = timelines(&Mode::ALL).flat_map(|a| timelines(&[Mode::Crossdock, Mode::None]).map(move |b| [a, b]));
    pairs.flat_map(|modes| (0..8).map(move |code| Decisions { modes, builds: builds(code) })).collect()
}

fn keeps(decisions: &Decisions, condition: &ConditionSpec) -> bool {
    let holding = condition.terms.iter().filter(|term| match term.is {
        Some(mode) => decisions.modes[usize::from(term.site != "A")][term.period - 1] == mode,
        None => decisions.builds[term.period - 1],
    });
    holding.map(|term| term.weight).sum::<f64>() >= condition.min.unwrap()
}

fn is_true(formula: &Formula, decisions: &Decisions, t: usize) -> bool {
    match formula {
        Formula::Not(inner) => !is_true(inner, decisions, t),
        Formula::All(parts) => parts.iter().all(|part| is_true(part, decisions, t)),
        Formula::Any(parts) => parts.iter().any(|part| is_true(part, decisions, t)),
        Formula::Equivalent(sides) => is_true(&sides[0], decisions, t) == is_true(&sides[1], decisions, t),
        Formula::Term(Term { site, claim, periods }) => {
            let modes = &decisions.modes[*site][periods.clone().unwrap_or(t..t + 1)];
            match claim {
                Claim::Is(mode) => modes.iter().all(|now| now == mode),
                Claim::Operates => !modes.contains(&Mode::None),
                Claim::Builds(_) => decisions.builds[periods.clone().unwrap_or(0..t + 1)].contains(&true),
            }
        }
    }
}

fn random_text(rng: &mut fastrand::Rng, depth: usize) -> String {
    const TERMS: [&str; 7] =
        ["A=none", "A=warehouse", "A!=crossdock", "A=operating", "A=small", "Saint-Denis Est=none", "a=Cross-dock"];
    if depth == 0 || rng.u8(..4) == 0 {
        return TERMS[rng.usize(..7)].to_owned() + ["", "", "", "@3", "@2-", "@1-4", "@1-"][rng.usize(..7)];
    }
    let (left, right) = (random_text(rng, depth - 1), random_text(rng, depth - 1));
    format!("{}({left} {} {right})", ["", "not "][rng.usize(..2)], ["and", "or", "->", "<->"][rng.usize(..4)])
}

#[test]
fn the_conditions_hold_just_if_the_proposition_does_in_every_period() {
    let (spec, all, mut rng) = (spec(), all_decisions(), fastrand::Rng::with_seed(20));
    let mut refused = 0;
    for text in (0..150).map(|_| random_text(&mut rng, 3)) {
        let formula = parse::formula(&spec, &text).ok().expect(&text);
        let compiled = conditions(&spec, "rule", &text).inspect_err(|cause| assert!(cause.contains("contradicts")));
        refused += usize::from(compiled.is_err());
        for decisions in &all {
            let kept = compiled.as_ref().is_ok_and(|rows| rows.iter().all(|row| keeps(decisions, row)));
            assert_eq!(kept, (0..PERIODS).all(|t| is_true(&formula, decisions, t)), "{text}");
        }
    }
    assert!((1..40).contains(&refused), "{refused}");
}

#[test]
fn spellings_and_precedence_are_the_usual_ones() {
    let spec = spec();
    let parsed = |text: &str| parse::formula(&spec, text).ok().expect(text);
    for (text, same) in [
        ("not A=none and A=small or A=crossdock", "((not A=none) and A=small) or A=crossdock"),
        ("A=none -> A=small -> A=crossdock", "A=none -> (A=small -> A=crossdock)"),
        ("A=none OR A=small <-> A=small -> A=none", "(A=none or A=small) <-> (A=small -> A=none)"),
        ("saint-denis\u{a0} est=none", "Saint-Denis Est=none"),
        ("A=none@3->A=small", "not A=none@3-3 or A=small"),
        ("A=none@3-->A=small", "A = none @ 3 - 6 => A == small"),
        ("!A=none && A≠small", "¬“A”=none ∧ not 'A'=small"),
        (r#""""x"" or (y)=z"=none"#, r#"'"x" or (y)=z'=none"#),
    ] {
        assert_eq!(parsed(text), parsed(same), "{text}");
    }
    assert_eq!(parsed("A='none'"), Formula::Term(Term { site: 0, claim: Claim::Builds(1), periods: None }));
}

#[test]
fn a_fault_is_pointed_at() {
    let refusal = |text: &str| conditions(&spec(), "rule", text).unwrap_err();
    assert_eq!(
        refusal("A=none -> (A=small or )"),
        "at character 23: expected a term such as SITE=warehouse, but found \")\"\n    A=none -> (A=small or )\n    \
         \x20                     ^"
    );
    for (text, start) in [
        ("", "at character 1: expected a term"),
        ("A -> A=none", "at character 3: expected = and a mode"),
        ("(A=none", "at character 8: expected and, or, ->, <-> or a closing parenthesis, but the text ends"),
        ("A=none)", "at character 7: expected and, or"),
        ("Saint-Denis Ist=none", "at character 1: there is no site \"Saint-Denis Ist\"; did you mean"),
        ("Saint-Denis Est=warehouse", "at character 17: site \"Saint-Denis Est\" cannot be a warehouse"),
        ("A=large", "at character 3: \"large\" is no mode or module"),
        ("A=none@7", "at character 8: the periods are 1 to 6"),
        ("A=none@4-2", "at character 8: the first period is after"),
        ("A=small@2", "at character 9: modules are built only in review periods"),
        ("A=none or 'A=none", "at character 11: this ' is never closed"),
        ("A=none <-> A=none <-> A=none", "at character 19: a chain"),
        ("A=none and A=warehouse", "it contradicts itself"),
        (&"(".repeat(100_000), "at character 66: it is nested"),
    ] {
        assert!(refusal(text).starts_with(start), "{}", refusal(text));
    }
}

#[test]
fn an_exponential_form_is_refused() {
    let spec = InstanceSpec { periods: 120, site_review: 1, ..spec() };
    let text = "A=none@1- or Saint-Denis Est=none@1- or not A=small@1- or A=operating@1-";
    let halves = "(A=none@1-40 or Saint-Denis Est=none@41-) or not A=small@1- or not A='none'@1-";
    assert!(conditions(&spec, "rule", halves).unwrap_err().contains("too large"));
    assert!(conditions(&spec, "rule", text).unwrap_err().contains("too large"));
    assert_eq!(conditions(&spec, "rule", "A=warehouse@1- or A=crossdock@1-").unwrap().len(), 4);
}
