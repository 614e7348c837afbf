//! The little of JavaScript that crates use on wasm32 for the time and for random numbers.
//!
//! It runs inside the guest, over the host's own clock and random bytes, so the sandbox has no
//! further way out. [`SHIM`](leptos_inlay_protocol::guest::SHIM) says how it is linked.
//! The time zone is UTC.
//!
//! The `ordinary` fixture's `facts` call fails if a binding's name or signature changes.

#![allow(unsafe_code, reason = "bindings pass raw pointers to this memory")]

use std::{cell::RefCell, ops::Range, rc::Rc, slice, thread::panicking, time::UNIX_EPOCH};

use wasm_bindgen::{JsValue, convert::IntoWasmAbi};

use crate::platform::{api, host};

/// The first handle. It is far above any length, which tells the two `getRandomValues` apart.
const FIRST_HANDLE: usize = 0x7000_0000;

#[derive(Clone)]
enum Value {
    Global,
    Crypto,
    Performance,
    Error,
    Number(f64),
    /// Milliseconds since 1970.
    Date(f64),
    /// A `Uint8Array`: a buffer, and the part of it that is in view.
    Bytes(Rc<RefCell<Vec<u8>>>, Range<usize>),
}

/// wasm-bindgen's handle for `undefined`, which differs between its versions.
fn undefined() -> f64 {
    JsValue::UNDEFINED.into_abi().into()
}

thread_local! {
    /// None is ever freed, since the instance ends with its render.
    static VALUES: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

fn handle(value: Value) -> f64 {
    VALUES.with_borrow_mut(|values| {
        values.push(value);
        (FIRST_HANDLE + values.len() - 1) as f64
    })
}

fn value(handle: f64) -> Option<Value> {
    let index = (handle as usize).checked_sub(FIRST_HANDLE)?;
    VALUES.with_borrow(|values| values.get(index).cloned())
}

fn milliseconds() -> f64 {
    let since = host::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    since.as_secs_f64() * 1000.0
}

/// `Date.UTC`, by counting from a year that starts in March, so that a leap day comes last.
fn utc(year: f64, month: f64, day: f64, seconds: f64) -> f64 {
    let months = year as i64 * 12 + month as i64 - 2;
    let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let days = year * 365 + leap_days + (153 * month + 2) / 5 - 719_469;
    ((days as f64 + day) * 86_400.0 + seconds) * 1000.0
}

/// # Safety
/// The address and the length are those of a slice that the binding's caller has lent it.
unsafe fn lent<'a>(address: f64, length: f64) -> &'a mut [u8] {
    // SAFETY: as the caller promises.
    unsafe { slice::from_raw_parts_mut(address as usize as *mut u8, length as usize) }
}

/// Exports a shim for each binding. Arguments that match no pattern are left to the host.
macro_rules! shims {
    ($($binding:literal { $($arguments:pat $(if $(let $pattern:pat =)? $guard:expr)? => $result:expr,)+ })+) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("inlay_js_", $binding))]
            extern "C" fn shim(count: u32, a: f64, b: f64, c: f64, d: f64, e: f64, f: f64) -> f64 {
                match [a, b, c, d, e, f][..count as usize] {
                    $($arguments $(if $(let $pattern =)? $guard)? => $result,)+
                    _ => f64::NAN,
                }
            }
        };
    )+};
}

shims! {
    "static_accessor_SELF" { [] => handle(Value::Global), }
    "object_clone_ref" { [it] => it, }
    "is_undefined" { [it] => f64::from(it == undefined()), }
    "is_object" { [it] if value(it).is_some() => 1.0, }
    "generic" { [number] => handle(Value::Number(number)), }

    "performance" { [it] if let Some(Value::Global) = value(it) => handle(Value::Performance), }
    "timeOrigin" { [it] if let Some(Value::Performance) = value(it) => 0.0, }
    "now" {
        [] => milliseconds().floor(),
        [it] if let Some(Value::Performance) = value(it) => milliseconds(),
    }
    "new_0" { [] => handle(Value::Date(milliseconds().floor())), }
    "new" {
        [it] if let Some(Value::Number(time)) = value(it) => handle(Value::Date(time)),
        [] if panicking() => handle(Value::Error),
    }
    "new_with_year_month_day_hr_min_sec" {
        [year, month, day, hour, minute, second] =>
            handle(Value::Date(utc(year, month, day, (hour * 60.0 + minute) * 60.0 + second))),
    }
    "getTime" { [it] if let Some(Value::Date(time)) = value(it) => time, }
    "getTimezoneOffset" { [it] if let Some(Value::Date(_)) = value(it) => 0.0, }

    "random" { [] => (u64::from_le_bytes(api::random()) >> 11) as f64 / (1_u64 << 53) as f64, }
    "crypto" { [it] if let Some(Value::Global) = value(it) => handle(Value::Crypto), }
    "getRandomValues" {
        [_, array] if let Some(Value::Bytes(buffer, view)) = value(array) => {
            host::fill(&mut buffer.borrow_mut()[view]);
            array
        },
        [address, length] if value(address).is_none() => {
            // SAFETY: this form of the binding takes a `&mut [u8]`.
            host::fill(unsafe { lent(address, length) });
            undefined()
        },
    }
    "new_with_length" {
        [length] => handle(Value::Bytes(Rc::new(vec![0; length as usize].into()), 0..length as usize)),
    }
    "subarray" {
        [it, start, end] if let Some(Value::Bytes(buffer, view)) = value(it) => {
            let at = |offset: f64| view.end.min(view.start + offset as usize);
            handle(Value::Bytes(buffer, at(start)..at(end.max(start))))
        },
    }
    "length" { [it] if let Some(Value::Bytes(_, view)) = value(it) => view.len() as f64, }
    "prototypesetcall" {
        [address, length, it] if let Some(Value::Bytes(buffer, view)) = value(it) => {
            // SAFETY: js-sys copies an array out through this binding, into a `&mut [u8]`.
            let target = unsafe { lent(address, length) };
            target[..view.len()].copy_from_slice(&buffer.borrow()[view]);
            undefined()
        },
    }

    // console_error_panic_hook makes an `Error` for its stack, and then logs the panic's message.
    "stack" {
        [result, it] if let Some(Value::Error) = value(it) => {
            // SAFETY: a `String` is returned as an address and a length, here those of an empty one.
            unsafe { lent(result, 8.0) }.copy_from_slice(&[1, 0, 0, 0, 0, 0, 0, 0]);
            undefined()
        },
    }
    "error" {
        [address, length] if panicking() && address >= undefined() && value(address).is_none() => {
            // SAFETY: an argument that is no handle is the address of a `String`.
            let text = String::from_utf8_lossy(unsafe { lent(address, length) });
            host::report_panic(text.split("\n\nStack:").next().unwrap_or_default());
            undefined()
        },
    }
}
