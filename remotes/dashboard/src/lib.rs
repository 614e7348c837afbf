//! The dashboard team's remote.

mod board;
mod widgets;
mod words;

use dashboard_contract::Dashboard;
use leptos::prelude::*;
use leptos_inlay::{remote, set_title, use_slice, use_user};
use shop::use_translated;

use crate::{
    board::{Board, Widget},
    widgets::{Note, Prices, Stock},
    words::WORDS,
};

/// Greets the admin, and shows the widgets that they have chosen.
///
/// Theme variables: `--inlay-color-{surface,muted,line,control,accent}`, `--inlay-font-heading`
/// and `--inlay-radius-card`.
#[remote]
pub fn DashboardView(props: Signal<Dashboard>) -> impl IntoView {
    let _ = props;
    let words = use_translated(&WORDS);
    let name = use_user().name();
    let board = use_slice::<Board>();
    let figures = Resource::new(|| (), |()| widgets::load_figures());

    let switch = move |widget: Widget| {
        view! {
            <label>
                <input
                    type="checkbox"
                    checked=move || board.shows(widget)
                    prop:checked=move || board.shows(widget)
                    on:change=move |event| board.show(widget, event_target_checked(&event))
                />
                {move || words().widget(widget)}
            </label>
        }
    };
    let card = move |widget: Widget| {
        view! {
            <article hidden=move || !board.shows(widget)>
                <h2>{move || words().widget(widget)}</h2>
                {match widget {
                    Widget::Stock => view! { <Stock figures /> }.into_any(),
                    Widget::Prices => view! { <Prices figures /> }.into_any(),
                    Widget::Note => view! { <Note /> }.into_any(),
                }}
            </article>
        }
    };
    view! {
        {move || set_title(shop::title(words().title))}
        <h1>{move || words().hello} <bdi>{move || name.get()}</bdi></h1>
        <fieldset>
            <legend>{move || words().widgets}</legend>
            {Widget::ALL.map(switch)}
        </fieldset>
        <div class="cards">{Widget::ALL.map(card)}</div>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;

    use super::{Board, DashboardView, Widget};

    #[test]
    fn it_greets_the_user_and_hides_what_they_have_hidden() {
        let board = Board {
            hidden: vec![Widget::Note],
            ..Board::default()
        };
        let page = Test::new(DashboardView)
            .user("Ada", &["admin"])
            .slice(board)
            .render();
        assert!(
            page.text().contains("Hello, Ada") && page.text().contains("12"),
            "{}",
            page.text()
        );
        assert_eq!(page.html().matches("<article hidden").count(), 1);
    }
}
