//! The macro's messages: `cargo test --features ui --test ui`.

/// Each kind of mistake in a declaration gives one message.
#[test]
fn a_mistake_is_reported_on_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
