use bench_contracts::Header;
use leptos::prelude::*;
use leptos_inlay::remote;

#[remote]
pub fn HeaderView(props: Signal<Header>) -> impl IntoView {
    let open = RwSignal::new(false);
    let name = RwSignal::new(String::new());
    let links = move || {
        let links = props.get().links.into_iter();
        links
            .map(|(href, text)| view! { <a href=href>{text}</a> })
            .collect_view()
    };
    let user = move || {
        props
            .read()
            .user
            .clone()
            .unwrap_or_else(|| "Sign in".into())
    };
    view! {
        <header>
            <nav>{links}</nav>
            <button on:click=move |_| open.update(|open| *open = !*open)>{user}</button>
            <form style:display=move || if open.get() { "block" } else { "none" }>
                <label>"Name" <input on:input:target=move |event| name.set(event.target().value()) /></label>
                {move || (name.read().len() < 3).then(|| view! { <em>"too short"</em> })}
            </form>
        </header>
    }
}
