use std::fmt::{Display, Write};

use serde::{Serialize, ser};

use super::{JsonError, float};

type Result<T = ()> = std::result::Result<T, JsonError>;

/// Writes a value.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    let mut writer = Writer(String::new());
    value.serialize(&mut writer)?;
    Ok(writer.0)
}

struct Writer(String);

impl Writer {
    fn raw(&mut self, text: &dyn Display) -> Result {
        write!(self.0, "{text}").map_err(ser::Error::custom)
    }

    fn string(&mut self, text: &str) {
        const HEX: &[u8; 16] = b"0123456789abcdef";
        self.0.push('"');
        let plain = text
            .bytes()
            .position(|b| b < b' ' || b == b'"' || b == b'\\');
        let (plain, rest) = plain
            .and_then(|at| text.split_at_checked(at))
            .unwrap_or((text, ""));
        self.0.push_str(plain);
        for c in rest.chars() {
            match c {
                '"' | '\\' => self.0.extend(['\\', c]),
                '\0'..' ' => {
                    self.0.push_str("\\u00");
                    self.0
                        .extend([c as usize >> 4, c as usize & 15].map(|digit| HEX[digit] as char));
                }
                _ => self.0.push(c),
            }
        }
        self.0.push('"');
    }

    /// Starts an array or an object, inside `{"variant":…}` if it belongs to an enum.
    fn open(
        &mut self,
        variant: Option<&'static str>,
        start: char,
        end: char,
    ) -> Result<Compound<'_>> {
        if let Some(variant) = variant {
            self.0.push('{');
            self.string(variant);
            self.0.push(':');
        }
        self.0.push(start);
        Ok(Compound {
            writer: self,
            variant,
            end,
            count: 0,
            key: String::new(),
        })
    }
}

macro_rules! printed {
    ($($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Result {
            self.raw(&value)
        }
    )*};
}

impl<'a> ser::Serializer for &'a mut Writer {
    type Ok = ();
    type Error = JsonError;
    type SerializeSeq = Compound<'a>;
    type SerializeTuple = Compound<'a>;
    type SerializeTupleStruct = Compound<'a>;
    type SerializeTupleVariant = Compound<'a>;
    type SerializeMap = Compound<'a>;
    type SerializeStruct = Compound<'a>;
    type SerializeStructVariant = Compound<'a>;

    printed!(
        serialize_bool bool,
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128
    );

    fn serialize_f32(self, value: f32) -> Result {
        self.serialize_f64(value.into())
    }

    fn serialize_f64(self, value: f64) -> Result {
        if !value.is_finite() {
            return Err(JsonError::new(
                "JSON has no NaN or infinity: send a finite number",
            ));
        }
        float::write(value, &mut self.0);
        Ok(())
    }

    fn serialize_char(self, value: char) -> Result {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, value: &str) -> Result {
        self.string(value);
        Ok(())
    }

    fn serialize_bytes(self, value: &[u8]) -> Result {
        self.collect_seq(value)
    }

    fn serialize_none(self) -> Result {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        let start = self.0.len();
        value.serialize(&mut *self)?;
        if self.0.as_bytes()[start..] == *b"null" {
            return Err(JsonError::new(
                "this `Some` would arrive as `None`: use an enum",
            ));
        }
        Ok(())
    }

    fn serialize_unit(self) -> Result {
        self.raw(&"null")
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Result {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result {
        let mut object = self.open(None, '{', '}')?;
        object.field(variant, value)?;
        object.close()
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Compound<'a>> {
        self.open(None, '[', ']')
    }

    fn serialize_tuple(self, _: usize) -> Result<Compound<'a>> {
        self.open(None, '[', ']')
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Compound<'a>> {
        self.open(None, '[', ']')
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Compound<'a>> {
        self.open(Some(variant), '[', ']')
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Compound<'a>> {
        self.open(None, '{', '}')
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Compound<'a>> {
        self.open(None, '{', '}')
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Compound<'a>> {
        self.open(Some(variant), '{', '}')
    }
}

/// An array or an object that is being written.
struct Compound<'a> {
    writer: &'a mut Writer,
    variant: Option<&'static str>,
    end: char,
    count: usize,
    /// The map key whose value comes next.
    key: String,
}

impl Compound<'_> {
    fn separate(&mut self) {
        if self.count > 0 {
            self.writer.0.push(',');
        }
        self.count += 1;
    }

    fn locate(&self, error: JsonError) -> JsonError {
        match self.variant {
            Some(variant) => error.in_field(variant),
            None => error,
        }
    }

    fn element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        self.separate();
        value
            .serialize(&mut *self.writer)
            .map_err(|error| self.locate(error.at_index(self.count - 1)))
    }

    fn field<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result {
        self.separate();
        self.writer.string(name);
        self.writer.0.push(':');
        value
            .serialize(&mut *self.writer)
            .map_err(|error| self.locate(error.in_field(name)))
    }

    fn close(self) -> Result {
        self.writer.0.push(self.end);
        self.writer.0.extend(self.variant.map(|_| '}'));
        Ok(())
    }
}

macro_rules! compounds {
    ($($trait:ident::$method:ident($($name:ident)?) => $inner:ident),*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = ();
            type Error = JsonError;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Result {
                self.$inner($($name,)? value)
            }

            fn end(self) -> Result {
                self.close()
            }
        }
    )*};
}

compounds!(
    SerializeSeq::serialize_element() => element,
    SerializeTuple::serialize_element() => element,
    SerializeTupleStruct::serialize_field() => element,
    SerializeTupleVariant::serialize_field() => element,
    SerializeStruct::serialize_field(name) => field,
    SerializeStructVariant::serialize_field(name) => field
);

impl ser::SerializeMap for Compound<'_> {
    type Ok = ();
    type Error = JsonError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result {
        let json = to_string(key)?;
        self.key = match json.as_bytes().first() {
            Some(b'"') => super::from_str(&json)?,
            Some(b'[' | b'{' | b'n') => {
                return Err(JsonError::new("a map's keys must be text or numbers"));
            }
            _ => json,
        };
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        let key = std::mem::take(&mut self.key);
        self.field(&key, value)
    }

    fn end(self) -> Result {
        self.close()
    }
}
