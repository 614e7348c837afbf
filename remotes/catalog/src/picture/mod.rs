use leptos::prelude::*;
use stylers_macro::style;

/// A product's drawing, which `drawings.css` picks. It has no label: the name is always beside it.
#[component]
pub(crate) fn Picture(id: String) -> impl IntoView {
    let class = style! {
        div {
            aspect-ratio: 5 / 4;
            border-radius: var(--inlay-radius-card);
            background-color: var(--inlay-color-fill);
            background-position: center;
            background-size: cover;
        }
    };
    view! { class=class, <div data-picture=id></div> }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_product_has_a_drawing() {
        for product in shop::STOCK {
            let selector = format!(r#"[data-picture="{}"]"#, product.id);
            assert!(
                include_str!("drawings.css").contains(&selector),
                "{selector}"
            );
        }
    }
}
