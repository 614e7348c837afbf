//! What the compiler says of each mistake. `TRYBUILD=overwrite` records new wording.

#[test]
fn each_mistake_has_a_helpful_error() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/*.rs");
}
