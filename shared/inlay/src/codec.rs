//! Lets server functions and resources use this JSON in place of serde_json.

use leptos::{
    server::codee::{Decoder, Encoder},
    server_fn::{Bytes, ContentType, Decodes, Encodes, Format, FormatType},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    JsonError,
    json::{from_str, to_string},
};

/// An encoding for server functions and resources that keeps serde_json out of a bundle.
///
/// Leptos's own encodings work too. This one shares its code with props and slices, which saves a
/// bundle about 10 KB once nothing else in it uses serde_json.
///
/// ```
/// use leptos::{prelude::*, server_fn::codec::Post};
/// use leptos_inlay::JsonCodec;
///
/// #[server(output = Post<JsonCodec>)]
/// async fn colours() -> Result<Vec<String>, ServerFnError> {
///     Ok(vec!["ochre".to_owned()])
/// }
///
/// #[component]
/// fn Colours() -> impl IntoView {
///     let all = Resource::<_, JsonCodec>::new_with_options(|| (), |()| colours(), false);
///     view! { <Suspense>{move || all.get().and_then(Result::ok)}</Suspense> }
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct JsonCodec;

impl<T: Serialize> Encoder<T> for JsonCodec {
    type Error = JsonError;
    type Encoded = String;

    fn encode(value: &T) -> Result<String, JsonError> {
        to_string(value)
    }
}

impl<T: DeserializeOwned> Decoder<T> for JsonCodec {
    type Error = JsonError;
    type Encoded = str;

    fn decode(text: &str) -> Result<T, JsonError> {
        from_str(text)
    }
}

impl ContentType for JsonCodec {
    const CONTENT_TYPE: &'static str = "application/json";
}

impl FormatType for JsonCodec {
    const FORMAT_TYPE: Format = Format::Text;
}

impl<T: Serialize> Encodes<T> for JsonCodec {
    type Error = JsonError;

    fn encode(value: &T) -> Result<Bytes, JsonError> {
        to_string(value).map(Bytes::from)
    }
}

impl<T: DeserializeOwned> Decodes<T> for JsonCodec {
    type Error = JsonError;

    fn decode(bytes: Bytes) -> Result<T, JsonError> {
        let not_text = |_| serde::de::Error::custom("it is not UTF-8");
        from_str(str::from_utf8(&bytes).map_err::<JsonError, _>(not_text)?)
    }
}
