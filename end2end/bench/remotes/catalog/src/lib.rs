use bench_contracts::{Catalog, Item};
use leptos::prelude::*;
use leptos_inlay::remote;

#[remote]
pub fn CatalogView(props: Signal<Catalog>) -> impl IntoView {
    let query = RwSignal::new(String::new());
    let added = RwSignal::new(0_u32);
    let card = move |item: &Item| {
        let cents = (item.price * 100.0).round() as u32;
        view! {
            <li class="card">
                <a href=format!("/p/{}", item.id)>{item.name.clone()}</a>
                <span>{format!("{}.{:02}", cents / 100, cents % 100)}</span>
                <button on:click=move |_| added.update(|added| *added += 1)>"Add"</button>
            </li>
        }
    };
    let cards = move || {
        let (props, query) = (props.read(), query.read());
        let found = props
            .items
            .iter()
            .filter(|item| item.name.contains(&*query));
        found.map(card).collect_view()
    };
    view! {
        <section>
            <h2>{move || props.read().title.clone()}</h2>
            <input on:input:target=move |event| query.set(event.target().value()) />
            <p>{move || added.get()}</p>
            <ul>{cards}</ul>
        </section>
    }
}
