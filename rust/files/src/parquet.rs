//! Parquet files, a few rows of a few columns at a time. Other columns are never decoded.

use std::any::Any;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use ::parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use ::parquet::column::reader::ColumnReaderImpl;
use ::parquet::data_type::{self as physical, DataType};
use ::parquet::errors::ParquetError;
use ::parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use ::parquet::file::serialized_reader::SerializedPageReader;
use ::parquet::schema::types::ColumnDescriptor;
use entrisk_core::{Error, Result};

use crate::Cells;

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Numbers, once divided by this.
    Numbers(f64),
    /// Seconds since 1970, once divided by this.
    Dates(f64),
    /// Text or truth values.
    Text,
    /// Lists, records, bytes or times of day, which are not read.
    Other,
}

/// Some rows of one column.
pub enum Values {
    /// With NaN where a value is missing.
    Doubles(Vec<f64>),
    /// Kept apart, because long identifiers would collide as doubles.
    Integers(Vec<i64>),
    /// Empty where a value is missing.
    Text(Cells),
}

/// An open file.
pub struct Parquet {
    file: Arc<File>,
    metadata: ParquetMetaData,
    /// One for each field at the top of the schema.
    pub columns: Vec<Column>,
}

/// A column, and how far it has been read.
pub struct Column {
    /// Its name.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
    leaf: usize,
    next_group: usize,
    /// The reader of the current row group, whose type depends on the column's.
    reader: Option<Box<dyn Any + Send>>,
}

fn fault(error: impl ToString) -> Error {
    Error::Input(error.to_string())
}

impl Parquet {
    /// Reads the schema.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(fault)?;
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&file).map_err(fault)?;
        let schema = metadata.file_metadata().schema_descr();
        let unread = |name: &str| Column {
            name: name.into(),
            kind: Kind::Other,
            leaf: 0,
            next_group: 0,
            reader: None,
        };
        let fields = schema.root_schema().get_fields();
        let mut columns: Vec<_> = fields.iter().map(|field| unread(field.name())).collect();
        for (leaf, about) in schema.columns().iter().enumerate() {
            if about.path().parts().len() == 1 && about.max_rep_level() == 0 {
                let column = &mut columns[schema.get_column_root_idx(leaf)];
                (column.kind, column.leaf) = (kind_of(about), leaf);
            }
        }
        Ok(Self { file: Arc::new(file), metadata, columns })
    }

    /// The number of rows.
    pub fn height(&self) -> i64 {
        self.metadata.file_metadata().num_rows()
    }

    /// What the writer recorded under this key.
    pub fn remark(&self, key: &str) -> Option<String> {
        let remarks = self.metadata.file_metadata().key_value_metadata()?;
        remarks.iter().find(|remark| remark.key == key)?.value.clone()
    }

    /// The next `count` rows of a column.
    pub fn read(&mut self, place: usize, count: usize) -> Result<Values> {
        let Column { kind, leaf, .. } = self.columns[place];
        let about = self.metadata.file_metadata().schema_descr().column(leaf);
        let divisor = if let Kind::Numbers(d) | Kind::Dates(d) = kind { d } else { 1.0 };
        let is_unsigned =
            matches!(about.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        macro_rules! read {
            ($type:ident) => {
                self.present::<physical::$type>(place, count).map_err(fault)?
            };
        }
        Ok(match (about.physical_type(), kind) {
            (Type::DOUBLE, _) => read!(DoubleType).doubles(|x| x),
            (Type::FLOAT, _) => read!(FloatType).doubles(f64::from),
            (Type::INT32, _) if is_unsigned => read!(Int32Type).doubles(|x| f64::from(x as u32)),
            (Type::INT32, _) => read!(Int32Type).doubles(|x| f64::from(x) / divisor),
            (Type::INT64, _) if is_unsigned => read!(Int64Type).doubles(|x| x as u64 as f64),
            (Type::INT64, _) => match read!(Int64Type) {
                all if kind == Kind::Numbers(1.0) && all.values.len() == count => {
                    Values::Integers(all.values)
                }
                some => some.doubles(|x| x as f64 / divisor),
            },
            (Type::INT96, _) => read!(Int96Type).doubles(|x| x.to_seconds() as f64),
            (Type::BOOLEAN, _) => read!(BoolType).text(|&x| if x { b"true" } else { b"false" }),
            (Type::BYTE_ARRAY, Kind::Text) => read!(ByteArrayType).text(|x| x.data()),
            (Type::BYTE_ARRAY, _) => read!(ByteArrayType).doubles(|x| whole(x.data()) / divisor),
            (_, Kind::Other) => read!(FixedLenByteArrayType).doubles(|x| wide(x.data())),
            (_, _) if about.logical_type_ref() == Some(&LogicalType::Float16) => {
                read!(FixedLenByteArrayType).doubles(|x| half(x.data()))
            }
            (_, _) => read!(FixedLenByteArrayType).doubles(|x| whole(x.data()) / divisor),
        })
    }

    fn present<T: DataType>(
        &mut self,
        place: usize,
        count: usize,
    ) -> std::result::Result<Present<T::T>, ParquetError> {
        let column = &mut self.columns[place];
        let (mut values, mut levels, mut done) = (Vec::with_capacity(count), Vec::new(), 0);
        while done < count {
            let mut reader = match column.reader.take().and_then(|any| any.downcast().ok()) {
                Some(reader) => reader,
                None => {
                    let group = self.metadata.row_groups().get(column.next_group);
                    let group = group.ok_or(ParquetError::EOF("rows are missing".into()))?;
                    let (part, rows) = (group.column(column.leaf), group.num_rows() as usize);
                    let pages = SerializedPageReader::new(self.file.clone(), part, rows, None)?;
                    column.next_group += 1;
                    Box::new(ColumnReaderImpl::<T>::new(part.column_descr_ptr(), Box::new(pages)))
                }
            };
            done += reader.read_records(count - done, Some(&mut levels), None, &mut values)?.0;
            if done == count {
                column.reader = Some(reader);
            }
        }
        Ok(Present { values, levels, count })
    }
}

/// The values that are there. Unless all are, `levels` is 0 for each row that has none.
struct Present<T> {
    values: Vec<T>,
    levels: Vec<i16>,
    count: usize,
}

impl<T> Present<T> {
    fn doubles(self, convert: impl Fn(T) -> f64) -> Values {
        let is_full = self.values.len() == self.count;
        let mut values = self.values.into_iter().map(convert);
        if is_full {
            return Values::Doubles(values.collect());
        }
        let next = |&level: &i16| (level > 0).then(|| values.next()).flatten().unwrap_or(f64::NAN);
        Values::Doubles(self.levels.iter().map(next).collect())
    }

    fn text(self, convert: impl Fn(&T) -> &[u8]) -> Values {
        let mut values = self.values.iter().map(convert);
        let is_there = |row| self.levels.get(row) != Some(&0);
        let next = |row| is_there(row).then(|| values.next()).flatten().unwrap_or_default();
        Values::Text(Cells::column((0..self.count).map(next)))
    }
}

fn kind_of(about: &ColumnDescriptor) -> Kind {
    use ConvertedType as Is;
    let is_bytes = matches!(about.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
    match (about.logical_type_ref(), about.converted_type()) {
        (_, Is::DECIMAL) => Kind::Numbers(10f64.powi(about.type_scale())),
        (_, Is::DATE) => Kind::Dates(1.0 / 86_400.0),
        (_, Is::TIMESTAMP_MILLIS) => Kind::Dates(1e3),
        (_, Is::TIMESTAMP_MICROS) => Kind::Dates(1e6),
        (Some(LogicalType::Timestamp(stamp)), _) => Kind::Dates(match stamp.unit {
            TimeUnit::MILLIS => 1e3,
            TimeUnit::MICROS => 1e6,
            TimeUnit::NANOS => 1e9,
        }),
        (Some(LogicalType::Time(_)), _) | (_, Is::TIME_MILLIS | Is::TIME_MICROS) => Kind::Other,
        (Some(LogicalType::Float16), _) => Kind::Numbers(1.0),
        (_, Is::UTF8 | Is::ENUM) => Kind::Text,
        _ if is_bytes => Kind::Other,
        _ if about.physical_type() == Type::INT96 => Kind::Dates(1.0),
        _ if about.physical_type() == Type::BOOLEAN => Kind::Text,
        _ => Kind::Numbers(1.0),
    }
}

/// A big-endian integer in two's complement.
fn whole(bytes: &[u8]) -> f64 {
    let flip = if bytes.first().is_some_and(|&top| top >= 0x80) { 0xff } else { 0 };
    let size = bytes.iter().fold(0.0, |size, &byte| 256.0 * size + f64::from(byte ^ flip));
    if flip == 0 { size } else { -size - 1.0 }
}

/// An integer of 128 bits, for which Parquet has no type and so fixes no order of bytes. The wrong
/// order makes any amount below 2^63 larger than that.
fn wide(bytes: &[u8]) -> f64 {
    let Ok(bytes) = bytes.try_into() else { return f64::NAN };
    let (little, big) = (i128::from_le_bytes(bytes), i128::from_be_bytes(bytes));
    (if little.unsigned_abs() <= big.unsigned_abs() { little } else { big }) as f64
}

/// A little-endian float of 16 bits.
fn half(bytes: &[u8]) -> f64 {
    bytes.try_into().map_or(f64::NAN, |bytes| half::f16::from_le_bytes(bytes).to_f64())
}
