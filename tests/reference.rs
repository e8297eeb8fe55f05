//! The library against references: derivatives found by hand, the paper's numbers, stored messages.

mod derivatives;
mod paper;
#[path = "../examples/paper/splitting.rs"]
mod splitting;
#[path = "../examples/paper/systems.rs"]
mod systems;

/// Each kind of mistake in a declaration gives one message.
#[test]
#[ignore = "it builds the dependencies a second time; `.ci/run` runs it"]
fn a_mistake_is_reported_on_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
