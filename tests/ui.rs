//! Each kind of mistake in a declaration gives one message, on the user's own tokens.

#[test]
fn mistakes_are_reported_on_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
