//! Floats to and from text.

#[cfg(all(target_arch = "wasm32", not(feature = "__ssr")))]
mod platform {
    use wasm_bindgen::prelude::wasm_bindgen;

    #[wasm_bindgen]
    extern "C" {
        #[wasm_bindgen(js_name = String)]
        fn print(number: f64) -> String;
        #[wasm_bindgen(js_name = Number)]
        pub(super) fn parse(text: &str) -> f64;
    }

    pub(super) fn write(number: f64, out: &mut String) {
        let digits = print(number);
        out.push_str(&digits);
        if digits.bytes().all(|b| b.is_ascii_digit()) {
            out.push_str(".0");
        }
    }
}

#[cfg(not(all(target_arch = "wasm32", not(feature = "__ssr"))))]
mod platform {
    pub(super) fn write(number: f64, out: &mut String) {
        out.push_str(zmij::Buffer::new().format_finite(number));
    }

    pub(super) fn parse(text: &str) -> f64 {
        text.parse().unwrap_or(f64::NAN)
    }
}

/// Writes a finite number so that it reads back the same, and as a float.
pub(super) fn write(number: f64, out: &mut String) {
    if number.is_sign_negative() {
        out.push('-');
    }
    platform::write(number.abs(), out);
}

/// Reads a JSON number, unless it is too large.
pub(super) fn read(text: &str) -> Option<f64> {
    Some(platform::parse(text)).filter(|number| number.is_finite())
}
