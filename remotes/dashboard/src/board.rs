use leptos::prelude::*;
use leptos_inlay::Slice;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The dashboard's own store, which no other remote sees. It ends at sign-out.
#[derive(Slice, Default, Serialize, JsonSchema)]
#[slice(name = "board", private, persist = "cookie")]
pub struct Board {
    /// A widget that is added later is shown, since it is not in here.
    pub hidden: Vec<Widget>,
    pub note: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Widget {
    Stock,
    Prices,
    Note,
}

impl Widget {
    pub(crate) const ALL: [Self; 3] = [Self::Stock, Self::Prices, Self::Note];
}

impl BoardStore {
    pub(crate) fn shows(self, widget: Widget) -> bool {
        !self.hidden().read().contains(&widget)
    }

    pub(crate) fn show(self, widget: Widget, is_shown: bool) {
        self.hidden().update(|hidden| {
            hidden.retain(|it| *it != widget);
            hidden.extend((!is_shown).then_some(widget));
        });
    }
}
