use leptos::prelude::*;
use leptos_meta::{Meta, Title};
use leptos_router::{
    LazyRoute,
    components::{A, Outlet},
    hooks::{use_params_map, use_query_map},
    lazy_route,
};

use crate::{
    api::{Rate, search},
    app::{Site, use_is_hydrated, use_question},
    articles::{self, Article, TOPICS, Topic},
};

#[component]
pub(crate) fn Home() -> impl IntoView {
    let site = expect_context::<Site>();
    let card = |topic: &'static Topic| {
        view! {
            <section class="card">
                <h2><A href=site.url(&topic.path())>{move || *site.pick(&topic.title)}</A></h2>
                <Links links=topic.entries().collect() />
            </section>
        }
    };
    view! {
        <Heading text=move || site.words().how />
        <Meta name="description" content=move || site.words().about />
        <div class="cards">{TOPICS.iter().map(card).collect_view()}</div>
    }
}

/// A topic's list of articles, beside the one that is open.
#[component]
pub(crate) fn TopicPage() -> impl IntoView {
    let (site, topic) = (expect_context::<Site>(), use_topic());
    let page = move |topic: &'static Topic| {
        view! {
            <div class="topic">
                <nav aria-label=move || *site.pick(&topic.title)>
                    <Links links=topic.entries().collect() />
                </nav>
                <article class="card"><Outlet /></article>
            </div>
        }
    };
    move || {
        topic
            .get()
            .map_or_else(|| NotFound.into_any(), |topic| page(topic).into_any())
    }
}

#[component]
pub(crate) fn TopicIndex() -> impl IntoView {
    let (site, topic) = (expect_context::<Site>(), use_topic());
    view! {
        <Heading text=move || topic.get().map_or("", |topic| *site.pick(&topic.title)) />
        <p>{move || site.words().choose}</p>
    }
}

/// An article's code, with that of its form, is fetched when one is first opened.
pub(crate) struct ArticleRoute;

#[lazy_route]
impl LazyRoute for ArticleRoute {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        ArticlePage.into_any()
    }
}

#[component]
fn ArticlePage() -> impl IntoView {
    let (site, topic, params) = (expect_context::<Site>(), use_topic(), use_params_map());
    let article = Memo::new(move |_| {
        let slug = params.read().get("article")?;
        topic.get()?.articles.iter().find(|it| it.slug == slug)
    });
    let page = move |article: &'static Article| {
        let text = move || *site.pick(&article.text);
        view! {
            <Heading text=move || *site.pick(&article.title) />
            <Meta name="description" content=text />
            <p>{text}</p>
            <Rating article=article.slug />
        }
    };
    move || {
        article
            .get()
            .map_or_else(|| NotFound.into_any(), |article| page(article).into_any())
    }
}

pub(crate) struct SearchRoute;

#[lazy_route]
impl LazyRoute for SearchRoute {
    fn data() -> Self {
        Self
    }

    fn view(_this: Self) -> AnyView {
        Results.into_any()
    }
}

#[component]
fn Results() -> impl IntoView {
    let site = expect_context::<Site>();
    let question = use_question();
    let asked = move || (question.get(), site.language.get());
    let found = Resource::new(asked, |(query, language)| search(query, language));
    let list = move |found: Result<Vec<String>, _>| match found {
        Ok(slugs) if !slugs.is_empty() => {
            let links = articles::all().filter(|(_, it)| slugs.iter().any(|slug| slug == it.slug));
            view! { <Links links=links.collect() /> }.into_any()
        }
        Ok(_) => view! { <p>{site.words().nothing}</p> }.into_any(),
        Err(_) => view! { <p role="alert">{site.words().failed}</p> }.into_any(),
    };
    view! {
        <Heading text=move || site.words().results />
        <Meta name="robots" content="noindex" />
        <div class="card">
            <Transition>{move || found.get().map(list)}</Transition>
        </div>
    }
}

#[component]
pub(crate) fn NotFound() -> impl IntoView {
    #[cfg(feature = "ssr")]
    if let Some(response) = use_context::<leptos_axum::ResponseOptions>() {
        response.set_status(404.try_into().expect("404 is a status"));
    }
    let site = expect_context::<Site>();
    view! { <Heading text=move || site.words().not_found /> }
}

/// The page's `<h1>`, and its title.
#[component]
fn Heading(text: impl Fn() -> &'static str + Copy + Send + Sync + 'static) -> impl IntoView {
    view! {
        <Title text />
        <h1>{text}</h1>
    }
}

#[component]
fn Links(links: Vec<(String, &'static Article)>) -> impl IntoView {
    let site = expect_context::<Site>();
    let item = |(path, article): (String, &'static Article)| {
        view! { <li><A href=site.url(&path)>{move || *site.pick(&article.title)}</A></li> }
    };
    view! { <ul>{links.into_iter().map(item).collect_view()}</ul> }
}

#[component]
fn Rating(article: &'static str) -> impl IntoView {
    let (site, rate) = (expect_context::<Site>(), ServerAction::<Rate>::new());
    let query = use_query_map();
    let path = articles::all().find(|(_, it)| it.slug == article);
    let page = path.map(|(path, _)| site.url(&path));
    let status = move || match rate.value().get() {
        None if query.read().get("rated").is_some() => site.words().thanks,
        None => site.words().helpful,
        Some(Ok(())) => site.words().thanks,
        Some(Err(_)) => site.words().failed,
    };
    view! {
        <ActionForm action=rate attr:class="rating">
            <input type="hidden" name="article" value=article />
            <input type="hidden" name="page" value=page disabled=use_is_hydrated() />
            <p role="status">{status}</p>
            <button name="helpful" value="true">{move || site.words().yes}</button>
            <button name="helpful" value="false">{move || site.words().no}</button>
        </ActionForm>
    }
}

fn use_topic() -> Memo<Option<&'static Topic>> {
    let params = use_params_map();
    Memo::new(move |_| {
        let slug = params.read().get("topic")?;
        TOPICS.iter().find(|it| it.slug == slug)
    })
}
