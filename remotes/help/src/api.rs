use leptos::prelude::*;

/// The slugs of the articles that have every word of `query`, in their text or their topic.
#[server]
pub(crate) async fn search(query: String, language: String) -> Result<Vec<String>, ServerFnError> {
    let mut found = Vec::new();
    for topic in &crate::articles::TOPICS {
        for article in topic.articles {
            let text = [&topic.title, &article.title, &article.text].map(|it| *it.pick(&language));
            if shop::has_words(&text.join(" "), &query) {
                found.push(article.slug.to_owned());
            }
        }
    }
    Ok(found)
}

/// Tells the team, through its log, whether an article has helped.
///
/// Without JavaScript the form also sends its `page`, which is shown again with thanks.
#[server]
pub(crate) async fn rate(
    article: String,
    helpful: bool,
    page: Option<String>,
) -> Result<(), ServerFnError> {
    let known = crate::articles::all().find(|(_, it)| it.slug == article);
    let (_, article) = known.ok_or_else(|| ServerFnError::new("there is no such article"))?;
    log::info!("rated {}: helpful={helpful}", article.slug);
    // Anyone can write a form, so only a plain path on this site is followed.
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "/-_.~%".contains(letter);
    if let Some(page) = page
        && page.starts_with('/')
        && !page.starts_with("//")
        && page.chars().all(is_plain)
    {
        leptos_axum::redirect(&format!("{page}?rated"));
    }
    Ok(())
}
