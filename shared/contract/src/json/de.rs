use std::borrow::Cow;

use serde::{
    de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, Unexpected, Visitor},
    forward_to_deserialize_any,
};

use super::{JsonError, float, reader::Reader};

type Result<T> = std::result::Result<T, JsonError>;

/// Reads a value.
pub fn from_str<T: DeserializeOwned>(text: &str) -> Result<T> {
    let mut reader = Reader::new(text);
    let value = T::deserialize(&mut reader)?;
    reader.finish()?;
    Ok(value)
}

fn unfit(expected: &dyn Expected) -> JsonError {
    de::Error::invalid_value(Unexpected::Unit, expected)
}

macro_rules! integers {
    ($visit:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let number = self.number(&visitor)?.parse().map_err(|_| unfit(&visitor))?;
            visitor.$visit(number)
        }
    )*};
}

macro_rules! same_as {
    ($other:ident: $($method:ident($($unused:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value> {
            self.$other(visitor)
        }
    )*};
}

// Each type asks for its own token. Sending them all through `deserialize_any` would be shorter,
// but would compile every branch of it into the bundle once for each type.
impl<'de> Deserializer<'de> for &mut Reader<'_> {
    type Error = JsonError;

    integers!(visit_u64: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    integers!(visit_i64: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    integers!(visit_u128: deserialize_u128);
    integers!(visit_i128: deserialize_i128);
    same_as!(deserialize_str: deserialize_char() deserialize_string() deserialize_identifier());
    same_as!(deserialize_seq: deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize));
    same_as!(deserialize_map: deserialize_struct(&'static str, &'static [&'static str]));
    same_as!(deserialize_unit: deserialize_unit_struct(&'static str));
    same_as!(deserialize_any: deserialize_bytes() deserialize_byte_buf());

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.peek() {
            Some(b'"') => self.deserialize_str(visitor),
            Some(b'[') => self.deserialize_seq(visitor),
            Some(b'{') => self.deserialize_map(visitor),
            Some(b't' | b'f') => self.deserialize_bool(visitor),
            Some(b'n') => self.deserialize_unit(visitor),
            _ => {
                let text = self.number(&visitor)?;
                match (text.parse(), text.parse()) {
                    (Ok(number), _) => visitor.visit_u64(number),
                    (_, Ok(number @ ..0)) => visitor.visit_i64(number),
                    _ => {
                        let number = float::read(text).ok_or_else(|| unfit(&visitor))?;
                        visitor.visit_f64(number)
                    }
                }
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let value = self.eat("true");
        if value || self.eat("false") {
            visitor.visit_bool(value)
        } else {
            Err(self.mismatch(&visitor))
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let number = float::read(self.number(&visitor)?).map(|wide| wide as f32);
        let number = number
            .filter(|number| number.is_finite())
            .ok_or_else(|| unfit(&visitor))?;
        visitor.visit_f32(number)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let number = float::read(self.number(&visitor)?).ok_or_else(|| unfit(&visitor))?;
        visitor.visit_f64(number)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let text = self.string(&visitor)?;
        visitor.visit_str(&text)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.eat("null") {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.eat("null") {
            visitor.visit_unit()
        } else {
            Err(self.mismatch(&visitor))
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.open("[", &visitor)?;
        let value = visitor.visit_seq(Members::new(self))?;
        self.close("]")?;
        Ok(value)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.open("{", &visitor)?;
        let value = visitor.visit_map(Members::new(self))?;
        self.close("}")?;
        Ok(value)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        if self.peek() == Some(b'"') {
            let name = self.string(&visitor)?;
            return visitor.visit_enum(Variant {
                name: &name,
                content: &mut Reader::new("null"),
            });
        }
        self.open("{", &visitor)?;
        let name = self.key()?;
        let value = visitor.visit_enum(Variant {
            name: &name,
            content: self,
        })?;
        self.close("}")?;
        Ok(value)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.skip()?;
        visitor.visit_unit()
    }
}

/// The members of an array or an object.
struct Members<'r, 'a> {
    reader: &'r mut Reader<'a>,
    count: usize,
    key: Cow<'a, str>,
}

impl<'r, 'a> Members<'r, 'a> {
    fn new(reader: &'r mut Reader<'a>) -> Self {
        Self {
            reader,
            count: 0,
            key: Cow::Borrowed(""),
        }
    }

    fn advance(&mut self) -> Result<bool> {
        self.count += 1;
        self.reader.member(self.count - 1)
    }
}

impl<'de> de::SeqAccess<'de> for Members<'_, '_> {
    type Error = JsonError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.advance()? {
            return Ok(None);
        }
        seed.deserialize(&mut *self.reader)
            .map(Some)
            .map_err(|error| error.at_index(self.count - 1))
    }
}

impl<'de> de::MapAccess<'de> for Members<'_, '_> {
    type Error = JsonError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.advance()? {
            return Ok(None);
        }
        self.key = self.reader.key()?;
        seed.deserialize(Key(&self.key))
            .map(Some)
            .map_err(|error| error.in_field(&self.key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        seed.deserialize(&mut *self.reader)
            .map_err(|error| error.in_field(&self.key))
    }
}

/// One variant of an enum, with the reader at its content.
struct Variant<'r, 'a> {
    name: &'r str,
    content: &'r mut Reader<'a>,
}

impl<'de> de::EnumAccess<'de> for Variant<'_, '_> {
    type Error = JsonError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(Key(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_, '_> {
    type Error = JsonError;

    fn unit_variant(self) -> Result<()> {
        self.newtype_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.content)
            .map_err(|error| error.in_field(self.name))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.content
            .deserialize_seq(visitor)
            .map_err(|error| error.in_field(self.name))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.content
            .deserialize_map(visitor)
            .map_err(|error| error.in_field(self.name))
    }
}

/// An object's key, which is text even where the map's keys are numbers.
struct Key<'a>(&'a str);

macro_rules! unquoted {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let mut reader = Reader::new(self.0);
            let value = reader.$method(visitor)?;
            reader.finish()?;
            Ok(value)
        }
    )*};
}

impl<'de> Deserializer<'de> for Key<'_> {
    type Error = JsonError;

    unquoted!(
        deserialize_bool deserialize_f32 deserialize_f64
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
    );

    forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.0)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(Variant {
            name: self.0,
            content: &mut Reader::new("null"),
        })
    }
}
