use leptos::prelude::*;
use leptos_router::{
    Lazy, LazyRoute,
    components::{Route, Router, Routes},
    lazy_route, path,
};

/// A list with a filter. Each page has other elements, and so code of its own.
macro_rules! page {
    ($name:ident, $list:ident, $item:ident) => {{
        let (filter, items) = (RwSignal::new(String::new()), RwSignal::new(vec![0_u32]));
        let shown = move || {
            let all = items.get().into_iter();
            Vec::from_iter(all.filter(|it| it.to_string().contains(&*filter.read())))
        };
        view! {
            <h1>{stringify!($name)}</h1>
            <input bind:value=filter />
            <button on:click=move |_| items.update(|it| it.push(it.len() as u32))>"Add"</button>
            <$list>
                <For each=shown key=|it| *it let:number>
                    <$item class:odd={number % 2 == 1}>{number}</$item>
                </For>
            </$list>
        }
        .into_any()
    }};
}

struct Ash;

#[lazy_route]
impl LazyRoute for Ash {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Ash, ul, li)
    }
}

struct Beech;

#[lazy_route]
impl LazyRoute for Beech {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Beech, ol, li)
    }
}

struct Cedar;

#[lazy_route]
impl LazyRoute for Cedar {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Cedar, div, p)
    }
}

struct Elm;

#[lazy_route]
impl LazyRoute for Elm {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Elm, section, span)
    }
}

struct Fir;

#[lazy_route]
impl LazyRoute for Fir {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Fir, nav, a)
    }
}

struct Hazel;

#[lazy_route]
impl LazyRoute for Hazel {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Hazel, dl, dd)
    }
}

struct Larch;

#[lazy_route]
impl LazyRoute for Larch {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Larch, article, b)
    }
}

struct Oak;

#[lazy_route]
impl LazyRoute for Oak {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Oak, aside, i)
    }
}

struct Pine;

#[lazy_route]
impl LazyRoute for Pine {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Pine, main, em)
    }
}

struct Yew;

#[lazy_route]
impl LazyRoute for Yew {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        page!(Yew, footer, small)
    }
}

#[component]
fn App() -> impl IntoView {
    view! {
        <Router>
            <Routes fallback=|| "Nothing">
                <Route path=path!("/ash") view={Lazy::<Ash>::new()} />
                <Route path=path!("/beech") view={Lazy::<Beech>::new()} />
                <Route path=path!("/cedar") view={Lazy::<Cedar>::new()} />
                <Route path=path!("/elm") view={Lazy::<Elm>::new()} />
                <Route path=path!("/fir") view={Lazy::<Fir>::new()} />
                <Route path=path!("/hazel") view={Lazy::<Hazel>::new()} />
                <Route path=path!("/larch") view={Lazy::<Larch>::new()} />
                <Route path=path!("/oak") view={Lazy::<Oak>::new()} />
                <Route path=path!("/pine") view={Lazy::<Pine>::new()} />
                <Route path=path!("/yew") view={Lazy::<Yew>::new()} />
            </Routes>
        </Router>
    }
}

#[cfg(feature = "alone")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_lazy(App);
}

#[derive(
    leptos_inlay::Contract,
    Clone,
    Default,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
)]
#[contract(name = "trees")]
pub struct Trees {}

#[leptos_inlay::remote]
pub fn TreesView(_props: Signal<Trees>) -> impl IntoView {
    App()
}
