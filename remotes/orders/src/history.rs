use leptos::{either::EitherOf3, prelude::*, web_sys::js_sys::Date};
use leptos_inlay::{href, set_status, set_title};
use shop::use_translated;

use crate::{
    api::{Order, my_orders},
    lines::Lines,
    words::WORDS,
};

/// The signed-in user's orders.
#[component]
pub(crate) fn History() -> impl IntoView {
    let words = use_translated(&WORDS);
    let orders = Resource::new(|| (), |()| my_orders());
    let list = move || {
        Suspend::new(async move {
            match orders.await {
                Ok(orders) if orders.is_empty() => {
                    EitherOf3::A(view! { <p class="empty">{move || words().no_orders}</p> })
                }
                Ok(orders) => {
                    let thanks = orders[0]
                        .is_new
                        .then(|| view! { <p role="status">{move || words().confirmed}</p> });
                    let cards = orders.into_iter().map(|order| view! { <Card order /> });
                    let export = view! {
                        <p><a href=href("/orders/export.csv") download>{move || words().export}</a></p>
                    };
                    EitherOf3::B((thanks, cards.collect_view(), export))
                }
                Err(error) => {
                    leptos::logging::error!("{error}");
                    set_status(503);
                    EitherOf3::C(view! { <p role="alert">{move || words().unavailable}</p> })
                }
            }
        })
    };
    view! {
        {move || set_title(shop::title(words().orders))}
        <section>
            <h1>{move || words().orders}</h1>
            <Suspense>{list}</Suspense>
            <a href=href("/")>{move || words().browse}</a>
        </section>
    }
}

#[component]
fn Card(order: Order) -> impl IntoView {
    let words = use_translated(&WORDS);
    view! {
        <article>
            <hgroup>
                <h2>{move || words().order} " " {order.number}</h2>
                <p><Day placed=order.placed utc_day=order.day /> " · " <bdi>{order.address}</bdi></p>
            </hgroup>
            <Lines lines=order.lines />
        </article>
    }
}

/// The visitor's own date. Only the browser knows their time zone, so the server names the one it uses.
#[component]
fn Day(placed: String, utc_day: String) -> impl IntoView {
    let day = RwSignal::new(format!("{utc_day} UTC"));
    let instant = placed.clone();
    Effect::new(move || {
        let date = Date::new(&instant.as_str().into());
        let month = date.get_month() + 1;
        day.set(format!(
            "{}-{month:02}-{:02}",
            date.get_full_year(),
            date.get_date()
        ));
    });
    view! { <time datetime=placed>{move || day.get()}</time> }
}
