use cart_contract::{Cart, CartEvent};
use leptos::prelude::*;
use leptos_inlay::{Emitter, remote, use_slice};
use shop::{Basket, Line};
use stylers_macro::style;

#[remote]
pub fn CartView(props: Signal<Cart>, events: Emitter<CartEvent>) -> impl IntoView {
    let basket = use_slice::<Basket>();
    let class = style! {
        p {
            color: red;
        }
    };
    leptos::logging::log!("hello log");
    let add = move |_| {
        basket.add(Line { product: "a".into(), name: "A".into(), cents: 5, quantity: 1 });
        events.emit(CartEvent::Removed { product: "a".into() })
    };
    view! { class=class, <p>{move || format!("{:?}", props.read().layout)} {move || basket.count()}</p><button on:click=add>"Add"</button> }
}
