//! The stable codes of errors and warnings. docs/diagnostics.md has an example of each.

use super::status::Status;

macro_rules! codes {
    ($($status:ident { $($variant:ident = $name:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($($variant,)*)*
        }

        impl Code {
            #[cfg(test)]
            pub const ALL: &[Code] = &[$($(Code::$variant,)*)*];

            pub fn name(self) -> &'static str {
                match self {
                    $($(Code::$variant => $name,)*)*
                }
            }

            /// How a run with this diagnostic ends, at best. Warnings leave it at `Holds`.
            pub fn status(self) -> Status {
                match self {
                    $($(Code::$variant => Status::$status,)*)*
                }
            }
        }
    };
}

codes! {
    Error {
        Usage = "usage",
        UnreadableFile = "unreadable-file",
        UnwritableFile = "unwritable-file",
        InputLimit = "input-limit",
        Syntax = "syntax",
        PastedCharacter = "pasted-character",
        NeedsBrackets = "needs-brackets",
        UnsupportedModel = "unsupported-model",
        NoModule = "no-module",
        Duplicate = "duplicate",
        UnknownName = "unknown-name",
        TypeMismatch = "type-mismatch",
        Cycle = "cycle",
        MisplacedLabel = "misplaced-label",
        MissingConstant = "missing-constant",
        BadConstant = "bad-constant",
        OpenConstant = "open-constant",
        NotConstant = "not-constant",
        EmptyRange = "empty-range",
        BadInitial = "bad-initial",
        BadUpdate = "bad-update",
        WriteConflict = "write-conflict",
        BadRenaming = "bad-renaming",
        BadSystem = "bad-system",
        BadPlayer = "bad-player",
        DisputedState = "disputed-state",
        OutOfRange = "out-of-range",
        BadProbability = "bad-probability",
        BadSum = "bad-sum",
        BadReward = "bad-reward",
        UndefinedValue = "undefined-value",
        BadProperty = "bad-property",
        BadFilter = "bad-filter",
        NothingChecked = "nothing-checked",
        BadAutomaton = "bad-automaton",
        UnsoundAutomaton = "unsound-automaton",
        TooLarge = "too-large",
    }
    LimitReached {
        Timeout = "timeout",
        OutOfMemory = "out-of-memory",
        OutOfThreads = "out-of-threads",
        Cancelled = "cancelled",
    }
    InternalError {
        CertificateFailed = "certificate-failed",
        Internal = "internal",
    }
    Holds {
        Deadlock = "deadlock",
        DeadCommand = "dead-command",
        BlockedAction = "blocked-action",
        EmptyLabel = "empty-label",
        EmptyTarget = "empty-target",
        Unused = "unused",
        OverlappingGuards = "overlapping-guards",
        InexactSum = "inexact-sum",
        UnusableReward = "unusable-reward",
        WideBounds = "wide-bounds",
        Skipped = "skipped",
        MissingNumber = "missing-number",
        UnsettledComparison = "unsettled-comparison",
        ZeroRate = "zero-rate",
        ClashingWeights = "clashing-weights",
        NanComparison = "nan-comparison",
        ImplicationChain = "implication-chain",
        NotPortable = "not-portable",
        NoEffect = "no-effect",
        EmptyInterval = "empty-interval",
        MissingState = "missing-state",
        RenamedLabel = "renamed-label",
    }
}

#[cfg(test)]
mod tests {
    use super::{Code, Status};

    #[test]
    fn the_manual_lists_every_code() {
        let manual = include_str!("../../docs/diagnostics.md");
        for code in Code::ALL {
            let mark = if code.status() == Status::InternalError { "|" } else { "###" };
            assert!(manual.contains(&format!("{mark} `{}`", code.name())), "{code:?}");
        }
    }
}
