use leptos_inlay_protocol::{
    SliceDeclaration,
    render::{Request, SliceValue},
};

use crate::{Contract, Slice};

/// A named state of a remote: its props, and the store's values.
///
/// A workbench shows it, and [`Test::story`](super::testing::Test::story) renders it.
#[must_use]
pub struct Story<C> {
    name: String,
    pub(super) props: C,
    pub(super) slices: Vec<serde_json::Result<(String, SliceValue)>>,
}

impl<C: Contract> Story<C> {
    /// A story in which every slice has its default value.
    pub fn new(name: impl Into<String>, props: C) -> Self {
        Self {
            name: name.into(),
            props,
            slices: Vec::new(),
        }
    }

    /// Sets the value of a slice.
    ///
    /// ```
    /// # use leptos::prelude::*;
    /// # use leptos_inlay::{Contract, Slice, remote, testing::{Story, Test}, use_slice};
    /// # #[derive(Contract, Clone, Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
    /// # #[contract(name = "badge")]
    /// # pub struct Badge { label: String }
    /// # #[derive(Slice, Default, serde::Serialize, schemars::JsonSchema)]
    /// # #[slice(name = "basket")]
    /// # pub struct Basket { items: u32 }
    /// #[remote]
    /// fn BadgeView(props: Signal<Badge>) -> impl IntoView {
    ///     let items = use_slice::<Basket>().items();
    ///     move || format!("{}: {}", props.get().label, items.get())
    /// }
    ///
    /// let story = Story::new("Two items", Badge { label: "Cart".into() }).slice(Basket { items: 2 });
    /// assert_eq!(Test::new(BadgeView).story(story).render().text(), "Cart: 2");
    /// ```
    pub fn slice<S: Slice>(mut self, value: S) -> Self {
        let written = || {
            let slice: SliceDeclaration = serde_json::from_str(S::DECLARATION)?;
            let value = SliceValue {
                version: slice.version,
                value: serde_json::from_str(&serde_json::to_string(&value)?)?,
            };
            Ok((slice.key(Some(C::NAME)), value))
        };
        self.slices.push(written());
        self
    }

    /// The story's name, and what it renders with.
    #[doc(hidden)]
    pub fn into_request(self) -> Result<(String, Request), String> {
        let store: Result<_, _> = self.slices.into_iter().collect();
        match (serde_json::to_string(&self.props), store) {
            (Ok(props), Ok(store)) => Ok((self.name, Request::new(props, store))),
            (Err(cause), _) | (_, Err(cause)) => Err(format!(
                "the story {:?} has a value that JSON cannot hold: {cause}",
                self.name
            )),
        }
    }
}
