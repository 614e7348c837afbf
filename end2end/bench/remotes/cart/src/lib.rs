use bench_contracts::{Cart, Line};
use leptos::prelude::*;
use leptos_inlay::remote;

#[remote]
pub fn CartView(props: Signal<Cart>) -> impl IntoView {
    let lines = RwSignal::new(props.get_untracked().lines);
    let row = move |(index, line): (usize, &Line)| {
        let remove = move |_| lines.update(|lines| drop(lines.remove(index)));
        view! {
            <tr>
                <td>{line.sku.clone()}</td>
                <td>{line.qty}</td>
                <td><button on:click=remove>"x"</button></td>
            </tr>
        }
    };
    let total = move || {
        lines
            .read()
            .iter()
            .map(|line| line.cents * line.qty)
            .sum::<u32>()
    };
    view! {
        <table>
            <tbody>{move || lines.read().iter().enumerate().map(row).collect_view()}</tbody>
            <tfoot><tr><td>{total}</td></tr></tfoot>
        </table>
    }
}
