//! Where PRISM and Storm disagree, mdpcheck does as docs/language.md says.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Run, errors, project, warnings};

/// A model, its states, and the warning that it must draw.
const ACCEPTED: &[(&str, u32, Option<&str>)] = &[
    ("assoc_implies", 15, Some("implication-chain")),
    ("const_int_division", 4, Some("not-portable")),
    ("ctmc_all_zero", 1, Some("zero-rate")),
    ("ctmc_sync_zero", 3, Some("zero-rate")),
    ("ctmc_zero_supplied -c r=0", 2, Some("zero-rate")),
    ("divzero_nan_less", 25, Some("nan-comparison")),
    ("double_equality", 14, None),
    ("double_equality_constant", 6, None),
    ("formula_name_renamed", 8, None),
    ("global_labelled_alone", 3, None),
    ("global_sync_one_writer", 3, None),
    ("ident_A_upper", 4, None),
    ("ident_P_upper", 4, None),
    ("ident_filter", 4, None),
    ("ident_rate", 4, None),
    ("ite_in_middle", 17, None),
    ("label_keyword", 3, None),
    ("label_unquoted", 3, None),
    ("literal_leading_zero_assign", 2, None),
    ("log_rounding", 4, None),
    ("min_one_argument", 4, None),
    ("mod_percent", 16, None),
    ("mod_zero_guarded_late", 17, None),
    ("model_no_variables", 1, None),
    ("overflow_constant", 6, None),
    ("overflow_literal", 6, None),
    ("overflow_runtime", 19, None),
    ("prec_eq_not_rhs", 12, None),
    ("prob_very_tiny", 3, None),
    ("range_double", 4, Some("not-portable")),
    ("range_single", 4, None),
    ("rename_const_to_formula", 8, None),
    ("sum_off_1e11", 3, Some("inexact-sum")),
    ("sum_off_1e7", 3, Some("inexact-sum")),
    ("sum_off_9e6", 3, Some("inexact-sum")),
    ("sum_over_9e6", 3, Some("inexact-sum")),
    ("sync_blocked_bad_sum", 2, Some("blocked-action")),
    ("system_listed_one_side", 4, Some("blocked-action")),
    ("text_bom", 3, None),
    ("text_less_minus", 4, None),
    ("update_prime_space", 4, None),
    ("zero_by_rounding", 3, None),
    ("zero_by_rounding_negative", 3, None),
    ("zero_by_rounding_state", 3, None),
];

/// A model and its choices.
const WITH_IDENTICAL_CHOICES: &[(&str, u32)] = &[
    ("dup_choice_beside_real_choice", 6),
    ("dup_choice_same_action", 4),
    ("dup_choice_synchronised", 3),
    ("dup_choice_two_modules", 8),
    ("dup_choice_two_modules_global", 3),
    ("dup_choice_unlabelled", 4),
];

const REFUSED: &[(&str, &str)] = &[
    ("clock_in_mdp", "unsupported-model"),
    ("const_cli_unknown -c K=2,unheard_of=1", "bad-constant"),
    ("divzero_floor", "undefined-value"),
    ("interval_from_zero", "unsupported-model"),
    ("interval_probability", "unsupported-model"),
    ("mod_double", "type-mismatch"),
    ("mod_negative_divisor", "undefined-value"),
    ("other_csg", "unsupported-model"),
    ("other_pomdp", "unsupported-model"),
    ("other_pomdp_late_observables", "unsupported-model"),
    ("other_pta", "unsupported-model"),
    ("other_untyped_observables", "unsupported-model"),
    ("pow_negative_constant", "undefined-value"),
    ("pow_negative_exponent", "undefined-value"),
    ("system_mixed_a", "needs-brackets"),
    ("system_mixed_b", "needs-brackets"),
];

fn reports(call: &str) -> [Value; 2] {
    let (name, flags) = call.split_once(' ').unwrap_or((call, ""));
    ["symbolic", "explicit"].map(|engine| {
        let line = format!("{name}.prism {flags} --json --engine {engine}");
        Run::of(&project("tests/data/disputed"), &line.split_whitespace().collect::<Vec<_>>()).json()
    })
}

#[test]
fn these_are_accepted() {
    for &(call, states, warning) in ACCEPTED {
        for report in reports(call) {
            assert!(errors(&report).is_empty(), "{call}: {report}");
            assert_eq!(report["model"]["states"], states.to_string(), "{call}");
            assert!(warning.is_none_or(|code| warnings(&report).contains(&code)), "{call}: {report}");
        }
    }
}

#[test]
fn each_combination_of_commands_is_a_choice() {
    for &(call, choices) in WITH_IDENTICAL_CHOICES {
        reports(call).iter().for_each(|report| assert_eq!(report["model"]["choices"], choices.to_string(), "{call}"));
    }
}

#[test]
fn these_are_refused() {
    for &(call, code) in REFUSED {
        reports(call).iter().for_each(|report| assert_eq!(errors(report).first(), Some(&code), "{call}: {report}"));
    }
}

#[test]
fn every_model_has_a_ruling() {
    let calls = ACCEPTED.iter().map(|row| row.0);
    let calls = calls.chain(WITH_IDENTICAL_CHOICES.iter().map(|row| row.0)).chain(REFUSED.iter().map(|row| row.0));
    let ruled: BTreeSet<_> = calls.filter_map(|call| Some(format!("{}.prism", call.split(' ').next()?))).collect();
    let files = std::fs::read_dir(project("tests/data/disputed")).expect("the folder").flatten();
    assert_eq!(ruled, files.map(|file| file.file_name().to_string_lossy().into_owned()).collect());
}
