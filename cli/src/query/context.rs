//! Makes an input the context of an expression.

use kauri::{Evaluation, Opened};

/// Makes the paths of an evaluation start from `input`.
pub fn with_context(evaluation: Evaluation, input: &Opened) -> Evaluation {
    match input {
        Opened::Document(document) => evaluation.context(document),
        Opened::Store(store) => evaluation.store(store),
        _ => unreachable!("the command is built with the version of the crate that it was written for"),
    }
}
