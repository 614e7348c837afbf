use leptos::{either::Either, prelude::*};
use leptos_inlay::{href, set_title, use_slice};
use shop::{Basket, use_translated};

use crate::{
    api::{
        ALREADY_PLACED, CART_CHANGED, MAX_ADDRESS, PlaceOrder, checkout_key, my_orders, summary,
    },
    lines::Lines,
    words::WORDS,
};

/// The basket, and the form that orders it. It works with JavaScript off.
#[component]
pub(crate) fn Checkout() -> impl IntoView {
    let words = use_translated(&WORDS);
    let lines = use_slice::<Basket>().lines();
    let is_empty = Memo::new(move |_| lines.read().is_empty());
    let key = Resource::new(|| (), |()| checkout_key());
    let place = ServerAction::<PlaceOrder>::new();

    let key_field = move || {
        Suspend::new(async move {
            view! { <input type="hidden" name="key" value=key.await.ok() /> }
        })
    };
    // A page that is loaded again has a new key, and after a lost reply the cart is still full.
    let orders = Resource::new(|| (), |()| my_orders());
    let warning = move || {
        Suspend::new(async move {
            let has_just_ordered = orders.await.ok()?.first()?.is_new;
            has_just_ordered.then(|| view! {
                <p role="status">
                    {move || words().just_ordered} " " <a href=href("/orders")>{move || words().orders}</a>
                </p>
            })
        })
    };
    let problem = move || {
        Some(match place.value().get()?.err()? {
            ServerFnError::ServerError(cause) if cause == CART_CHANGED => words().cart_changed,
            ServerFnError::ServerError(cause) if cause == ALREADY_PLACED => words().already_placed,
            _ => words().not_placed,
        })
    };
    let content = move || {
        if is_empty.get() {
            // An order empties the cart even if its confirmation is lost on the way.
            return Either::Left(view! {
                <p class="empty">
                    {move || words().empty_cart} " " <a href=href("/orders")>{move || words().orders}</a>
                </p>
            });
        }
        Either::Right(view! {
            <Suspense>{warning}</Suspense>
            <div>{move || view! { <Lines lines=lines.get() /> }}</div>
            <ActionForm action=place>
                <Suspense>{key_field}</Suspense>
                <input type="hidden" name="shown" value=move || summary(&lines.get()) />
                <label>
                    {move || words().address}
                    <input name="address" required maxlength=MAX_ADDRESS autocomplete="street-address" />
                </label>
                {move || problem().map(|text| view! { <p role="alert">{text}</p> })}
                <button disabled=place.pending()>{move || words().place}</button>
            </ActionForm>
        })
    };
    view! {
        {move || set_title(shop::title(words().checkout))}
        <section>
            <h1>{move || words().checkout}</h1>
            {content}
            <a href=href("/cart")>{move || words().back}</a>
        </section>
    }
}

#[cfg(test)]
mod tests {
    use leptos_inlay::testing::Test;
    use orders_contract::{Orders, OrdersPage};
    use shop::{Basket, STOCK};

    use crate::OrdersView;

    #[test]
    fn only_a_basket_with_something_in_it_can_be_ordered() {
        for (lines, has_form) in [(vec![], false), (vec![STOCK[0].line(2)], true)] {
            let props = Orders {
                page: OrdersPage::Checkout,
            };
            let page = Test::new(OrdersView)
                .props(props)
                .slice(Basket { lines })
                .render();
            assert_eq!(page.html().contains(r#"name="key""#), has_form);
            assert_eq!(page.text().contains("Total €48.00"), has_form);
        }
    }
}
