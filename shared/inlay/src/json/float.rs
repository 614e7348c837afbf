//! Floats to and from text.

#[cfg(all(target_arch = "wasm32", not(feature = "ssr")))]
mod platform {
    use wasm_bindgen::prelude::wasm_bindgen;

    #[wasm_bindgen]
    extern "C" {
        #[wasm_bindgen(js_name = String)]
        pub(super) fn print(number: f64) -> String;
        #[wasm_bindgen(js_name = Number)]
        pub(super) fn parse(text: &str) -> f64;
    }
}

#[cfg(not(all(target_arch = "wasm32", not(feature = "ssr"))))]
mod platform {
    pub(super) fn print(number: f64) -> String {
        format!("{number:?}")
    }

    pub(super) fn parse(text: &str) -> f64 {
        text.parse().unwrap_or(f64::NAN)
    }
}

/// Writes a finite number so that it reads back the same, and as a float.
pub(super) fn write(number: f64, out: &mut String) {
    let digits = platform::print(number.abs());
    if number.is_sign_negative() {
        out.push('-');
    }
    out.push_str(&digits);
    if digits.bytes().all(|b| b.is_ascii_digit()) {
        out.push_str(".0");
    }
}

/// Reads a JSON number, unless it is too large.
pub(super) fn read(text: &str) -> Option<f64> {
    Some(platform::parse(text)).filter(|number| number.is_finite())
}
